"""The tolerance and the working days."""

from datetime import date

import holidays
import pytest

from policies.queries.worklists import in_debt
from policies.services.worker.loop import work
from tests.book import Contract, payment
from tests.commands import run

RULES = ("--tolerance", "RUB=100", "--calendar", "RU")


def house_rules(*arguments):
    return run("house_rules", *arguments)


@pytest.fixture
def rules(db, set_today):
    """Set on an empty book, on 2025-12-01."""
    set_today("2025-12-01")
    assert not house_rules("set", "--from", "2015-01-01", *RULES).failed


def december(api):
    """Its second instalment is due on 5 December 2025, and thirty days on is Sunday 4 January."""
    contract = Contract.issue(api, start_date="2025-11-05")
    contract.pay()
    return contract


def test_the_command_lists_the_versions_and_asks_for_some_while_there_are_none(db):
    assert "No house rules are set" in house_rules("remove", "--from", "2026-06-16").said

    house_rules("set", "--from", "2027-01-01", *RULES)

    assert house_rules("list").said.splitlines() == [
        "From 2027-01-01: tolerance RUB=100.00, calendar RU",
        "The days of RU are stored to the end of 2027.",
    ]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("set", "--from", "2026-06-15", *RULES), "Must be after today"),
        (("set", "--from", "2027-01-01", "--calendar", "XX"), "There is no calendar XX"),
        (("set", "--from", "2027-01-01", "--tolerance", "GBP=1"), "GBP"),
        (("remove", "--from", "2015-01-01"), "Must be after today"),
        (("day", "2026-06-15", "off"), "Must be after today"),
        (("day", "2028-03-01", "off"), "The days of 2028 are not stored yet"),
    ],
)
def test_nothing_is_set_that_would_move_a_past_figure_or_makes_no_sense(
    rules, contract, set_today, arguments, reason
):
    set_today("2026-06-15")

    result = house_rules(*arguments)

    assert result.failed
    assert reason in result.said


def test_without_rules_a_kopeck_short_stops_the_contract(contract):
    contract.pay(36)
    contract.pay(amount="8166.31")

    state = contract.on("2018-06-01")
    assert (state.status, state.credit) == ("paid_up", "8166.31")


def test_a_kopeck_short_pays_the_instalment_and_is_collected_with_the_next(rules, api, set_today):
    set_today("2018-02-10")
    contract = Contract.issue(api)
    contract.pay(36)

    contract.pay(amount="8166.31")

    state = contract.now
    assert (state.status, state.instalments_paid, state.credit) == ("in_force", 37, "-0.01")
    assert api.rows("dues/", until="2018-02-28")[0]["amount"] == "8166.33"
    assert not in_debt().exists()
    contract.report("surrender", "2018-02-10")
    assert contract.payouts() == [("surrender", "180688.25", "owed")]


@pytest.mark.parametrize(("amount", "paid"), [("8066.32", 1), ("8066.31", 0)])
def test_the_tolerance_is_the_most_that_may_be_missing(rules, contract, amount, paid):
    contract.pay(amount=amount)

    assert contract.on("2015-02-01").instalments_paid == paid


@pytest.mark.parametrize(("bounced", "paid"), [("100", 1), ("100.01", 0)])
def test_a_bounce_within_the_tolerance_unpays_nothing(rules, api, contract, bounced, paid):
    small = payment(amount=bounced)
    api.deliver(payment(amount=f"{8166.32 - float(bounced):.2f}"), small)

    contract.reverse(small["id"], "2015-02-05")

    assert contract.on("2015-02-05").instalments_paid == paid


def test_a_version_governs_only_the_instalments_due_from_its_first_day(api, set_today):
    set_today("2015-03-05")
    early, late = Contract.issue(api), Contract.issue(api, number="T")
    early.pay(1)
    late.pay(2)
    house_rules("set", "--from", "2015-03-06", *RULES)
    set_today("2015-03-31")

    early.pay(amount="8166.31", dated="2015-03-10")
    late.pay(amount="8166.31")

    assert (early.now.instalments_paid, late.now.instalments_paid) == (1, 3)


@pytest.mark.parametrize(("day", "status"), [("2026-01-12", "in_grace"), ("2026-01-13", "lapsed")])
def test_grace_that_ends_in_the_january_holidays_lasts_to_the_first_working_day(
    rules, api, set_today, day, status
):
    contract = december(api)
    set_today("2026-01-13")
    assert contract.on("2025-12-06").grace_ends == "2026-01-12"

    contract.pay(dated=day)

    # The instalment of 5 January is still open.
    assert contract.now.status == status


def test_a_last_day_to_cancel_that_is_a_day_off_moves_too(rules, api, set_today):
    contract = Contract.issue(api, start_date="2025-12-05")
    set_today("2026-01-13")
    contract.pay(2)

    assert "only until 2026-01-12" in contract.report("cancellation", "2026-01-13").reason


def test_a_new_release_of_the_holidays_moves_no_stored_day(rules, api, monkeypatch):
    contract = december(api)
    monkeypatch.setattr(holidays, "country_holidays", lambda *_, **__: holidays.HolidayBase())

    assert not house_rules("year", 2028).failed
    assert not house_rules("set", "--from", "2025-12-02", "--calendar", "RU").failed

    assert contract.on("2025-12-06").grace_ends == "2026-01-12"


@pytest.mark.parametrize(
    ("day", "kind", "ends"), [("2026-01-12", "off", 13), ("2026-01-06", "working", 6)]
)
def test_a_corrected_day_moves_the_end_of_a_grace_that_is_running(
    rules, api, set_today, day, kind, ends
):
    contract = december(api)
    set_today("2025-12-20")
    work()

    house_rules("day", day, kind)

    assert contract.now.grace_ends == str(date(2026, 1, ends))
    set_today(str(date(2026, 1, ends + 1)))
    work()
    assert [row["status"] for row in api.rows("contracts/")] == ["lapsed"]


def test_an_administrator_is_told_before_the_stored_days_run_out(rules, set_today):
    set_today("2027-10-01")
    assert "stored only up to 2027-12-31" in house_rules("list").said

    assert "stored only" not in house_rules("year", 2028).said
