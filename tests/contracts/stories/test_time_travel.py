"""`as_of` picks the day, and `known_at` what had been heard."""

from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from random import Random

import pytest
from django.apps import apps
from django.utils.timezone import get_default_timezone

from policies.models import Hold
from policies.models.db import sql
from policies.queries.finance.projections import in_force
from policies.services.clock_settings import record_the_clock
from policies.services.staff.bonuses import declare_bonus
from policies.services.staff.holds import confirm
from policies.services.worker.loop import work
from reserves.queries import rows
from tests.book import Api, Contract, faults, payment, terms_of
from tests.finance.closing import valued
from tests.terms import OLD_CONTRACT, S


def moment():
    return sql.stamp().isoformat()


def test_what_the_holder_was_told_survives_a_late_payment(contract):
    contract.pay(2)
    told, then = contract.on("2015-05-01"), moment()

    contract.pay(dated="2015-04-29")

    assert contract.on("2015-05-01", known_at=then) == told != contract.on("2015-05-01")


def test_no_later_fact_changes_an_answer(surrendered, supervisor):
    bonus = {"year": 2016, "currency": "RUB", "rate": "0.07", "date": "2017-03-01"}
    facts = (
        lambda: surrendered.approve(supervisor),
        lambda: surrendered.settle(surrendered.now.payouts[0]["id"]),
        lambda: declare_bonus(bonus, None),
        lambda: surrendered.report("death", "2018-02-05", cause="illness"),
        lambda: confirm(Hold.objects.get().pk, supervisor),
        lambda: surrendered.void(surrendered.api.event(surrendered.payments[-1]), supervisor),
    )
    told = {}

    for learn in facts:
        told[moment()] = before = surrendered.read()
        learn()
        assert surrendered.read() != before

    assert {then: surrendered.read(known_at=then) for then in told} == told


def test_an_event_is_known_from_its_decision(api, contract):
    api.post("events/", payment())
    then = moment()

    work()

    state = contract.on("2015-01-31", known_at=then)
    assert (state.status, state.unprocessed_events) == ("pending", 1)


def test_before_its_issue_a_contract_was_not_known(api):
    then = moment()

    Contract.issue(api)

    assert api.get("contracts/S/", known_at=then).status_code == 404


def test_an_earlier_day_shows_neither_later_events_nor_later_settlements(surrendered, supervisor):
    surrendered.settle(surrendered.approve(supervisor), "2018-02-20")

    days = ("2018-02-09", "2018-02-19", "2018-02-20")
    assert [[status for *_, status in surrendered.payouts(day)] for day in days] == [
        [],
        ["approved"],
        ["settled"],
    ]


def test_a_future_state_assumes_that_nothing_more_is_paid(api, set_today):
    set_today("2015-03-01")
    contract = Contract.issue(api)
    contract.pay(2)

    assert contract.on("2016-01-01").status == "lapsed"
    assert contract.read("surrender-value/", date="2016-01-01")["status"] == "in_force"


@pytest.fixture(params=["the calendar", "LIFEBOOK_TODAY"])
def go_to(request, settings, set_today, monkeypatch):
    """Let days really pass, stamps and all, or move only the business date."""
    if request.param == "LIFEBOOK_TODAY":
        return set_today
    ahead = timedelta()

    class Calendar(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + ahead

    def wait_until(day):
        nonlocal ahead
        noon = datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=get_default_timezone())
        ahead = noon - datetime.now(UTC)

    settings.LIFEBOOK_TODAY = None
    record_the_clock()
    monkeypatch.setattr("pricing.common.clock.datetime", Calendar)
    monkeypatch.setattr("django.utils.timezone.datetime", Calendar)
    monkeypatch.setattr(sql, "stamp", lambda: Calendar.now(UTC))
    return wait_until


