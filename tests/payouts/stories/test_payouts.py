"""From owed to settled: approvals, top-ups and debts."""

from decimal import Decimal

import pytest

from policies.models import Approval, StoredPayout
from policies.services.access import Sender
from policies.services.inbox.intake import submit_one
from policies.services.staff.approvals import approve
from policies.services.worker.loop import work
from pricing.refusals import Conflict, Forbidden
from tests.book import consent, payment

VALUE = "180688.26"


def test_a_payout_goes_from_owed_to_settled(api, surrendered, supervisor):
    assert api.rows("payouts/", status="approved") == []

    payout = surrendered.approve(supervisor)
    (line,) = api.rows("payouts/", status="approved")
    surrendered.settle(payout)

    assert (line["id"], line["amount"], line["payee"]["name"]) == (payout, VALUE, "Test Person")
    assert surrendered.payouts() == [("surrender", VALUE, "settled")]
    assert surrendered.balances() == {
        "cash": "121465.58",
        "premiums": "-302153.84",
        "benefits": VALUE,
    }


def test_it_takes_a_supervisor_who_did_not_enter_the_event(contract, staff, clerk, supervisor):
    contract.pay(37)
    submit_one(contract.event("surrender", "2018-02-10"), Sender.of_user(supervisor))
    work()

    for user in (clerk, supervisor):
        with pytest.raises(Forbidden):
            contract.approve(user)
    contract.approve(staff("supervisor", "second"))

    assert contract.payouts() == [("surrender", VALUE, "approved")]


def test_an_approval_is_of_the_amount_that_was_seen_and_counts_once(surrendered, supervisor):
    payout = StoredPayout.objects.get(status="owed")

    with pytest.raises(Conflict, match="Check it again"):
        approve([consent(payout)._replace(version="older")], supervisor)
    for _ in range(2):
        approve([consent(payout)], supervisor)

    assert Approval.objects.count() == 1


def test_nothing_is_approved_while_an_event_is_undecided(api, surrendered, supervisor):
    api.post("events/", payment(day="2018-02-01"))

    with pytest.raises(Conflict, match="not decided"):
        surrendered.approve(supervisor)


def test_a_settlement_of_what_was_never_approved_stays_rejected(api, surrendered, supervisor):
    early = surrendered.settle(surrendered.now.payouts[0]["id"])

    surrendered.approve(supervisor)

    assert api.event(early.id).status == surrendered.settle("no-such-payout").status == "rejected"


def test_a_repriced_payout_keeps_its_id_and_needs_approval_again(api, surrendered, supervisor):
    payout = surrendered.approve(supervisor)

    api.deliver(payment(day="2018-02-01", amount="100"))

    assert surrendered.payouts() == [("surrender", "180788.26", "owed")]
    assert surrendered.approve(supervisor) == payout


def test_a_payout_that_rose_while_it_was_being_paid_gets_a_top_up(api, surrendered, supervisor):
    payout = surrendered.approve(supervisor)
    api.deliver(payment(day="2018-02-01", amount="100"))

    assert surrendered.settle(payout).status == "applied"

    assert surrendered.payouts() == [("surrender", VALUE, "settled"), ("top_up", "100.00", "owed")]
    surrendered.settle(surrendered.approve(supervisor))
    assert "payouts_payable" not in surrendered.balances()


def test_a_payout_that_fell_while_it_was_being_paid_leaves_a_debt(surrendered, supervisor):
    payout = surrendered.approve(supervisor)
    surrendered.reverse(surrendered.payments[-1], "2018-02-05")

    assert surrendered.settle(payout).status == "applied"

    assert surrendered.now.debt == surrendered.balances()["payouts_payable"] == "8166.32"


def test_paying_too_little_leaves_the_rest_owed(surrendered, supervisor):
    surrendered.settle(surrendered.approve(supervisor), amount="180000")

    assert surrendered.payouts()[1:] == [("top_up", "688.26", "owed")]


def test_paying_twice_is_a_debt(surrendered, supervisor):
    payout = surrendered.approve(supervisor)

    surrendered.settle(payout)
    surrendered.settle(payout)

    assert surrendered.now.debt == VALUE


def test_a_debt_is_set_against_a_later_payout(api, surrendered, supervisor):
    surrendered.settle(surrendered.approve(supervisor), amount=str(Decimal(VALUE) + 500))
    api.deliver(payment(day="2018-03-01", amount="500"))

    surrendered.report("refund", "2018-03-02", amount="500")

    refund = surrendered.now.payouts[-1]
    assert (refund["status"], refund["set_off"], surrendered.now.debt) == (
        "settled",
        "500.00",
        "0.00",
    )
    assert refund["id"] not in [row["id"] for row in api.rows("payouts/")]
