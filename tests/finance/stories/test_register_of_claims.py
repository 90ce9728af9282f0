"""The register has a row for each claim. Today is 15 June 2026. The amounts are model-computed."""

import pytest

from policies.queries.finance import claims
from tests.book import MILLION, Api, Contract, S, heirs, terms_of
from tests.commands import run

TODAY = "2026-06-15"
SPOUSE = {"name": "Test Spouse", "birth_date": "1981-03-01", "sex": "female"}


def register(since="2015-01-01", until=TODAY):
    header, *rows = run("export", "claims", since, until).rows
    return [dict(zip(header, row, strict=True)) for row in rows]


def told(*columns, **period):
    return [" ".join(row[name] or "-" for name in columns) for row in register(**period)]


def notify(contract, occurred_on="2026-05-01", day="2026-05-10", **fields):
    return contract.report("claim_notified", day, occurred_on=occurred_on, **fields)


def assess(contract, subject, benefit, day=TODAY):
    given = {"assesses": subject.id, "benefit": benefit, "reason": "An exclusion"}
    outcome = Api("supervisor").deliver(contract.event("claim_assessed", day, **given))
    assert outcome.status == "applied"


def issued(api, product, number="S", **changes):
    terms = terms_of(product, **{"start_date": "2026-01-31", "term_years": 10} | changes)
    contract = Contract.issue(api, terms, number)
    contract.pay()
    return contract


@pytest.fixture
def term(api):
    return issued(api, "term", beneficiaries=heirs(Anna=50, Boris=50))


def test_a_notice_and_its_death_are_one_row_from_the_notice_to_the_money(term, supervisor):
    notify(term, kind="death")
    assert run("export", "claims", "2026-05-01", "2026-05-31").said.splitlines() == [
        "contract,product,kind,occurred,notified,decided,status,claimed,paid,days_open,"
        "currency,cover",
        "S,term,death,2026-05-01,2026-05-10,,open,1000000.00,0.00,36,RUB,",
    ]

    term.report("death", "2026-04-30", cause="illness")
    columns = ("occurred", "notified", "decided", "status", "paid", "days_open")
    assert told(*columns) == [f"2026-04-30 2026-05-10 {TODAY} admitted 0.00 36"]
    term.settle(term.approve(supervisor, "Anna", tax=100))
    assert told("status", "paid") == ["admitted 500000.00"]
    term.settle(term.approve(supervisor, "Boris"))
    assert told("status", "claimed", "paid") == ["paid 1000000.00 1000000.00"]


def test_a_claim_with_no_notice_was_notified_when_it_was_entered(api, supervisor):
    contract = issued(api, "disability")
    claim = contract.report("claim", "2026-05-01", cover="main")
    assert told("kind", "notified", "decided", "days_open") == [f"disability {TODAY} {TODAY} 0"]

    assess(contract, claim, 0)
    assert told("status", "claimed") == ["declined 1000000.00"]
    assess(contract, claim, "600000")
    contract.settle(contract.approve(supervisor))
    assert told("status", "claimed", "paid") == ["paid 1000000.00 600000.00"]


def test_a_declined_notice_joins_only_the_claim_that_overturns_it(term):
    assess(term, notify(term, "2026-03-01", "2026-03-02", kind="death"), 0, "2026-03-20")
    assess(term, notify(term, kind="death"), 0, "2026-05-20")
    assert told("status", "decided", "days_open") == [
        "declined 2026-03-20 18",
        "declined 2026-05-20 10",
    ]

    term.report("death", "2026-05-01", cause="illness")

    assert told("status", "notified") == ["declined 2026-03-02", "admitted 2026-05-10"]


def test_a_claim_that_opened_by_itself_is_one_row_with_a_notice_of_the_same_death(api):
    ivan = S["insured"] | {"reference": "ivan"}
    first, second = (issued(api, "term", number, insured=ivan) for number in "AB")
    ill = issued(api, "critical_illness", "C", insured=ivan)
    first.report("death", "2026-05-01", cause="illness")
    columns = ("contract", "kind", "notified", "status", "claimed")
    assert told(*columns)[1:] == [f"B death {TODAY} open 1000000.00", f"C death {TODAY} open 0.00"]

    notify(second, "2026-05-02", kind="death")
    ill.report("death", "2026-05-01", cause="illness")

    assert told(*columns) == [
        f"A death {TODAY} admitted 1000000.00",
        "B death 2026-05-10 open 1000000.00",
        f"C death {TODAY} no_benefit 0.00",
    ]


def test_a_waiver_and_a_later_death_are_two_claims(contract):
    contract.pay(37)
    notify(contract, "2018-01-10", "2018-01-20", cover="waiver")
    assert told("kind", "status") == ["waiver open"]

    contract.report("disability_waiver", "2018-01-10", group=1)
    contract.report("death", "2020-03-01", cause="accident")

    assert told("kind", "notified", "status", "claimed") == [
        "waiver 2018-01-20 admitted 0.00",
        f"death {TODAY} admitted 2000000.00",
    ]


def test_each_death_of_a_couple_takes_its_own_notice(api):
    covers = {"main": MILLION, "spouse": "400000"}
    contract = issued(api, "joint_whole_life", term_years=None, spouse=SPOUSE, covers=covers)
    notify(contract, "2026-03-01", "2026-05-11", cover="spouse")
    notify(contract, kind="death")

    contract.report("claim", "2026-03-01", cover="spouse")

    assert told("kind", "cover", "notified", "status", "claimed") == [
        "death spouse 2026-05-11 admitted 400000.00",
        "death - 2026-05-10 open 1000000.00",
    ]


def test_a_pension_is_claimed_at_its_value_before_and_after_the_decision(api, supervisor):
    contract = issued(api, "work_disability_pension")
    notify(contract)
    (notified,) = register()

    contract.report("claim", "2026-05-01", cover="main")
    contract.settle(contract.approve(supervisor))

    assert (notified["kind"], float(notified["claimed"]) > 5_000_000) == ("disability", True)
    assert told("claimed", "paid") == [f"{notified['claimed']} 1000000.00"]


def test_what_was_voided_or_rejected_is_no_claim(term, supervisor):
    term.void(notify(term), supervisor)
    assert term.report("claim", "2026-05-01", cover="main").status == "rejected"

    assert register() == []


def test_a_period_has_what_happened_or_was_open_in_it_and_replays_no_other(api, term, monkeypatch):
    issued(api, "term", "no-claim")
    later = issued(api, "term", "later")
    later.report("death", "2026-06-01", cause="illness")
    assess(term, notify(term, "2026-02-20", "2026-03-10"), 0, "2026-05-05")
    replayed, replay = set(), claims.replay
    monkeypatch.setattr(claims, "replay", lambda h, day: replayed.add(h.number) or replay(h, day))

    months = [told("contract", since=f"2026-0{n}-01", until=f"2026-0{n}-15") for n in range(2, 6)]

    assert (months, replayed) == ([[], ["S"], ["S"], ["S"]], {"S"})
    assert told("contract", since="2026-02-20", until="2026-02-20") == ["S"]
    assert told("contract", since="2026-06-01") == ["later"]
    assert "must not be after the last" in run("export", "claims", TODAY, "2026-01-01").said
