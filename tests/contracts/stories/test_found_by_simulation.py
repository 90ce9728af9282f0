"""Muddles that the simulation's checks forbid, each cut down to a story."""

import pytest

from policies.models import InboxEvent, Person
from policies.services.staff.payments import return_payment
from pricing.refusals import Conflict
from tests.book import Contract, heirs
from tests.terms import S

TODAY = "2026-06-15"


def take_back(contract, settlement, day=TODAY):
    return contract.report("settlement_reversed", day, reverses=settlement.id, reason="Closed")


def test_a_rejected_reversal_does_not_let_a_settled_return_be_voided(contract, clerk, supervisor):
    return_payment(contract.pay().id, clerk)
    settlement = contract.settle(contract.approve(supervisor), TODAY)
    assert take_back(contract, settlement, "2026-06-14").status == "rejected"

    with pytest.raises(Conflict, match="Reverse that settlement first"):
        contract.void(InboxEvent.objects.get(type="payment_returned"), supervisor)
    assert contract.balances() == {}


def test_a_loan_that_is_taken_over_comes_off_an_earlier_death(api):
    """A year earlier, at 10%, the loan was 10,000."""
    opening = {"paid_to": "2020-01-31", "loan": "11000", "loan_rate": "0.1"}
    issue = {"id": "S.issue", "type": "issue", "contract": "S", "effective_date": "2020-01-10"}
    api.deliver(S | issue | {"opening": opening})
    contract = Contract(api, "S")

    contract.report("death", "2019-01-10", cause="illness")

    assert contract.payouts() == [("death", "990000.00", "owed")]
    assert contract.now.loan == "0.00"
    assert "loans" not in contract.balances()


def test_the_refund_of_a_repayment_is_not_listed_for_a_holder_who_has_died(contract, supervisor):
    contract.pay(2, dated="2015-01-31")
    contract.report("refund", "2015-02-01", amount="8166.32")
    refund = contract.approve(supervisor)
    contract.settle(refund, "2015-02-02")
    contract.report("death", "2015-02-10", cause="illness")
    slip = contract.settle(refund, "2015-02-11", amount="1001000")
    contract.pay(dated="2015-03-03", amount="1000")
    contract.report("debt_repaid", "2015-03-03", amount="1000")

    take_back(contract, slip, "2015-03-04")

    assert contract.payouts()[-1] == ("refund", "1000.00", "owed")
    assert set(contract.listed()) == {"heirs"}


def test_a_beneficiarys_overturned_refund_is_their_debt_alone(api, supervisor):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=50, Boris=50))
    contract.pay()
    contract.report("death", "2015-02-10", cause="illness")
    annas = contract.approve(supervisor, "Anna")
    contract.settle(annas, "2015-03-01")
    double = contract.settle(annas, "2015-03-02", amount="1000")
    contract.pay(dated="2015-03-03", amount="1000")
    anna = Person.objects.get(name="Anna").reference
    repayment = contract.report("debt_repaid", "2015-03-03", amount="1000", debtor=anna)
    take_back(contract, double, "2015-03-04")
    contract.settle(contract.approve(supervisor, "Anna"))

    contract.void(repayment, supervisor)

    assert (contract.listed(), contract.debts()) == ({"Boris": "500000.00"}, {"Anna": "1000.00"})
