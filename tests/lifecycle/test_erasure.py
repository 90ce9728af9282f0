"""Erasing a person."""

import pytest
from django.apps import apps

from policies.models import Note, Person
from policies.services.staff.people import edit_person, erase_person
from policies.services.worker.loop import work
from pricing.common.refusals import Forbidden, Refusal
from tests.book import Contract, S, heirs, payment


def erase(name="Test Person", by=None):
    erase_person(Person.objects.get(name=name).pk, by)


def everything_stored():
    return str(
        [[*model.objects.values()] for model in apps.get_app_config("policies").get_models()]
    )


def test_erasure_leaves_no_name_or_contact_and_the_books_whole(api, clerk, supervisor):
    terms = S | {"insured": S["insured"] | {"phone": "+7 900 555-01-99", "reference": "CRM-7"}}
    contract = Contract.issue(api, terms)
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    contract.settle(contract.approve(supervisor))
    edit_person(Person.objects.get().pk, {"email": "tp@example.org"}, clerk)
    Note.objects.create(contract="S", text="Test Person rang.", author=clerk, token="1")
    before = contract.now, api.rows("contracts/S/ledger/")

    erase(by=supervisor)

    assert (contract.now, api.rows("contracts/S/ledger/")) == before
    assert api.post("contracts/", terms | {"number": "S"}).status_code == 200
    stored = everything_stored().casefold()
    for trace in ("test person", "555-01-99", "9005550199", "crm-7", "example.org"):
        assert trace not in stored


def test_a_lapsed_contract_keeps_its_person_while_it_can_be_reinstated(api, set_today):
    set_today("2017-05-01")
    Contract.issue(api).pay(2)
    with pytest.raises(Refusal, match="not over"):
        erase()

    set_today("2017-05-02")
    erase()

    assert Person.objects.get().name == ""


def test_every_contract_of_the_person_must_be_over(api):
    insured = S["insured"] | {"reference": "P-1"}
    Contract.issue(api, insured=insured)
    Contract.issue(api, number="T", insured=insured, start_date="2026-06-01")

    with pytest.raises(Refusal, match="Contract T"):
        erase()


def test_an_undecided_event_might_reopen_the_contract(api, contract):
    api.post("events/", payment())

    with pytest.raises(Refusal, match="not over"):
        erase()


def test_only_the_person_who_is_still_owed_money_must_be_kept(api):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=100))
    contract.pay()
    contract.report("death", "2015-02-10", cause="illness")

    erase()

    with pytest.raises(Refusal, match="not settled"):
        erase("Anna")


@pytest.mark.parametrize("scheduler", [work, lambda: None], ids=["has run", "has not run"])
def test_a_maturity_benefit_keeps_its_holder(api, set_today, scheduler):
    set_today("2025-01-30")
    Contract.issue(api, frequency=1).pay(10)

    set_today("2025-01-31")
    scheduler()

    with pytest.raises(Refusal, match="not settled"):
        erase()


def test_a_clerk_can_neither_erase_a_person_nor_edit_an_erased_one(contract, clerk):
    with pytest.raises(Forbidden):
        erase(by=clerk)
    erase()

    with pytest.raises(Refusal, match="erased"):
        edit_person(Person.objects.get().pk, {"name": "Test Person"}, clerk)
