"""What the holder owes comes off what the contract pays. The amounts are model-computed."""

from decimal import Decimal

import pytest

from policies.models import Alert
from policies.services.staff.house_rules import set_version
from policies.services.staff.orders import send
from policies.services.worker.loop import work
from tests.book import ACCOUNT, Api, Contract, S, payment, terms_of
from tests.commands import run

INSURED = S["insured"] | {"account": ACCOUNT}


@pytest.fixture
def cancelled(api, set_today):
    set_today("2015-02-20")
    contract = Contract.issue(api, insured=INSURED)
    contract.pay(amount="400000")
    contract.report("cancellation", "2015-02-05")
    return contract


def test_a_payment_that_bounces_after_a_cancellation_is_not_paid_out(cancelled, supervisor):
    cancelled.approve(supervisor)

    cancelled.reverse(cancelled.payments[0], "2015-02-10")

    assert (cancelled.listed(), cancelled.now.credit, cancelled.debts()) == ({}, "0.00", {})
    assert cancelled.balances() == {}


def test_one_that_is_at_the_bank_is_listed_and_becomes_a_debt_if_paid(cancelled, supervisor):
    payout = cancelled.approve(supervisor)
    send(supervisor)

    cancelled.reverse(cancelled.payments[0], "2015-02-10")
    assert Alert.objects.filter(payout=payout).exists()

    cancelled.settle(payout, "2015-02-12")
    assert cancelled.now.debt == "400000.00"


def test_a_payout_that_comes_back_after_the_bounce_is_not_paid_again(cancelled, supervisor):
    paid = cancelled.settle(cancelled.approve(supervisor), "2015-02-06")
    cancelled.reverse(cancelled.payments[0], "2015-02-10")

    cancelled.report("settlement_reversed", "2015-02-12", reverses=paid.id, reason="Closed")

    assert (cancelled.listed(), cancelled.now.credit) == ({}, "0.00")


def test_a_bounce_takes_back_its_refund_and_leaves_the_instalments_paid(api, set_today):
    set_today("2018-02-20")
    contract = Contract.issue(api)
    contract.pay(37)
    extra = api.deliver(payment(day="2018-02-05", amount="100000"))
    contract.report("refund", "2018-02-06", amount="100000")

    contract.reverse(extra.id, "2018-02-10")

    assert (contract.listed(), contract.now.instalments_paid) == ({}, 37)


def test_an_annuity_whose_premium_bounced_pays_no_pension(api, set_today, supervisor):
    set_today("2015-03-10")
    terms = terms_of("annuity", covers={"main": "120000"}, pension={"frequency": 12})
    contract = Contract.issue(api, terms)
    contract.pay()
    contract.approve(supervisor)
    contract.reverse(contract.payments[0], "2015-03-05")

    set_today("2016-03-10")
    work()

    assert contract.listed() == {}
    assert {payout["set_off"] for payout in contract.now.payouts} == {"10000.00"}


def test_a_tolerated_shortfall_is_set_off_once_no_instalment_will_collect_it(api, set_today):
    set_today("2015-01-01")
    assert not run("house_rules", "set", "--from", "2015-01-01", "--tolerance", "RUB=100").failed
    set_today("2018-02-28")
    contract = Contract.issue(api)
    contract.pay(37)
    api.deliver(payment(day="2018-02-05", amount="1000"))
    contract.report("refund", "2018-02-06", amount="1000")
    contract.pay(amount="8106.32")
    assert (contract.listed(), contract.now.credit) == ({"Test Person": "1000.00"}, "-60.00")

    set_today("2018-06-01")
    work()

    assert contract.now.status == "paid_up"
    assert (contract.listed(), contract.now.credit) == ({"Test Person": "940.00"}, "0.00")


def test_an_overpaid_insured_takes_on_none_of_the_holders_debt(api, set_today, supervisor):
    set_today("2015-02-20")
    monthly = {"frequency": 12, "deferral_months": 1}
    terms = terms_of("annuity", covers={"main": "120000"}, pension=monthly)
    contract = Contract.issue(api, terms, holder={"name": "Employer"})
    contract.pay()
    api.deliver(payment(day="2015-02-01", amount="4000"))
    contract.report("refund", "2015-02-02", amount="4000")
    refund = contract.approve(supervisor, "Employer")
    set_today("2015-03-10")
    work()
    pension = contract.approve(supervisor, "Test Person")

    contract.settle(pension, "2015-03-02", amount="25000")
    contract.settle(refund, "2015-03-02", amount="8000")
    set_today("2015-04-10")
    work()

    assert contract.listed() == {}
    assert contract.debts() == {"Test Person": "5000.00", "Employer": "4000.00"}


