"""A corrected birth date or sex. The right figures are those of a contract sold on them."""

from datetime import date
from decimal import Decimal

import pytest

from policies.models import Alert, Person
from policies.services.staff.people import correct_insured
from policies.services.worker.loop import work
from tests.book import Contract, S, terms_of

INSTALMENT = Decimal("8166.32")
OLDER, YOUNGER = "1969-06-15", "1989-06-15"


def quoted(api, birth_date):
    return api.quote(S | {"insured": S["insured"] | {"birth_date": birth_date}})


def test_a_lower_instalment_turns_the_difference_into_credit(api, contract):
    contract.pay(3)
    new = quoted(api, YOUNGER)

    contract.report("insured_corrected", "2015-04-10", birth_date=YOUNGER)

    state = contract.on("2015-04-10")
    assert (state.instalment, state.reserve) == (new["instalment"], new["schedule"][2]["reserve"])
    assert Decimal(state.credit) == 3 * (INSTALMENT - Decimal(new["instalment"])) > 0
    assert contract.on("2015-04-09").instalment == "8166.32"


def test_a_shortfall_unpays_the_latest_instalment_and_restarts_its_grace(api, contract):
    contract.pay(3)
    new = Decimal(quoted(api, OLDER)["instalment"])

    contract.report("insured_corrected", "2015-04-10", birth_date=OLDER)

    state = contract.on("2015-04-10")
    assert (state.status, state.instalments_paid, state.grace_ends) == ("in_grace", 2, "2015-05-10")
    assert Decimal(state.credit) == 3 * INSTALMENT - 2 * new


@pytest.mark.parametrize("born", [OLDER, YOUNGER])
def test_on_a_closed_contract_it_adjusts_the_payout(api, surrendered, born):
    new, (payout,) = quoted(api, born), surrendered.now.payouts

    surrendered.report("insured_corrected", "2019-01-01", birth_date=born)

    value = Decimal(new["schedule"][36]["surrender_value"])
    amount = value + 37 * (INSTALMENT - Decimal(new["instalment"]))
    assert surrendered.now.payouts == [payout | {"amount": str(amount)}]
    assert surrendered.now.credit == "0.00"


def test_a_paid_up_sum_is_worked_out_again(api, contract):
    contract.pay(60)

    contract.report("insured_corrected", "2021-01-01", birth_date=OLDER)

    expected = quoted(api, OLDER)["schedule"][60]["paid_up_sum"]
    assert contract.on("2021-01-01").sums["survival"] == expected != "446738.55"


def test_a_cancelled_contract_still_returns_just_what_was_paid(contract):
    contract.pay()
    contract.report("cancellation", "2015-02-10")

    contract.report("insured_corrected", "2015-03-01", birth_date=OLDER)

    assert contract.payouts() == [("cancellation", "8166.32", "owed")]
    assert contract.now.credit == "0.00"


@pytest.mark.parametrize("born", ["1920-01-01", "2015-02-01"])
def test_an_age_that_cannot_be_priced_is_rejected(contract, born):
    outcome = contract.report("insured_corrected", "2015-02-10", birth_date=born)

    assert (outcome.status, contract.now.instalment) == ("rejected", "8166.32")


def test_correcting_a_person_corrects_each_of_their_contracts_once(api, clerk):
    insured = S["insured"] | {"reference": "P-1"}
    contracts = [Contract.issue(api, number=number, insured=insured) for number in "ST"]

    for _ in range(2):
        correct_insured(Person.objects.get(), date.fromisoformat(OLDER), "male", clerk, "form-1")
    work()

    assert {contract.now.instalment for contract in contracts} == {quoted(api, OLDER)["instalment"]}
    assert [row["type"] for row in api.rows("events/")].count("insured_corrected") == 2


def test_the_person_follows_a_correction_of_their_contract_and_its_void(contract, supervisor):
    correction = contract.report("insured_corrected", "2015-04-10", birth_date=OLDER)
    assert str(Person.objects.get().birth_date) == OLDER

    contract.void(correction, supervisor)

    assert str(Person.objects.get().birth_date) == S["insured"]["birth_date"]


def test_their_other_contract_goes_on_a_worklist_unless_it_is_corrected_too(api, clerk):
    insured = S["insured"] | {"reference": "P-1"}
    first = Contract.issue(api, insured=insured)
    Contract.issue(api, number="T", insured=insured)

    correct_insured(Person.objects.get(), date.fromisoformat(YOUNGER), "male", clerk, "form-1")
    work()
    assert not Alert.objects.exists()
    first.report("insured_corrected", "2026-06-15", birth_date=OLDER, sequence=9)

    assert list(Alert.objects.values_list("kind", "contract")) == [("person", "T")]


def test_correcting_a_spouse_reprices_the_joint_life(api, clerk):
    spouse = {"name": "Vera", "birth_date": "1982-03-01", "sex": "female"}
    terms = terms_of("joint_whole_life", covers={"main": 500_000, "spouse": 500_000})
    couple = Contract.issue(api, terms | {"spouse": spouse})
    right = Contract.issue(
        api, terms | {"spouse": spouse | {"name": "X", "birth_date": OLDER}}, "T"
    )
    assert couple.read("schedule/")["schedule"][0] != right.read("schedule/")["schedule"][0]

    correct_insured(
        Person.objects.get(name="Vera"), date.fromisoformat(OLDER), "female", clerk, "1"
    )
    work()

    assert couple.now.instalment == right.now.instalment


def test_a_contract_with_no_spouse_rejects_the_correction_of_one(contract):
    outcome = contract.report("insured_corrected", "2015-04-10", birth_date=OLDER, life="spouse")

    assert (outcome.status, outcome.reason) == ("rejected", "The contract insures no spouse.")
