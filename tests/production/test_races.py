"""Races on PostgreSQL. A lock held by the test stops each side at the worst moment.

Each race is first run without its guard, to show that there is something to guard against.
"""

import json
import sys
from decimal import Decimal

from tests.faults.audit import cash_by_contract
from tests.faults.traffic import story
from tests.servers import ROOT, Process, wait_until

THE_LEDGER = "LOCK policies_ledgerentry IN EXCLUSIVE MODE"
APPROVALS = "LOCK policies_approval IN EXCLUSIVE MODE"
PAYOUT = "SELECT status, cash FROM policies_storedpayout WHERE kind = 'surrender'"
SURRENDERED = story("A", 38, surrenders=True).events
BOUNCED = {
    "id": "A-bounced",
    "type": "payment_reversed",
    "contract": "A",
    "effective_date": "2018-03-01",
    "reverses": "A-37",
}


def racer(site, act, events=(), *, name=None, guarded=True):
    """Runs it until it ends or waits for a lock."""
    name = name or act
    command = [sys.executable, "-m", "tests.production.racer", json.dumps([act, guarded, events])]
    log, env = site.lifebook.folder / f"{name}.log", site.lifebook.env | {"PGAPPNAME": name}
    process = site.keep(Process(command, log, env=env, cwd=ROOT))
    wait_until(lambda: not process.is_running or site.is_blocked(name))
    return process


def endings(*racers):
    return [each.child.wait(60) for each in racers]


def verifies(site):
    return site.lifebook.run("verify", check=False).returncode == 0


def two_workers(site, *, guarded):
    """Gives how many times the contract's one payment was booked."""
    told = story("A", 1)
    racer(site, "post", told.events)
    with site.holding(THE_LEDGER):
        workers = [racer(site, "work", name=name, guarded=guarded) for name in ("one", "two")]
    assert endings(*workers) == [0, 0]
    return cash_by_contract(site)["A"] / told.cents


def test_two_workers_without_the_claim_book_a_payment_twice(site):
    assert (two_workers(site, guarded=False), verifies(site)) == (2, False)


def test_two_workers_on_one_contract_book_it_once(site):
    assert (two_workers(site, guarded=True), verifies(site)) == (1, True)


def test_a_batch_and_its_lump_that_two_workers_decide_at_once_are_cleared_once(site):
    told = story("A", 2)
    payments = [event | {"batch": "January"} for event in told.events[1:]]
    total = sum(Decimal(event["amount"]) for event in payments)
    lump = told.events[-1] | {"id": "lump", "contract": "unmatched-1", "amount": str(total)}
    racer(site, "post", [told.events[0], *payments])

    with site.holding(THE_LEDGER):
        workers = racer(site, "work", name="one"), racer(site, "settle", [lump], name="two")

    assert endings(*workers) == [0, 0]
    cash = cash_by_contract(site)
    assert (cash["A"], cash.get("unmatched-1", 0), verifies(site)) == (100 * total, 0, True)


def test_a_worker_takes_the_part_of_its_batch_that_another_does_not_hold(site):
    held, free = story("A", 2), story("B", 2)
    racer(site, "post", held.events[:2])

    with site.holding(THE_LEDGER):
        one = racer(site, "work", name="one")
        two = racer(site, "settle", [held.events[2], *free.events], name="two")

    assert endings(one, two) == [0, 0]
    assert cash_by_contract(site) == {"A": held.cents, "B": free.cents}
    assert verifies(site)


def opposite_batches(site, *, guarded):
    """Both stop at the middle event, which the test has inserted and then takes back."""
    events = story("A", 3).events[1:]
    with site.holding(
        "INSERT INTO policies_inboxevent (id, contract, type, effective_date, currency, "
        "received_at, channel) VALUES ('A-1', 'A', 'premium_paid', now(), '', now(), '')"
    ):
        return (
            racer(site, "post", events, name="forwards", guarded=guarded),
            racer(site, "post", events[::-1], name="backwards", guarded=guarded),
        )


def test_overlapping_batches_deadlock_unless_they_are_sorted(site):
    posts = opposite_batches(site, guarded=False)

    assert sorted(endings(*posts)) == [0, 1]
    assert any("deadlock detected" in each.output for each in posts)


