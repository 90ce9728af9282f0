"""An employer holds a contract on an employee. The amounts are model-computed."""

import pytest

from policies.models import Alert, Person
from policies.services.staff.erasure import erase_person
from policies.services.staff.payments import return_payment
from policies.services.worker.loop import work
from pricing.refusals import Refusal
from tests.book import ACCOUNT, Contract, S, heirs, payment, terms_of

IVAN = S["insured"] | {"name": "Ivan", "reference": "ivan", "account": ACCOUNT}
WORKS = {"name": "Works"}


@pytest.mark.parametrize(("died", "payee"), [(False, "Ivan"), (True, "Anna")])
def test_an_instalment_that_the_employer_paid_twice_stays_the_employers(api, died, payee):
    people = {"insured": IVAN, "holder": WORKS, "beneficiaries": heirs(Anna=100)}
    contract = Contract.issue(api, frequency=1, **people)
    contract.pay(10)
    api.deliver(payment(day="2024-02-01", amount="95871.86"))
    if died:
        contract.report("death", "2024-06-01", cause="illness")

    contract.report("refund", "2025-02-01", amount="95871.86")

    assert contract.listed() == {payee: "1000000.00", "Works": "95871.86"}


@pytest.fixture
def pension(api, set_today, supervisor):
    """Ivan has had the first 10,000 of the monthly pension that his employer bought."""
    set_today("2015-02-10")
    terms = terms_of("annuity", pension={"frequency": 12}, covers={"main": "120000"})
    contract = Contract.issue(api, terms, insured=IVAN, holder=WORKS)
    contract.premium = contract.pay()
    contract.first = contract.approve(supervisor)
    contract.settle(contract.first, "2015-02-02")
    return contract


def test_what_he_repays_after_it_was_set_off_comes_back_to_him(api, pension, set_today):
    pension.settle(pension.first, "2015-02-03")
    set_today("2015-03-02")
    work()
    assert pension.listed() == {}

    api.deliver(payment(day="2015-03-02", amount="10000", towards="debt"))

    assert (pension.listed(), pension.now.credit) == ({"Ivan": "10000.00"}, "0.00")


def test_his_pension_is_owed_again_once_the_bounced_premium_is_repaid(api, pension, set_today):
    pension.reverse(pension.premium.id, "2015-02-10")
    set_today("2015-03-02")
    work()
    assert pension.listed() == {}

    api.deliver(payment(day="2015-03-02", amount=pension.premium.amount))

    assert (pension.listed(), pension.now.credit) == ({"Ivan": "10000.00"}, "0.00")


def test_his_death_leaves_the_notice_of_his_disability_to_be_decided(api):
    terms = terms_of("disability", term_years=10, covers={"main": "600000"})
    contract = Contract.issue(api, terms, insured=IVAN, holder=WORKS)
    contract.pay(4)
    told = contract.report(
        "claim_notified", "2015-03-03", occurred_on="2015-03-01", kind="disability"
    )

    contract.report("death", "2015-03-10", cause="illness")

    assert contract.now.open_claims == [told.id]


@pytest.mark.parametrize(
    ("is_paid", "owed", "debt"), [(True, {}, "16332.64"), (False, {"Anna": "991833.68"}, "8166.32")]
)
def test_a_widow_never_owes_for_the_employer_nor_bears_what_its_credit_covers(
    api, supervisor, is_paid, owed, debt
):
    contract = Contract.issue(api, insured=IVAN, holder=WORKS, beneficiaries=heirs(Anna=100))
    contract.pay(39)
    contract.report("death", "2018-02-05", cause="illness")
    if is_paid:
        contract.settle(contract.approve(supervisor, "Anna"), "2018-02-20")
    contract.report("refund", "2018-04-10", amount="16332.64")
    contract.settle(contract.approve(supervisor, "Works"), "2018-04-10")

    contract.reverse(contract.payments[-1], "2018-04-09")

    assert (contract.listed(), contract.debts()) == (owed, {"Works": debt})