@pytest.fixture
def in_debt(api, set_today, supervisor):
    """S, whose holder was paid 100,000 twice."""
    set_today("2018-02-20")
    contract = Contract.issue(api)
    contract.pay(37)
    api.deliver(payment(day="2018-02-01", amount="100000"))
    contract.report("refund", "2018-02-02", amount="100000")
    payout = contract.approve(supervisor)
    for day in ("2018-02-03", "2018-02-04"):
        contract.settle(payout, day)
    return contract


@pytest.mark.parametrize("day", ["2018-02-10", "2018-02-20"])
def test_the_quote_is_what_the_surrender_pays(in_debt, day):
    quote = in_debt.read("surrender-value/", date=day)

    in_debt.report("surrender", day)

    assert (quote["debt"], quote["amount"]) == ("100000.00", "80688.26")
    assert in_debt.listed() == {"Test Person": "80688.26"}


@pytest.mark.parametrize("to_credit", [False, True])
def test_a_loan_is_net_of_the_debt(in_debt, to_credit):
    terms = {"rate": "0.1", "to_credit": to_credit}

    too_much = in_debt.report("loan_taken", "2018-02-10", amount="64550.61", **terms)
    most = in_debt.report("loan_taken", "2018-02-11", amount="64550.60", **terms)

    assert (too_much.status, most.status) == ("rejected", "applied")


@pytest.fixture
def fell_ill(api, set_today):
    """An accelerated endowment of 1,000,000, with a loan of 600,000 and then a claim of half."""
    set_today("2024-03-01")
    contract = Contract.issue(api, terms_of("accelerated_endowment", term_years=10))
    contract.pay()
    assert (
        contract.report("loan_taken", "2024-02-01", amount="600000", rate="0").status == "applied"
    )
    contract.claim = contract.report("claim", "2024-02-10", cover="critical_illness")
    return contract


def test_a_claim_first_repays_the_loan_that_the_rest_cannot_bear(fell_ill):
    now = fell_ill.now
    claim = next(payout for payout in now.payouts if payout["kind"] == "claim")

    assert abs(Decimal(now.loan) - Decimal(now.surrender_value) * Decimal("0.8")) < Decimal("0.01")
    assert Decimal(claim["amount"]) == 500_000 - (600_000 - Decimal(now.loan))
    assert claim["set_off"] == "0.00"


def test_a_claim_that_is_declined_repays_nothing(fell_ill):
    declined = fell_ill.event("claim_assessed", "2024-02-20", assesses=fell_ill.claim.id, benefit=0)

    Api("supervisor").deliver(declined | {"reason": "Excluded"})

    assert (fell_ill.now.loan, fell_ill.now.credit) == ("600000.00", "0.00")


def test_a_tolerated_shortfall_comes_off_the_first_pension(api, set_today):
    set_today("2015-03-10")
    set_version({"first_day": "2015-01-01", "tolerance": {"RUB": "100"}}, None)
    contract = Contract.issue(api, terms_of("annuity", pension={"frequency": 1}))

    contract.pay(amount=str(Decimal(contract.now.instalment) - 1))

    assert contract.listed() == {"Test Person": "999999.00"}
    assert contract.read("surrender-value/", date="2017-01-01")["credit"] == "0.00"


def test_both_heirs_bear_a_bounce_when_one_is_paid_and_a_settlement_gives_none_back(
    died, supervisor
):
    died.settle(died.approve(supervisor, "Anna"), "2018-02-20")
    died.reverse(died.payments[-1], "2018-02-22")
    assert (died.listed(), died.debts()) == ({"Boris": "495916.84"}, {"Anna": "4083.16"})

    died.settle(died.approve(supervisor, "Boris"), "2018-02-22")

    assert (died.listed(), died.debts(), died.now.credit) == ({}, {"Anna": "4083.16"}, "0.00")
