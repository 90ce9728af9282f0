"""Events that race with a merge or an erasure, and the order of locks. Each proves its race."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.faults.traffic import story
from tests.production.test_races import endings, racer
from tests.servers import wait_until

#: Staff write to the trail last, so they stop here with all else done and nothing committed.
THE_TRAIL = "LOCK policies_auditentry IN SHARE MODE"
HOLDER_OF_B = (
    "SELECT reference, erased_at IS NOT NULL FROM policies_person "
    "JOIN policies_contract ON holder_id = policies_person.id WHERE number = 'B'"
)
WAITING = "SELECT 1 FROM pg_locks WHERE NOT granted"
PERSON = {"name": "Test Person", "birth_date": "1979-06-15", "sex": "male"}


def issue(number, reference):
    return story(number, 0).events[0] | {"insured": PERSON | {"reference": reference}}


def found_by_verify(site):
    return site.lifebook.run("verify", check=False).stdout


def an_issue_during(site, act, whom, *, guarded):
    """Contract B names the person D while staff act on them."""
    with site.holding(THE_TRAIL):
        return racer(site, act, whom), racer(site, "post", [issue("B", "D")], guarded=guarded)


def an_issue_during_a_merge(site, *, guarded):
    racer(site, "settle", [issue("A", "D"), issue("K", "K")])
    assert endings(*an_issue_during(site, "merge", ["D", "K"], guarded=guarded)) == [0, 0]
    return site.query(HOLDER_OF_B)


def test_without_the_lock_an_issue_lands_on_a_duplicate_and_verify_says_so(site):
    assert an_issue_during_a_merge(site, guarded=False) == [("D", False)]
    assert "who is merged into another" in found_by_verify(site)


def test_an_issue_waits_for_a_merge_and_lands_on_the_kept_record(site):
    assert an_issue_during_a_merge(site, guarded=True) == [("K", False)]


def an_issue_during_an_unmerge(site, *, guarded):
    """The issue stops before it stores its people, and goes on when the merge may be gone."""
    racer(site, "settle", [issue("A", "D"), issue("K", "K")])
    racer(site, "merge", ["D", "K"])
    with site.holding("LOCK policies_numberkey IN SHARE MODE"):
        return racer(site, "post", [issue("B", "D")], guarded=guarded), racer(site, "unmerge", "D")


def test_without_the_lock_an_issue_fails_when_a_merge_is_undone(site):
    post, undoing = an_issue_during_an_unmerge(site, guarded=False)

    assert endings(post, undoing) == [1, 0]
    assert "IntegrityError" in post.output


def test_the_undoing_of_a_merge_waits_for_an_issue_and_takes_it_along(site):
    assert endings(*an_issue_during_an_unmerge(site, guarded=True)) == [0, 0]
    assert site.query(HOLDER_OF_B) == [("D", False)]


def an_issue_before_an_erasure(site, *, guarded):
    """Contract A was never taken up, so nothing but B keeps its holder from being erased."""
    racer(site, "settle", [issue("A", "D")])
    with site.holding("LOCK policies_numberkey IN SHARE MODE"):
        return racer(site, "post", [issue("B", "D")], guarded=guarded), racer(site, "erase", "D")


def test_without_the_lock_an_issue_gets_an_erased_holder(site):
    assert endings(*an_issue_before_an_erasure(site, guarded=False)) == [0, 0]
    assert [is_erased for _, is_erased in site.query(HOLDER_OF_B)] == [True]


def test_an_erasure_waits_for_an_issue_and_is_then_refused(site):
    post, erasure = an_issue_before_an_erasure(site, guarded=True)

    assert endings(post, erasure) == [0, 1]
    assert "B is not over" in erasure.output
    assert site.query(HOLDER_OF_B) == [("D", False)]


def test_an_issue_waits_for_an_erasure_and_makes_a_new_record(site):
    racer(site, "settle", [issue("A", "D")])

    assert endings(*an_issue_during(site, "erase", "D", guarded=True)) == [0, 0]
    assert site.query(HOLDER_OF_B) == [("D", False)]


@pytest.mark.parametrize(("guarded", "ending"), [(False, 0), (True, 1)])
def test_a_debtor_who_is_being_erased_is_refused_only_with_the_lock(site, guarded, ending):
    told = story("A", 0)
    repaid = told.add("debt", "debt_repaid", amount="1", debtor="D")
    racer(site, "settle", [issue("A", "D")])

    with site.holding(THE_TRAIL):
        racers = racer(site, "erase", "D"), racer(site, "post", [repaid], guarded=guarded)

    assert endings(*racers) == [0, ending]
    assert ("No person has this reference" in racers[1].output) == guarded


def a_worker_between_two_decisions(site, *, guarded):
    """Staff have decided A, and go on to B when a worker holds it."""
    racer(site, "post", [*story("A", 1).events, *story("B", 1).events])
    with site.holding("SELECT pg_advisory_xact_lock(1)"):
        staff = racer(site, "decide_in_turn", ["A", "B"], guarded=guarded)
        return staff, racer(site, "work", guarded=guarded)


def test_staff_who_take_a_counter_before_their_last_contract_deadlock_with_a_worker(site):
    racers = a_worker_between_two_decisions(site, guarded="counters at once")

    assert sorted(endings(*racers)) == [0, 1]
    assert any("deadlock detected" in each.output for each in racers)


def test_counters_are_taken_last_so_staff_and_a_worker_both_finish(site):
    assert endings(*a_worker_between_two_decisions(site, guarded=True)) == [0, 0]

    counters = dict(site.query("SELECT name, value FROM policies_counter"))
    notices = site.query("SELECT id, contract FROM policies_notice ORDER BY id")
    assert [id_ for id_, _ in notices] == list(range(1, counters["notices"] + 1))
    assert (notices[0][1], notices[-1][1], counters["decided"]) == ("B", "A", 4)


def test_a_deadlock_is_answered_and_logged_as_what_it_is(site):
    """A program outside Lifebook locks the inbox and then a person, which is the wrong order."""
    racer(site, "settle", [issue("A", "D")])
    web = site.start_web()

    with (
        ThreadPoolExecutor() as threads,
        psycopg.connect(site.postgres.url(site.database)) as outsider,
    ):
        outsider.execute("SET deadlock_timeout = '1min'; LOCK policies_inboxevent IN SHARE MODE")
        with site.holding("LOCK policies_storedstate"):
            request = threads.submit(site.post, issue("B", "D"))
            wait_until(lambda: len(site.query(WAITING)) == 1)
            threads.submit(outsider.execute, "SELECT 1 FROM policies_person FOR UPDATE")
            wait_until(lambda: len(site.query(WAITING)) == 2)
        answer = request.result()

    assert (answer.status_code, "collided" in answer.text) == (503, True)
    assert ("DeadlockDetected" in web.output, "cannot be reached" in web.output) == (True, False)
    assert site.post(issue("B", "D")).status_code == 202