def test_a_maturity_that_went_to_a_dead_man_is_listed_though_it_is_set_off(api, supervisor):
    contract = Contract.issue(api, frequency=1, insured=IVAN, beneficiaries=heirs(Vera=100))
    contract.pay(10)
    contract.settle(contract.approve(supervisor), "2025-02-10")

    contract.report("death", "2025-01-20", cause="illness")

    assert "after their death" in str(Alert.objects.get(kind="person", cleared_at=None).message)


def test_a_holder_with_credit_is_not_erased(api, surrendered, supervisor):
    surrendered.settle(surrendered.approve(supervisor), "2018-02-12")
    api.deliver(payment(day="2018-03-01", amount="8166.32"))

    with pytest.raises(Refusal, match="has credit on S"):
        erase_person(Person.objects.get().pk, None)


def test_the_employers_refund_is_set_off_when_its_payment_bounces_after_a_new_holder(api):
    contract = Contract.issue(api, insured=IVAN, holder=WORKS)
    contract.pay(37)
    spare = api.deliver(payment(day="2018-02-05", amount="400000"))
    contract.report("refund", "2018-02-06", amount="400000")
    contract.report("holder_changed", "2018-02-08", holder={"name": "Ivan", "reference": "ivan"})

    contract.reverse(spare.id, "2018-02-12")

    assert [row["kind"] for row in api.rows("payouts/", status="owed")] == ["maturity"]
    assert contract.on("2018-02-12").instalments_paid == 37


def test_his_heirs_bear_a_bounce_by_their_shares(api):
    contract = Contract.issue(api, insured=IVAN)
    contract.pay(37)
    spare = api.deliver(payment(day="2018-02-05", amount="200000"))
    contract.report("surrender", "2018-02-10")
    address = f"people/{Person.objects.get().pk}/"
    api.patch(address, {"version": api.read(address)["version"], "died_on": "2018-02-12"})
    contract.reverse(spare.id, "2018-02-14")

    contract.report("payees_named", "2018-02-20", of="ivan", payees=heirs(Anna=50, Boris=50))

    assert contract.listed() == {"Anna": "90344.13", "Boris": "90344.13"}


def test_a_claim_that_leaves_the_contract_going_is_not_paid_on_a_bounced_premium(api):
    terms = terms_of("accelerated_endowment", term_years=10, frequency=1)
    contract = Contract.issue(api, terms, insured=IVAN)
    premium = contract.pay()
    contract.report("claim", "2015-02-10", cover="critical_illness")

    contract.reverse(premium.id, "2015-02-14")

    assert "claim" not in {row["kind"] for row in api.rows("payouts/", status="owed")}


def test_a_dead_man_is_not_erased_while_his_other_record_draws_a_pension(api, pension, supervisor):
    again = IVAN | {"reference": "again"}
    other = Contract.issue(api, number="T", insured=again, beneficiaries=heirs(Anna=100))
    other.pay()
    other.report("death", "2015-02-05", cause="illness")
    other.settle(other.approve(supervisor), "2015-02-10")

    with pytest.raises(Refusal, match="Contract S has a living record"):
        erase_person(Person.objects.get(reference="again").pk, None)


@pytest.mark.parametrize(
    "payer",
    [
        {"name": "Ivan", "account": "40817810038170000001"},
        {"name": "I. Orlov", "account": ACCOUNT["number"]},
    ],
)
def test_a_refund_to_a_payer_who_is_like_the_dead_insured_needs_approval_again(
    api, clerk, supervisor, payer
):
    contract = Contract.issue(api, insured=IVAN, beneficiaries=heirs(Anna=100))
    contract.pay()
    return_payment(api.deliver(payment(day="2015-02-01", amount="400000", payer=payer)).id, clerk)
    contract.approve(supervisor)

    contract.report("death", "2015-02-05", cause="illness")

    assert api.rows("payouts/", status="approved") == []
