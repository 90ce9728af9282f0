"""Who is named on a contract, now and before, and their birth dates."""

import pytest

from policies.models import InboxEvent, Notice, NoticeKind, Person
from policies.queries.people.roles import roles_of
from policies.services.worker.loop import work
from tests.book import Contract, heirs
from tests.desk import errors_of, text_of
from tests.terms import OLD_CONTRACT

TODAY, PAGE = "2026-12-31", "/admin/policies/contract/S/change/"
HUSBAND = {"name": "Oleg", "birth_date": "1980-01-01", "sex": "male"}


@pytest.fixture
def old(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT, beneficiaries=heirs(Anna=100))
    contract.pay(55)
    return contract


def named(name):
    return Person.objects.get(name=name)


def roles(name):
    return [str(role) for role in roles_of(named(name))["S"]]


def correction_of(name):
    return f"/admin/people/{named(name).pk}/correct/"


def test_a_replaced_beneficiary_is_one_no_more_until_the_change_is_voided(old, desk, supervisor):
    change = old.report("beneficiaries_changed", TODAY, beneficiaries=heirs(Boris=100))

    assert (roles("Anna"), roles("Boris")) == (["none at present"], ["beneficiary"])
    assert "beneficiary" not in desk.read(f"/admin/policies/person/{named('Anna').pk}/change/")
    assert "Anna" not in desk.read(PAGE)

    old.void(change, supervisor)
    assert (roles("Anna"), roles("Boris")) == (["beneficiary"], ["none at present"])


def test_a_replaced_holder_is_one_no_more_and_an_heir_is_a_payee(old, desk):
    old.report("holder_changed", "2026-12-01", holder={"name": "Vera"})
    old.report("holder_changed", "2026-12-02", holder={"name": "Gleb"})
    old.report("death", "2026-12-20", cause="illness")
    old.report("payees_named", TODAY, payees=heirs(Dina=100))

    assert [roles(name) for name in ("Vera", "Gleb", "Dina")] == [
        ["none at present"],
        ["holder"],
        ["payee"],
    ]
    page = desk.read(PAGE)
    assert "Change of holder : Vera" in page
    assert "Payees named : Dina 100%" in page


def test_a_change_of_beneficiaries_is_endorsed_and_names_them(old, desk):
    change = old.report("beneficiaries_changed", TODAY, beneficiaries=heirs(Boris=60, Vera=40))
    endorsement = f"/admin/events/{InboxEvent.objects.get(id=change.id).pk}/endorsement/"

    assert "Change of beneficiaries : Boris 60%, Vera 40%" in desk.read(PAGE)
    assert endorsement in desk.open(PAGE).content.decode()
    assert "Beneficiaries Anna, 100% Boris, 60% Vera, 40%" in desk.read(endorsement)
    assert not Notice.objects.filter(kind=NoticeKind.TERMS_CHANGED).exists()


def test_a_withdrawn_request_is_told_in_words(old, desk):
    request = old.report("instalment_reduced", TODAY, instalment="4000")
    old.report("request_withdrawn", TODAY, withdraws=request.id)

    told = desk.read(PAGE).split("Request withdrawn : ")[1]
    assert told.startswith(f"{InboxEvent.objects.get(id=request.id).event.label}, 31 Dec 2026, 4,0")


@pytest.mark.parametrize("on_the_record", ["female", "", "male"])
def test_correcting_a_womans_birth_date_keeps_her_sex(old, desk, on_the_record):
    Person.objects.filter(name="Test Person").update(sex=on_the_record)

    desk.confirm("/admin/contracts/S/enter/insured_corrected/", {"birth_date": "10.03.1986"})
    work()

    assert old.read().get("terms")["insured"] == {"birth_date": "1986-03-10", "sex": "female"}
    assert named("Test Person").sex == "female"


def test_correcting_a_wifes_birth_date_keeps_her_sex(api, desk):
    wife = {"name": "Vera", "birth_date": "1982-01-01", "sex": "female"}
    terms = {"product": "joint_whole_life", "start_date": "2026-06-01", "frequency": 12}
    terms |= {"premium_years": 10, "covers": {"main": "1000000", "spouse": "500000"}}
    contract = Contract.issue(api, terms | {"insured": HUSBAND, "spouse": wife})
    Person.objects.filter(name="Vera").update(sex="")

    desk.confirm(correction_of("Vera"), {"birth_date": "01.01.1983"})
    work()

    assert contract.read()["terms"]["spouse"] == {"birth_date": "1983-01-01", "sex": "female"}


def test_a_beneficiary_of_unknown_sex_is_given_none_and_no_year_in_the_future(old, desk):
    desk.confirm(correction_of("Anna"), {"birth_date": "01.02.29"})

    assert (named("Anna").birth_date.year, named("Anna").sex) == (1929, "")


@pytest.mark.parametrize(
    ("born", "why"), [("2081-03-10", "in_the_future"), ("1901-03-10", "out_of_range")]
)
def test_an_impossible_birth_date_is_refused_wherever_it_is_given(api, old, desk, born, why):
    person, anna = {"name": "Boris", "birth_date": born}, named("Anna").pk
    listed = [person | {"share": 100}]
    events = {
        "beneficiaries.0.": old.event("beneficiaries_changed", TODAY, beneficiaries=listed),
        "payees.0.": old.event("payees_named", TODAY, payees=listed),
        "holder.": old.event("holder_changed", TODAY, holder=person),
        "": old.event("insured_corrected", TODAY, birth_date=born),
    }
    version = api.read(f"people/{anna}/")["version"]
    answers = [
        *((path, api.post("events/", event)) for path, event in events.items()),
        ("holder.", api.post("contracts/", OLD_CONTRACT | {"number": "T", "holder": person})),
        ("holder.", api.post("quotes/", OLD_CONTRACT | {"holder": person})),
        ("", api.patch(f"people/{anna}/", {"version": version, "birth_date": born})),
    ]

    for path, answer in answers:
        (problem,) = answer.json()["errors"]
        assert (problem["field"], problem["code"]) == (f"{path}birth_date", why)
    for name in ("Anna", "Test Person"):
        assert "birth_date" in errors_of(desk.preview(correction_of(name), {"birth_date": born}))
    typed = {"holder.name": "Boris", "holder.birth_date": born}
    refused = desk.preview("/admin/contracts/S/enter/holder_changed/", typed)
    assert "holder.birth_date" in errors_of(refused)


def test_nobody_is_born_after_their_death(api, old, desk):
    anna = api.read(f"people/{named('Anna').pk}/")
    api.patch(f"people/{anna['id']}/", {"version": anna["version"], "died_on": "2020-01-01"})

    refused = desk.preview(correction_of("Anna"), {"birth_date": "01.01.2021"})

    assert "Must not be after the death, on 1 Jan 2020." in text_of(refused)
