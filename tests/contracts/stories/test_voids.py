"""Voiding an event."""

import pytest

from policies.models import InboxEvent
from pricing.refusals import Forbidden
from tests.book import faults


def test_voiding_a_reversal_leaves_the_payment_paid(api, contract, supervisor):
    reversal = contract.reverse(contract.pay(3).id, "2015-04-05")

    contract.void(reversal, supervisor)

    state = contract.on("2015-04-05")
    assert (state.instalments_paid, state.credit) == (3, "0.00")
    assert api.event(reversal.id).status == "voided"
    assert contract.balances() == {"cash": "24498.96", "premiums": "-24498.96"}


def test_a_void_counts_on_every_date_and_withdraws_the_payout(api, surrendered, supervisor):
    (payout,) = surrendered.now.payouts

    surrendered.void(surrendered.surrender, supervisor)

    assert (surrendered.on("2018-02-10").status, surrendered.payouts("2018-02-10")) == (
        "in_force",
        [],
    )
    assert payout["id"] in [row["id"] for row in api.rows("payouts/", status="withdrawn")]


def test_voiding_twice_is_one_void(contract, supervisor):
    paid = contract.pay()

    assert contract.void(paid, supervisor) == contract.void(paid, supervisor)


def test_neither_a_void_nor_a_settlement_can_be_voided(surrendered, supervisor):
    settlement = surrendered.settle(surrendered.approve(supervisor))
    void = surrendered.void(surrendered.surrender, supervisor)

    outcomes = [surrendered.void(event, supervisor).status for event in (settlement, void)]

    assert outcomes == ["rejected", "rejected"]


def test_voiding_an_issue_leaves_its_payments_unmatched(api, contract, supervisor):
    paid = contract.pay()

    contract.void(InboxEvent.objects.get(type="issue"), supervisor)

    assert api.event(paid.id).status == "unmatched"
    assert contract.balances() == {"cash": "8166.32", "unmatched": "-8166.32"}
    assert faults(api.get("contracts/S/")) == [("", "voided")]


def test_only_a_supervisor_voids(api, contract, clerk):
    paid = contract.pay()
    void = contract.event("void", "2015-02-01", voids=paid.id, reason="A mistake")

    assert api.post("events/", void).status_code == 403
    with pytest.raises(Forbidden):
        contract.void(paid, clerk)
