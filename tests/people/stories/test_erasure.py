"""Erasing a person."""

import json
from io import BytesIO
from zipfile import ZipFile, is_zipfile

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction

from policies.jobs import queue
from policies.jobs.runner import run_jobs
from policies.models import AuditEntry, InboxEvent, Note, Notice, Person, RecordedDeath, Remittance
from policies.queries.erasure.plans import plan_for_person
from policies.services.staff import voids
from policies.services.staff.erasure import erase_person
from policies.services.staff.merges import merge
from policies.services.staff.notes import write_note
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from pricing.common.guards import erasing
from pricing.refusals import Forbidden, Refusal
from tests.book import ACCOUNT, Api, Contract, S, differences, heirs, payment


def erase(name="Test Person", by=None, ticked=None):
    erase_person(Person.objects.get(name=name).pk, by, ticked)


def every_candidate(person):
    return [each.key for each in plan_for_person(person).candidates]


def everything_stored():
    """Every column of every table, with files as the text in them."""

    def readable(cell):
        if not isinstance(cell, bytes | memoryview):
            return json.dumps(cell, ensure_ascii=False, default=str)
        if is_zipfile(file := BytesIO(cell)):
            return " ".join(ZipFile(file).read(name).decode() for name in ZipFile(file).namelist())
        return " ".join(bytes(cell).decode(code, "replace") for code in ("utf-8", "cp1251"))

    models = apps.get_models(include_auto_created=True)
    assert {m._meta.db_table for m in models} | {"django_migrations"} == set(
        connection.introspection.table_names()
    )
    rows = (row for model in models for row in model._base_manager.values_list())
    return " ".join(readable(cell) for row in rows for cell in row).casefold().replace("ё", "е")


def nameless(state):
    """The same contract once its insured, who holds it, is erased."""
    pk = state.people["insured"]["id"]
    erased = {"id": pk, "reference": f"erased {pk}", "name": ""}
    state.people |= {"insured": erased, "holder": erased}
    return state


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

    assert (contract.now, api.rows("contracts/S/ledger/")) == (nameless(before[0]), before[1])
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


def test_nobody_is_erased_while_the_claim_on_their_life_is_unpaid(api, supervisor):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=100))
    contract.pay()
    contract.report("death", "2015-02-10", cause="illness")

    with pytest.raises(Refusal, match="claim on this person's life on S is not paid"):
        erase()
    with pytest.raises(Refusal, match="not settled"):
        erase("Anna")

    contract.settle(contract.approve(supervisor))
    erase()
    erase("Anna")
    assert set(Person.objects.values_list("name", flat=True)) == {""}


def test_nobody_is_erased_while_a_claim_on_their_life_is_open(api, supervisor):
    contract = Contract.issue(api)
    contract.pay(2)
    notice = contract.report("claim_notified", "2026-06-01", occurred_on="2015-03-01", kind="death")

    with pytest.raises(Refusal, match="claim on this person's life is open on S"):
        erase()

    contract.void(notice, supervisor)
    erase()
    assert Person.objects.get().erased_at


def test_an_erasure_brings_nobody_back_to_life(api, supervisor):
    ivan = S["insured"] | {"reference": "P-1"}
    own = Contract.issue(api, insured=ivan, beneficiaries=heirs(Anna=100))
    named = [{"name": ivan["name"], "reference": "P-1", "share": 100}]
    other = Contract.issue(api, number="T", insured=S["insured"] | YOLKINA, beneficiaries=named)
    own.pay()
    own.report("death", "2015-02-10", cause="illness")
    own.settle(own.approve(supervisor))
    before = list(InboxEvent.objects.values_list("id", "status")), api.rows("contracts/S/ledger/")
    assert InboxEvent.objects.filter(contract=other.number, type="death_learnt").exists()

    erase()
    work()

    assert api.read(f"people/{RecordedDeath.objects.get().person_id}/")["died_on"] is None
    after = list(InboxEvent.objects.values_list("id", "status")), api.rows("contracts/S/ledger/")
    assert (sorted(after[0]), after[1], differences()) == (sorted(before[0]), before[1], [])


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