def answers(api, numbers, days, known_at=None):
    """All that can be asked with a `known_at`, for these days and for no day."""
    then = {"known_at": known_at.isoformat()} if known_at else {}
    found = {}
    for day in (None, *days):
        dated, as_of = ({"date": day}, {"as_of": day}) if day else ({}, {})
        book = api.get("surrender-values/", **dated, **then)
        found[day] = [book["Content-Disposition"], b"".join(book.streaming_content)]
        for number in numbers:
            found[day].append(api.read(f"contracts/{number}/", **as_of, **then))
            found[day].append(api.read(f"contracts/{number}/surrender-value/", **dated, **then))
    for day in days:
        found[day] += [list(rows(valued(day, known_at))), list(in_force(day, known_at))]
    return found


def test_a_value_that_was_projected_stays_so_after_the_contract_has_stopped(api, go_to):
    go_to("2104-03-10")
    contract = Contract.issue(api, OLD_CONTRACT | far_ahead("2099-06-15"))
    contract.pay(57)
    told, then = contract.read("surrender-value/", date="2104-12-31"), moment()

    go_to("2104-07-10")
    work()

    assert (told["status"], told["projected"]) == ("in_force", True)
    assert contract.read("surrender-value/", date="2104-12-31")["status"] == "paid_up"
    assert contract.read("surrender-value/", date="2104-12-31", known_at=then) == told
    assert contract.read(known_at=then)["as_of"] == "2104-03-10"


def far_ahead(start):
    """Terms of years to come, so that the calendar only ever moves forward."""
    return {"start_date": start, "insured": S["insured"] | {"birth_date": "2062-03-10"}}


@pytest.mark.parametrize("seed", range(2))
def test_whatever_was_answered_at_a_moment_is_answered_again_on_any_later_day(api, go_to, seed):
    random, day, told = Random(seed), date(2104, 3, 10), {}
    go_to(str(day))
    book = {
        "A": S,
        "B": terms_of("endowment", term_years=10),
        "C": terms_of("term", term_years=10, renewable=True, frequency=12),
    }
    contracts = [Contract.issue(api, book[n] | far_ahead("2101-01-31"), n) for n in book]
    for contract, instalments in zip(contracts, (38, 4, 38), strict=True):
        contract.pay(instalments)

    for _ in range(3):
        days = [day + timedelta(random.randint(*within)) for within in ((-90, 0), (1, 200))]
        told[sql.present_moment()] = days, answers(api, book, days)
        day += timedelta(random.randint(20, 120))
        go_to(str(day))
        work()
        contract, dated = random.choice(contracts), str(day - timedelta(random.randint(0, 60)))
        if random.random() < 0.5:
            contract.pay(dated=dated)
        else:
            contract.report("surrender", dated)

    for then, (days, answered) in told.items():
        assert answers(api, book, days, then) == answered


def test_a_report_on_a_moved_clock_keeps_its_day_and_moves_no_other_moments(contract, set_today):
    set_today("2030-01-01")
    run = valued("2029-12-31")

    assert valued("2029-12-31", run.known_at).today == run.today == date(2030, 1, 1)
    assert contract.read(known_at=moment())["as_of"] == "2026-06-15"


def test_a_month_cannot_be_closed_as_it_was_known_before_it_ended(api, set_today):
    then = moment()
    set_today("2026-07-01")

    refused = Api("reporting").post("closes/", {"month": "2026-06", "known_at": then})

    assert faults(refused) == [("known_at", "out_of_range")]


def test_an_upgrade_reads_the_days_of_earlier_moments_from_the_ledger(api, set_today, monkeypatch):
    monkeypatch.setattr("policies.services.worker.decisions.record_the_clock", lambda: None)
    monkeypatch.setattr("policies.services.worker.loop.record_the_clock", lambda: None)
    contract, days = Contract.issue(api), {}
    for day in ("2030-01-10", "2030-02-10"):
        set_today(day)
        contract.pay()
        days[moment()] = day

    import_module("policies.migrations.0019_clock_settings").read_from_the_ledger(apps, None)

    assert {then: contract.read(known_at=then)["as_of"] for then in days} == days
