"""Waiver, conversion and reinstatement."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from policies.lifecycle.replay import replay
from policies.queries.state.histories import history_of
from tests.book import Contract, payment

#: The instalments of 31 March to 31 May 2015 on 10 June, at 4.13% a year.
COST = sum(Decimal(f"{8166.32 * 1.0413 ** (days / 365):.2f}") for days in (71, 41, 10))


@pytest.fixture
def lapsed(contract):
    """S, lapsed on 2015-05-01."""
    contract.pay(2)
    return contract


def reinstate(contract, day, amount):
    contract.api.deliver(contract.event("reinstatement", day), payment(day=day, amount=str(amount)))
    return contract.on(day)


def test_reinstatement_costs_the_missed_instalments_with_interest(lapsed):
    state = reinstate(lapsed, "2015-06-10", COST)

    assert (state.status, state.instalments_paid, state.credit) == ("in_force", 5, "0.00")
    assert state.sums["death"] == "1000000.00"
    assert Decimal(lapsed.balances()["interest"]) == Decimal("24498.96") - COST


def test_a_kopeck_short_reinstates_nothing(lapsed):
    state = reinstate(lapsed, "2015-06-10", COST - Decimal("0.01"))

    assert (state.status, Decimal(state.credit)) == ("lapsed", COST - Decimal("0.01"))


@pytest.mark.parametrize(("day", "status"), [("2017-05-01", "in_force"), ("2017-05-02", "lapsed")])
def test_reinstatement_is_open_for_two_years(lapsed, day, status):
    assert reinstate(lapsed, day, 300_000).status == status


def test_reinstatement_ends_at_maturity(api):
    contract = Contract.issue(api, term_years=1, waiver_years=0)
    contract.pay(1)
    assert contract.on("2016-01-30").status == "lapsed"

    assert reinstate(contract, "2016-01-31", 2_000_000).status == "lapsed"


def test_a_contract_in_force_needs_no_reinstatement(lapsed):
    assert lapsed.report("reinstatement", "2015-03-01").status == "rejected"


def test_reinstatement_restores_the_waiver_cover(lapsed):
    reinstate(lapsed, "2015-06-10", COST)

    before, after = (
        lapsed.report("disability_waiver", day, group=1) for day in ("2015-06-09", "2015-06-11")
    )

    assert (before.status, after.status) == ("rejected", "applied")


def test_a_waived_contract_never_stops_and_its_arrears_come_off_the_payout(contract):
    contract.pay(2)

    contract.report("disability_waiver", "2015-04-10", group=2)

    assert (contract.on("2020-01-01").status, contract.on("2020-01-01").arrears) == (
        "waived",
        "8166.32",
    )
    assert contract.payouts() == [("maturity", "991833.68", "owed")]


def test_a_contract_sold_without_a_waiver_gets_none(api):
    contract = Contract.issue(api, waiver_years=0)
    contract.pay()

    assert contract.report("disability_waiver", "2015-02-01", group=1).status == "rejected"


def test_a_conversion_that_would_leave_nothing_is_rejected(lapsed):
    assert lapsed.report("conversion", "2015-03-01").status == "rejected"


def test_a_deferred_conversion_in_grace_takes_place_at_once(yearly):
    yearly.pay(3)

    yearly.report("conversion", "2018-02-10", deferred=True)

    state = yearly.on("2018-02-10")
    assert (state.status, state.sums["survival"]) == ("paid_up", "225844.73")


@pytest.fixture
def bounced_while_waiting(yearly):
    """Its conversion waits for 31 January 2019, and the instalment of 2018 has bounced."""
    yearly.pay(4)
    yearly.report("conversion", "2018-02-01", deferred=True)
    yearly.reverse(yearly.payments[-1], "2019-01-20")
    return yearly


def test_a_bounce_does_not_undo_a_conversion_that_waits(bounced_while_waiting):
    eve, state = (bounced_while_waiting.on(day) for day in ("2019-01-30", "2019-01-31"))

    assert (eve.status, eve.grace_ends) == ("in_grace", "2019-01-30")
    assert (state.status, state.sums["survival"]) == ("paid_up", "225844.73")


def test_an_earlier_releases_conversion_is_still_dropped_by_arrears(bounced_while_waiting):
    history = history_of("S")
    history.events = [replace(event, earlier_release=True) for event in history.events]

    state = replay(history, date(2019, 1, 31)).state

    assert (state.status, state.converts_on) == ("in_grace", None)
