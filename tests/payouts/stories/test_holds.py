"""A late event that overturns an applied one."""

import pytest

from policies.models import Alert, Hold
from policies.services.staff.holds import confirm
from pricing.refusals import Conflict, Forbidden
from tests.book import heirs


def report_earlier_death(contract):
    return contract.report("death", "2018-02-05", cause="illness")


def test_a_death_before_a_settled_surrender_owes_the_rest_once_confirmed(
    api, surrendered, supervisor
):
    surrendered.settle(surrendered.approve(supervisor))

    report_earlier_death(surrendered)

    assert (surrendered.now.status, surrendered.now.on_hold) == ("died", True)
    assert api.event(surrendered.surrender.id).status == "rejected"
    with pytest.raises(Conflict, match="on hold"):
        surrendered.approve(supervisor)

    confirm(Hold.objects.get().pk, supervisor)
    surrendered.report("payees_named", "2018-09-01", payees=heirs(Anna=100))
    (owed,), (shown,) = api.rows("payouts/", status="owed"), surrendered.now.payouts
    assert (owed["kind"], owed["amount"]) == ("death", "819311.74")
    assert (shown["amount"], shown["set_off"]) == ("1000000.00", "180688.26")
    surrendered.settle(surrendered.approve(supervisor))
    assert surrendered.payouts() == [("death", "1000000.00", "settled")]
    assert "payouts_payable" not in surrendered.balances()


def test_a_settlement_is_still_recorded_during_a_hold(api, surrendered, supervisor):
    payout = surrendered.approve(supervisor)
    report_earlier_death(surrendered)

    assert surrendered.settle(payout).status == "applied"
    assert [row["amount"] for row in api.rows("payouts/", status="owed")] == ["819311.74"]


def test_voiding_the_late_event_ends_the_hold_and_restores_the_payout(surrendered, supervisor):
    surrendered.approve(supervisor)
    before = surrendered.now

    surrendered.void(report_earlier_death(surrendered), supervisor)

    assert surrendered.now == before


def test_a_confirmed_hold_does_not_come_back(surrendered, supervisor):
    report_earlier_death(surrendered)

    for _ in range(2):
        confirm(Hold.objects.get().pk, supervisor)
    surrendered.pay()

    assert not surrendered.now.on_hold


def test_a_clerk_cannot_confirm(surrendered, clerk):
    report_earlier_death(surrendered)

    with pytest.raises(Forbidden):
        confirm(Hold.objects.get().pk, clerk)


def test_a_rejected_surrender_that_now_applies_alerts_a_clerk_and_holds_the_contract(api, contract):
    surrender = contract.report("surrender", "2018-02-10")

    contract.pay(37)

    assert (api.event(surrender.id).status, contract.now.on_hold) == ("applied", True)
    assert Alert.objects.get().event == surrender.id
