"""The people on a form are the people in the book."""

import pytest

from policies.models import Contract as StoredContract
from policies.models import Person
from tests.book import ACCOUNT, Contract, S
from tests.desk import errors_of, text_of

NEW = "/admin/policies/contract/add/?product=endowment"
TERMS = {"term_years": "10", "covers.main": "100000"}
ADULT = TERMS | {
    "insured.name": "Anna",
    "insured.birth_date": "14.05.1988",
    "insured.sex": "female",
}
BENEFICIARIES = "/admin/contracts/S/enter/beneficiaries_changed/"


def test_changing_the_shares_keeps_the_beneficiaries_and_their_accounts(api, desk):
    namesakes = [{"name": "Anna", "share": 50, "account": ACCOUNT}, {"name": "Anna", "share": 50}]
    contract = Contract.issue(api, beneficiaries=namesakes)
    contract.pay(37)
    typed = {"beneficiaries.0.share": "70", "beneficiaries.1.share": "30"}
    typed |= {"effective_date": "2017-01-01"}

    assert f"Anna — 70% — {ACCOUNT['number']}" in text_of(desk.preview(BENEFICIARIES, typed))
    desk.confirm(BENEFICIARIES, typed)
    contract.report("death", "2018-02-05", cause="illness")

    assert Person.objects.count() == 3
    assert contract.owed().get(cash=70_000_000).payee.account == ACCOUNT


def test_a_name_typed_beside_a_picked_person_is_not_taken_for_theirs(api, desk):
    Contract.issue(api, beneficiaries=[{"name": "Anna", "share": 100}])

    refused = errors_of(desk.preview(BENEFICIARIES, {"beneficiaries.0.name": "Boris"}))

    assert "Anna is picked" in refused["beneficiaries.0.name"][0]


def test_contacts_typed_for_a_customer_are_shown_and_kept(contract, desk):
    typed = TERMS | {"insured.known": Person.objects.get().pk, "insured.phone": "8 900 555-01-99"}

    assert "Phone: — → 8 900 555-01-99" in text_of(desk.preview(NEW, typed))
    desk.confirm(NEW, typed)

    assert (Person.objects.get().phone, StoredContract.objects.count()) == ("8 900 555-01-99", 2)


def test_a_customer_is_not_priced_on_another_birth_date_than_their_own(contract, desk):
    typed = TERMS | {"insured.known": Person.objects.get().pk, "insured.birth_date": "01.01.1990"}

    assert [*errors_of(desk.preview(NEW, typed))] == ["insured.birth_date"]


def test_a_customer_who_is_typed_again_is_offered(contract, desk):
    again = {f"insured.{name}": value for name, value in S["insured"].items()}

    shown = desk.preview(NEW, TERMS | again | {"insured.name": "person test"})

    assert "may be a customer already" in text_of(shown)
    assert f"/person/{Person.objects.get().pk}/" in shown.content.decode()


@pytest.mark.parametrize(
    ("typed", "doubt"),
    [
        ({"insured.email": "anna@mail"}, "does not look like an email"),
        ({"printed_number": "аб 17"}, "Contract S already goes by"),
        ({"insured.birth_date": "01.01.2024"}, "The holder, Anna, is under 18"),
        (
            {
                "holder.name": "Vera",
                "living_benefits_to": "insured",
                "holder.birth_date": "01.01.2020",
            },
            "Vera, is under 18",
        ),
    ],
)
@pytest.mark.any_database
def test_a_likely_slip_takes_a_second_confirmation(api, desk, typed, doubt):
    Contract.issue(api, printed_number="АБ 17")

    shown = desk.preview(NEW, ADULT | typed)
    assert doubt in text_of(shown)
    assert "sure" in shown.context["form"].last
    desk.confirm(NEW, ADULT | typed | {"sure": "on"})

    assert StoredContract.objects.count() == 2


def test_a_child_whose_parent_holds_the_contract_raises_no_doubt(desk):
    typed = ADULT | {
        "insured.birth_date": "01.01.2024",
        "holder.name": "Vera",
        "living_benefits_to": "insured",
    }

    assert desk.preview(NEW, typed).context["form"].last == []


def test_the_api_goes_on_accepting_them(api):
    baby = {"name": "Anna", "birth_date": "2014-01-01", "sex": "female", "email": "anna@mail"}
    terms = {"product": "endowment", "term_years": 10, "covers": {"main": 1000}, "frequency": 1}
    for number in "ST":
        own = {"start_date": "2015-01-31", "insured": baby, "printed_number": "17"}
        assert Contract.issue(api, terms | own, number).now.number == number


def test_a_correction_on_a_contract_reprices_all_of_the_persons_contracts(api, desk):
    insured = S["insured"] | {"reference": "P-1"}
    both = [Contract.issue(api, number=number, insured=insured) for number in "ST"]

    desk.confirm("/admin/contracts/S/enter/insured_corrected/", {"birth_date": "15.06.1969"})

    assert str(Person.objects.get().birth_date) == "1969-06-15"
    assert both[0].now.instalment == both[1].now.instalment != "8166.32"


def test_a_deferred_conversion_shows_the_sum_that_it_will_leave(contract, desk, set_today):
    set_today("2018-05-10")
    contract.pay(40)
    address = "/admin/contracts/S/enter/conversion/"

    shown = text_of(desk.preview(address))
    desk.confirm(address)

    left = float(contract.on("2018-05-31").sums["survival"])
    assert f"On 31 May 2018 it becomes paid-up, with a sum of {left:,.2f}" in shown


def test_a_correction_that_takes_the_cover_away_takes_a_tick(contract, desk, set_today):
    set_today("2015-02-10")
    contract.pay()

    shown = desk.preview(
        "/admin/contracts/S/enter/insured_corrected/", {"birth_date": "15.06.1959"}
    )

    assert "no longer paid up to date" in text_of(shown)
    assert "sure" in shown.context["form"].last


def test_a_customer_who_has_died_is_named_only_on_a_tick(api, contract, desk):
    dead = Contract.issue(api, number="T", insured=S["insured"] | {"name": "Boris"})
    dead.pay()
    dead.report("death", "2015-02-10", cause="illness")
    typed = {"beneficiaries.0.known": Person.objects.get(name="Boris").pk}

    shown = desk.preview(BENEFICIARIES, typed | {"beneficiaries.0.share": "100"})

    assert "Boris died on 10 Feb 2015, as contract T records" in text_of(shown)


def test_a_payment_with_its_decimal_mark_left_out_takes_a_tick(contract, desk, set_today):
    set_today("2015-02-10")
    address = "/admin/contracts/S/enter/premium_paid/"

    assert desk.preview(address, {"amount": "816632"}).context["form"].last == ["sure"]
    assert desk.preview(address, {"amount": "97995,84"}).context["form"].last == []