def test_overlapping_batches_both_succeed_and_each_event_is_new_once(site):
    posts = opposite_batches(site, guarded=True)

    assert endings(*posts) == [0, 0]
    assert sorted(id_ for each in posts for id_ in json.loads(each.output)) == ["A-0", "A-1", "A-2"]


def a_replay_during_an_approval(site, *, guarded):
    """The payment bounces after the supervisor's checks, and before the approval is stored."""
    racer(site, "settle", SURRENDERED, name="first")
    seen = site.query(PAYOUT)
    with site.holding(APPROVALS):
        approval = racer(site, "approve", guarded=guarded)
        return seen, (approval, racer(site, "settle", [BOUNCED], guarded=guarded))


def test_without_the_claim_an_approval_and_a_replay_deadlock(site):
    _, racers = a_replay_during_an_approval(site, guarded=False)

    assert sorted(endings(*racers)) == [0, 1]
    assert any("deadlock detected" in each.output for each in racers)


def test_an_approval_does_not_cover_the_amount_that_a_racing_event_makes(site):
    [(_, seen)], racers = a_replay_during_an_approval(site, guarded=True)

    assert endings(*racers) == [0, 0]
    [(status, cash)] = site.query(PAYOUT)
    assert (status, cash < seen) == ("owed", True)
    assert site.query("SELECT amount FROM policies_approval") == [(seen,)]
    assert verifies(site)


def test_an_approval_waits_for_a_replay_and_is_then_refused_the_old_amount(site):
    racer(site, "settle", SURRENDERED, name="first")

    with site.holding(THE_LEDGER):
        worker, approval = racer(site, "settle", [BOUNCED]), racer(site, "approve")

    assert endings(worker, approval) == [0, 1]
    assert "The payout is now" in approval.output
    assert site.query("SELECT amount FROM policies_approval") == []


def an_edit_during_an_approval(site, *, guarded):
    """The approval has passed its checks and has not yet committed when the account is edited."""
    racer(site, "settle", SURRENDERED, name="first")
    with site.holding("LOCK policies_auditentry IN SHARE MODE"):
        return racer(site, "approve", guarded=guarded), racer(site, "edit", guarded=guarded)


def test_an_edit_that_races_an_approval_ends_it(site):
    racers = an_edit_during_an_approval(site, guarded=True)

    assert endings(*racers) == [0, 0]
    assert [status for status, _ in site.query(PAYOUT)] == ["owed"]
    assert len(site.query("SELECT 1 FROM policies_approval")) == 1
    assert verifies(site)


def an_approval_during_an_edit(site, *, guarded):
    """The account is edited, and that has not yet committed when the supervisor approves."""
    racer(site, "settle", SURRENDERED, name="first")
    with site.holding("LOCK policies_accountchange IN SHARE MODE"):
        return racer(site, "edit", guarded=guarded), racer(site, "approve", guarded=guarded)


def test_without_the_locks_a_payout_stays_approved_to_an_account_that_nobody_saw(site):
    racers = an_approval_during_an_edit(site, guarded=False)

    assert endings(*racers) == [0, 0]
    assert [status for status, _ in site.query(PAYOUT)] == ["approved"]
    assert site.query("SELECT bank_details FROM policies_person") == [("Another bank",)]


def test_an_approval_waits_for_an_edit_and_is_then_refused_the_old_account(site):
    edit, approval = an_approval_during_an_edit(site, guarded=True)

    assert endings(edit, approval) == [0, 1]
    assert "account has changed" in approval.output
    assert site.query("SELECT amount FROM policies_approval") == []


def administrators_left_by_two_demotions(site, *, guarded):
    assert endings(racer(site, "appoint", ["anna", "boris"])) == [0]
    with site.holding("LOCK policies_auditentry IN EXCLUSIVE MODE"):
        both = [racer(site, "demote", who, name=who, guarded=guarded) for who in ("anna", "boris")]
    endings(*both)
    return site.query("SELECT username FROM auth_user WHERE is_superuser")


def test_two_demotions_without_the_lock_leave_no_administrator(site):
    assert administrators_left_by_two_demotions(site, guarded=False) == []


def test_of_two_administrators_demoted_at_once_one_stays(site):
    assert administrators_left_by_two_demotions(site, guarded=True) == [("boris",)]
