"""Mending what went wrong with cash that has left: reversals, debts and returns."""

import pytest

from policies.models import Alert, InboxEvent, Person, Remittance
from policies.queries import worklists
from policies.services.inbox.reallocations import Share
from policies.services.staff.erasure import erase_payer, erase_person
from policies.services.staff.payments import move_payment, return_payment
from policies.services.worker.loop import work
from pricing.refusals import Conflict, Refusal
from pricing.wording import Message
from tests.book import ACCOUNT, Api, Contract, faults, payment

VALUE, TODAY = "180688.26", "2026-06-15"
PAYER = {"name": "Ivan Payer", "account": ACCOUNT}


def take_back(contract, settlement, day=TODAY):
    return contract.report("settlement_reversed", day, reverses=settlement.id, reason="Closed")


def write_off(contract, amount, **fields):
    event = contract.event("debt_written_off", TODAY, amount=amount, reason="Gone", **fields)
    return Api("supervisor").deliver(event)


def to_check():
    return [str(Message.from_json(a.message)) for a in worklists.alerts(Alert.Kind.PAYOUT)]


def test_a_payout_that_the_bank_sends_back_is_owed_again_under_a_new_id(
    api, surrendered, supervisor
):
    first = surrendered.approve(supervisor)
    settlement = surrendered.settle(first, "2026-06-01")
    reversal = surrendered.event(
        "settlement_reversed", TODAY, reverses=settlement.id, reason="Closed"
    )

    assert Api("billing").deliver(reversal).status == "applied"

    assert surrendered.payouts("2026-06-14") == [("surrender", VALUE, "settled")]
    assert surrendered.payouts() == [("surrender", VALUE, "owed")]
    assert take_back(surrendered, settlement).status == "rejected"
    second = surrendered.approve(supervisor)
    assert second != first
    surrendered.settle(second)
    assert (surrendered.balances()["cash"], to_check()) == ("121465.58", [])


def test_a_settlement_a_hundred_times_too_large_is_flagged_reversed_and_entered_again(
    surrendered, supervisor
):
    payout = surrendered.approve(supervisor)
    slip = surrendered.settle(payout, amount="18068826")
    assert to_check() == ["18,068,826.00\xa0RUB is paid, and 180,688.26\xa0RUB was approved."]

    take_back(surrendered, slip)
    surrendered.settle(payout, amount=VALUE)

    assert (surrendered.payouts(), surrendered.debts()) == ([("surrender", VALUE, "settled")], {})
    assert (surrendered.balances()["cash"], to_check()) == ("121465.58", [])


def test_a_settlement_before_its_payout_or_a_second_one_counts_and_is_flagged(
    api, surrendered, supervisor
):
    payout = surrendered.approve(supervisor)

    api.deliver(
        *(surrendered.event("payout_settled", day, payout=payout) for day in ("2018-01-01", TODAY))
    )

    assert ["before it fell due" in to_check()[0], "already settled" in to_check()[1]] == [True] * 2
    assert surrendered.now.debt == VALUE


def test_a_reversal_waits_for_its_settlement_and_reverses_nothing_else(
    api, surrendered, supervisor
):
    settlement = surrendered.event("payout_settled", TODAY, payout=surrendered.approve(supervisor))
    reversal = surrendered.report(
        "settlement_reversed", TODAY, reverses=settlement["id"], reason="No"
    )
    assert reversal.status == "unmatched"

    api.deliver(settlement)

    assert (api.event(reversal.id).status, surrendered.payouts()[0][2]) == ("applied", "owed")
    assert take_back(surrendered, api.event(surrendered.payments[0])).status == "rejected"
    assert api.post("events/", settlement).status_code == 200


@pytest.mark.parametrize("given", [{}, {"amount": "80500"}], ids=str)
def test_a_dollar_payout_is_settled_in_roubles(api, supervisor, given):
    contract = Contract.issue(api, currency="USD")
    api.deliver(payment(day="2015-01-01", amount="1000", currency="USD"))
    contract.report("refund", "2015-01-02", amount="1000")
    payout = contract.approve(supervisor)
    no_rate = contract.event("payout_settled", TODAY, payout=payout, currency="RUB")
    assert faults(api.post("events/", no_rate)) == [("fx_rate", "required")]

    settlement = contract.settle(payout, currency="RUB", fx_rate="80.5", **given)

    assert (contract.payouts(), to_check()) == ([("refund", "1000.00", "settled")], [])
    assert contract.balances("RUB") == {"cash": "-80500.00", "exchange": "80500.00"}
    assert contract.balances("USD") == {"cash": "1000.00", "exchange": "-1000.00"}
    take_back(contract, settlement)
    assert contract.balances("RUB") == {}


@pytest.fixture
def overpaid(died, supervisor):
    died.slip = died.settle(died.approve(supervisor, "Anna"), "2026-06-01", amount="501000")
    return died


def test_a_debt_is_repaid_from_credit_and_the_rest_written_off(api, overpaid):
    assert "credit is only" in overpaid.report("debt_repaid", "2026-06-02", amount="600").reason
    api.deliver(payment(day=TODAY, amount="600"))
    assert [state.number for state in worklists.in_debt()] == ["S"]
    assert not worklists.idle_credit()

    assert overpaid.report("debt_repaid", TODAY, amount="600").status == "applied"
    assert (overpaid.debts(), overpaid.now.credit) == ({"Anna": "400.00"}, "0.00")
    assert write_off(overpaid, "400.01").reason == "The debt is only 400.00."
    write_off(overpaid, "400")

    assert (overpaid.debts(), list(worklists.in_debt())) == ({}, [])
    assert overpaid.balances()["written_off"] == "400.00"
    assert overpaid.listed() == {"Boris": "500000.00"}


