"""Unmatched and misposted money."""

from decimal import Decimal

import pytest

from policies.models import InboxEvent
from policies.services.inbox.reallocations import Share
from policies.services.staff.payments import move_payment, return_payment
from policies.services.worker.loop import work
from pricing.refusals import Conflict, Forbidden, NotFound, Refusal
from tests.book import Contract, payment

INSTALMENT = 816632


@pytest.fixture
def other(api):
    return Contract.issue(api, number="T")


def move(paid, clerk, *shares):
    move_payment(paid.id, [Share(*share) for share in shares], clerk)
    work()


def test_money_for_an_unknown_contract_applies_once_it_is_issued(api):
    early = api.deliver(payment())
    assert early.status == "unmatched"
    assert Contract(api, "S").balances() == {"cash": "8166.32", "unmatched": "-8166.32"}

    contract = Contract.issue(api)

    assert api.event(early.id).status == "applied"
    assert contract.balances() == {"cash": "8166.32", "premiums": "-8166.32"}


def test_a_reversal_waits_for_its_payment(api, contract):
    paid = payment()
    reversal = contract.reverse(paid["id"], "2015-02-05")
    assert (reversal.status, contract.balances()) == ("unmatched", {})

    api.deliver(paid)

    assert (api.event(reversal.id).status, contract.balances()) == ("applied", {})


def test_another_currency_with_no_rate_waits_for_a_clerk_to_give_one(api, contract, clerk):
    paid = api.deliver(payment(day="2015-01-10", amount="100", currency="USD"))
    assert (paid.status, contract.now.credit) == ("unmatched", "0.00")
    with pytest.raises(Refusal, match="exchange rate"):
        move(paid, clerk, ("S", 10000))

    move(paid, clerk, ("S", 10000, Decimal("0.0125")))

    assert contract.on("2015-01-10").credit == "8000.00"


def test_assigned_money_counts_from_the_day_that_it_was_paid(api, contract, clerk):
    paid = api.deliver(payment("misprint"))

    move(paid, clerk, ("S", INSTALMENT))

    assert contract.on("2015-01-31").status == "in_force"
    assert Contract(api, "misprint").balances() == {}
    assert api.rows("events/", status="unmatched") == []


def test_a_payment_is_split_between_contracts_once_however_often_it_is_asked(
    contract, other, clerk
):
    paid = contract.pay(amount="16332.65")

    for _ in range(2):
        move(paid, clerk, ("S", INSTALMENT), ("T", INSTALMENT + 1))

    assert (contract.balances()["cash"], other.balances()["cash"]) == ("8166.32", "8166.33")
    with pytest.raises(Refusal, match="already been moved"):
        move(paid, clerk, ("T", 2 * INSTALMENT + 1))


@pytest.mark.parametrize(
    "shares",
    [
        [],
        [("T", INSTALMENT - 1)],
        [("T", INSTALMENT + 1), ("S", -1)],
        [("T", INSTALMENT), ("S", 0)],
        [("nowhere", INSTALMENT)],
    ],
)
def test_a_move_that_does_not_fit_moves_nothing(api, contract, other, clerk, shares):
    paid = contract.pay()

    with pytest.raises(Refusal):
        move(paid, clerk, *shares)

    assert (api.event(paid.id).status, other.balances()) == ("applied", {})


def test_a_rate_is_kept_only_for_the_currency_that_it_was_given_for(api, clerk):
    Contract.issue(api, currency="USD")
    Contract.issue(api, number="euros", currency="EUR")
    dollars = Contract.issue(api, number="dollars", currency="USD")
    paid = api.deliver(payment(day="2015-01-10", amount="8000", fx_rate=80))

    with pytest.raises(Refusal, match="exchange rate"):
        move(paid, clerk, ("euros", 800000))
    move(paid, clerk, ("dollars", 800000))

    assert dollars.now.credit == "100.00"


def test_money_is_not_moved_to_a_contract_whose_issue_was_voided(contract, other, supervisor):
    other.void(InboxEvent.objects.get(contract="T"), supervisor)

    with pytest.raises(NotFound):
        move(contract.pay(), supervisor, ("T", INSTALMENT))


def test_a_reversal_follows_the_money_and_so_does_its_void(api, contract, other, supervisor):
    paid = api.deliver(payment("misprint"))
    move(paid, supervisor, ("S", INSTALMENT))
    move(InboxEvent.objects.get(contract="S", type="premium_paid"), supervisor, ("T", INSTALMENT))

    reversal = Contract(api, "misprint").reverse(paid.id, "2015-02-05")
    assert contract.balances() == other.balances() == {}

    contract.void(reversal, supervisor)
    assert (contract.balances(), other.balances()["cash"]) == ({}, "8166.32")


def test_a_reversed_payment_can_be_neither_moved_nor_returned(contract, other, clerk):
    paid = contract.pay()
    contract.reverse(paid.id, "2015-02-05")

    with pytest.raises(Refusal, match="reversed"):
        move(paid, clerk, ("T", INSTALMENT))
    with pytest.raises(Refusal, match="reversed"):
        return_payment(paid.id, clerk)


def test_a_returned_payment_is_a_refund_that_leaves_nothing_behind(api, clerk, supervisor):
    paid, nobody = api.deliver(payment("misprint")), Contract(api, "misprint")

    for _ in range(2):
        return_payment(paid.id, clerk)

    (refund,) = api.rows("payouts/")
    assert (refund["kind"], refund["amount"], refund["payee"]) == ("refund", "8166.32", None)
    nobody.settle(nobody.approve(supervisor))
    assert nobody.balances() == {}


def test_a_returned_payment_that_then_bounces_is_not_paid_back(api, contract, clerk):
    paid = contract.pay()
    return_payment(paid.id, clerk)

    contract.reverse(paid.id, "2015-02-05")

    assert (contract.payouts(), contract.balances()) == ([], {})


def test_moving_needs_the_permission_and_a_decided_contract(
    api, contract, clerk, django_user_model
):
    paid = contract.pay()
    with pytest.raises(Forbidden):
        return_payment(paid.id, django_user_model.objects.create_user("visitor"))

    api.post("events/", payment())

    with pytest.raises(Conflict, match="not decided"):
        return_payment(paid.id, clerk)