YOLKINA = {"name": "Ёлкина Мария Сергеевна", "phone": "+7 900 555-01-99", "account": ACCOUNT}


def test_no_column_of_any_table_names_an_erased_person(api, clerk, supervisor):
    contract = Contract.issue(api, insured=S["insured"] | YOLKINA)
    neighbour = Contract.issue(api, number="T")
    twin = Contract.issue(api, number="U", insured=S["insured"] | {"name": "Елкина М.С."})
    person = Person.objects.get(name=YOLKINA["name"])
    merge(Person.objects.get(name="Елкина М.С.").pk, person.pk, clerk)
    contract.pay(37)
    stray = payment("T", payer={"name": "ЕЛКИНА МАРИЯ СЕРГЕЕВНА", "account": ACCOUNT})
    api.deliver(stray, payment("T", purpose="за Ёлкину М.С."), twice := payment())
    void = contract.event("void", "2026-06-15", voids=twice["id"], reason="Мария просила отменить")
    Api("supervisor").deliver(void)
    voids.void(stray["id"], "Это деньги Ёлкиной Марии", supervisor)
    write_note("T", "Звонила М.С. Ёлкина, 8 (900) 555-01-99, о договоре соседа", clerk, "1")
    write_note("T", "Соснова Мария вышла замуж", clerk, "2")
    for details in ({"name": "Соснова Мария"}, {"email": "masha@example.org"}, YOLKINA):
        edit_person(person.pk, details, clerk)
    contract.report("surrender", "2018-02-10")
    paid = contract.approve(supervisor)
    for suffix in ("csv", "xlsx"):
        queue.start("report", f"payouts.{suffix}", {}, supervisor, suffix)
    run_jobs()
    job, _ = queue.finished_job("orders.txt", supervisor, "orders")
    queue.attach(job, BytesIO(f"Получатель={YOLKINA['name']}".encode("cp1251")), output=True)
    contract.settle(paid)
    before = contract.now, neighbour.now, twin.now
    traces = "елкин", "мари", "соснова", "555-01-99", "9005550199", "example.org", ACCOUNT["number"]
    assert all(trace in everything_stored() for trace in traces)

    erase_person(person.pk, supervisor, every_candidate(person))

    assert [trace for trace in traces if trace in everything_stored()] == []
    assert Note.objects.first().text == "Звонила (…), (…), о договоре соседа"
    assert (contract.now, neighbour.now, twin.now, differences()) == (
        nameless(before[0]),
        before[1],
        nameless(before[2]),
        [],
    )
    assert Api("supervisor").post("events/", void).status_code == 200


def test_a_namesake_keeps_their_notes_and_their_payments(api, clerk):
    Contract.issue(api, insured=S["insured"] | YOLKINA)
    Contract.issue(api, number="T", insured=S["insured"] | YOLKINA)
    api.deliver(payment("T", payer={"name": YOLKINA["name"]}))
    write_note("T", "Ёлкина Мария звонила", clerk, "1")

    erase_person(Person.objects.get(holds="S").pk, None)

    assert Note.objects.get().text == "Ёлкина Мария звонила"
    assert Remittance.objects.get().name == YOLKINA["name"]


def test_unmatched_money_in_their_name_must_be_seen_to_first(api):
    Contract.issue(api, insured=S["insured"] | YOLKINA)
    api.deliver(payment("unknown", id="loose", payer={"name": "Елкина Мария"}))

    with pytest.raises(Refusal, match="Payment loose"):
        erase(YOLKINA["name"])


@pytest.mark.parametrize(
    ("model", "text", "other"),
    [
        (InboxEvent, "details", "type"),
        (Notice, "details", "kind"),
        (AuditEntry, "changes", "subject"),
    ],
)
def test_nothing_but_erasure_rewrites_text_and_erasure_rewrites_nothing_else(
    contract, model, text, other
):
    erase()

    with pytest.raises(IntegrityError), transaction.atomic():
        model.objects.update(**{text: []})
    with pytest.raises(IntegrityError), erasing():
        model.objects.update(**{other: "x"})
    with pytest.raises(IntegrityError), transaction.atomic():
        model.objects.update(**{text: []})