def test_of_several_debtors_one_must_be_named(api, overpaid, supervisor):
    overpaid.settle(overpaid.approve(supervisor, "Boris"), amount="500010")
    boris = Person.objects.get(name="Boris").reference
    stranger = overpaid.event("debt_repaid", TODAY, amount="10", debtor="nobody")

    assert faults(api.post("events/", stranger)) == [("debtor", "not_found")]
    assert "Say which" in write_off(overpaid, "10").reason
    write_off(overpaid, "10", debtor=boris)
    assert overpaid.debts() == {"Anna": "1000.00"}


def test_a_debt_that_turns_out_not_to_be_one_gives_back_its_repayment_but_not_its_write_off(
    api, overpaid
):
    api.deliver(payment(day="2026-06-02", amount="600"))
    overpaid.report("debt_repaid", "2026-06-02", amount="600")
    Api("supervisor").deliver(
        overpaid.event("debt_written_off", "2026-06-03", amount="400", reason="Gone")
    )

    take_back(overpaid, overpaid.slip)

    assert sorted(overpaid.payouts()) == [
        *[("death", "500000.00", "owed")] * 2,
        ("refund", "600.00", "owed"),
    ]
    assert "written_off" not in overpaid.balances()


def test_negative_credit_can_be_written_off(surrendered):
    surrendered.reverse(surrendered.payments[-1], "2018-03-01")

    write_off(surrendered, "8166.32")

    assert (surrendered.now.credit, list(worklists.in_debt())) == ("0.00", [])


def test_a_debtor_cannot_be_erased(overpaid):
    with pytest.raises(Refusal, match="owes money"):
        erase_person(Person.objects.get(name="Anna").pk, None)


def test_a_return_names_its_payer_wherever_the_money_was_moved(api, contract, supervisor):
    paid = api.deliver(payment("misprint", payer=PAYER, purpose="For the policy"))
    move_payment(paid.id, [Share("S", 816632)], supervisor)
    work()
    part = InboxEvent.objects.get(contract="S", type="premium_paid")
    return_payment(part.id, supervisor)

    (line,) = api.rows("payouts/")
    assert (line["payee_role"], line["payee"], line["payer"]) == (
        "payer",
        None,
        PAYER | {"id": part.id},
    )
    assert "Ivan" not in str(list(InboxEvent.objects.values()))
    with pytest.raises(Refusal, match="not settled"):
        erase_payer(part, supervisor)


def test_a_payers_account_is_text_or_checked_and_goes_when_they_are_erased(api, supervisor):
    mistyped = {"name": "Ivan", "account": ACCOUNT | {"bic": "049805747"}}
    paid = payment("misprint", payer={"name": "Ivan", "account": "card *1234"})

    assert faults(api.post("events/", payment(payer=mistyped))) == [
        ("payer.account.number", "invalid")
    ]
    erase_payer(InboxEvent.objects.get(id=api.deliver(paid).id), supervisor)
    assert api.post("events/", paid).status_code == 200
    assert not Remittance.objects.exists()


@pytest.fixture
def returned(api, contract, clerk, supervisor):
    return_payment(contract.pay().id, clerk)
    contract.returning = InboxEvent.objects.get(type="payment_returned")
    contract.payout = contract.approve(supervisor)
    return contract


def test_money_that_has_gone_back_is_not_credited_again_until_that_is_reversed(
    returned, supervisor
):
    settlement = returned.settle(returned.payout, "2026-06-15")

    with pytest.raises(Conflict, match="Reverse that settlement first"):
        returned.void(returned.returning, supervisor)
    for target in (returned.returning.id, returned.payments[0]):
        void = returned.event("void", "2026-06-14", voids=target, reason="A slip")
        assert Api("supervisor").deliver(void).status == "rejected"
    assert returned.balances() == {}

    take_back(returned, settlement)
    assert returned.void(returned.returning, supervisor).status == "applied"
    assert returned.balances() == {"cash": "8166.32", "premiums": "-8166.32"}


def test_nor_is_it_where_the_news_of_the_settlement_comes_after_the_void(returned, supervisor):
    returned.void(returned.returning, supervisor)

    returned.settle(returned.payout)

    assert (returned.balances(), returned.now.on_hold) == ({}, True)


def test_a_payer_who_owes_is_listed_though_there_is_no_contract(api, clerk, supervisor):
    paid, nobody = api.deliver(payment("misprint", currency="USD")), Contract(api, "misprint")
    return_payment(paid.id, clerk)
    nobody.settle(nobody.approve(supervisor))
    nobody.reverse(paid.id, TODAY)

    assert [state.debts for state in worklists.in_debt()] == [[[None, paid.id, "USD", 816632]]]
    assert write_off(nobody, "8166.32", debtor=paid.id).status == "applied"
    assert nobody.balances("USD") == {"cash": "-8166.32", "written_off": "8166.32"}


@pytest.mark.parametrize("reversed_on", ["2026-06-01", "2026-06-02", TODAY])
def test_a_repayment_goes_back_to_whoever_made_it_whenever_the_reversal_is_dated(
    api, died, supervisor, reversed_on
):
    payout = died.approve(supervisor, "Anna")
    _, twice = (died.settle(payout, "2026-06-01") for _ in "12")
    repaid = died.event("debt_repaid", "2026-06-02", amount="200000")
    api.deliver(payment(day="2026-06-02", amount="200000"), repaid)
    write_off(died, "300000")

    take_back(died, twice, reversed_on)

    assert died.listed() == {"Anna": "200000.00", "Boris": "500000.00"}
    assert (died.now.credit, died.debts()) == ("0.00", {})
    assert "written_off" not in died.balances()
    assert api.post("events/", repaid).status_code == 200
