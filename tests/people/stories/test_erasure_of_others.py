"""An erasure destroys nothing of anyone else's, unless a supervisor ticks it."""

from io import BytesIO
from uuid import uuid4

import pytest
from openpyxl import Workbook

from policies.inputs.scenarios import ProjectionIn
from policies.jobs import queue
from policies.jobs.requests import start_projection
from policies.jobs.runner import run_jobs
from policies.models import (
    InboxEvent,
    Job,
    Note,
    Notice,
    Person,
    PreviewPage,
    Remittance,
    StoredPayout,
)
from policies.queries.erasure.plans import plan_for_person
from policies.reports.payment_orders import exchange_file
from policies.services.staff import orders
from policies.services.staff.erasure import erase_payer, erase_person
from policies.services.staff.notes import write_note
from policies.services.staff.payments import return_payment
from policies.services.staff.refund_accounts import RefundAccountIn, set_refund_account
from policies.services.worker.loop import work
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import parse
from pricing.refusals import Refusal
from tests.book import ACCOUNT, Api, Contract, S, heirs, payment
from tests.people.stories.test_erasure import everything_stored

pytestmark = pytest.mark.usefixtures("books_that_verify")

ORLOVA, KUZNETSOVA = "Орлова Елена Сергеевна", "Кузнецова Елена Сергеевна"
SOROKIN = "Сорокин Павел Игоревич"
OTHER_ACCOUNT = ACCOUNT | {"number": "40817810000000000002"}


def issue(api, number, name, **details):
    return Contract.issue(api, number=number, insured=S["insured"] | {"name": name, **details})


def holder(number="S"):
    return Person.objects.get(holds=number)


def offered(person):
    """Each candidate's place and words, and whether it is ticked in advance."""
    plan = plan_for_person(person)
    return {
        (c.place.value, c.text[c.mention.start : c.mention.end]): c.key in plan.ticked_in_advance()
        for c in plan.candidates
    }


def keys(person, place):
    return [each.key for each in plan_for_person(person).candidates if each.place == place]


def uploaded(user, name, content, *, confirm=False):
    job = queue.start("payments", name, {}, user, uuid4().hex, BytesIO(content))
    run_jobs()
    if confirm:
        queue.confirm(job, user, skip_bad_rows=False)
        run_jobs()
        work()
    return Job.objects.get(pk=job.pk)


def register(number, payer):
    row = f"p-{number},{number},2015-01-31,8166.32,RUB,{payer}"
    return f"id,contract,date,amount,currency,payer\n{row}\n".encode()


def test_a_payer_with_the_same_given_name_and_patronymic_keeps_her_details(api):
    issue(api, "S", ORLOVA)
    issue(api, "T", KUZNETSOVA)
    api.deliver(payment("T", payer={"name": KUZNETSOVA, "account": ACCOUNT}, purpose="взнос"))
    before = list(Remittance.objects.values())
    assert offered(holder()) == {}

    erase_person(holder().pk, None)

    assert list(Remittance.objects.values()) == before


def test_a_full_name_in_another_case_is_blanked_and_a_surname_only_if_it_is_ticked(api, clerk):
    issue(api, "S", SOROKIN)
    issue(api, "T", ORLOVA)
    write_note("T", "Это соседка Сорокина Павла Игоревича. Сорокина тоже звонила.", clerk, "1")
    api.deliver(payment("T", payer={"name": ORLOVA}, purpose="вернуть Сорокину П.И."))
    assert offered(holder()) == {
        ("note", "Сорокина Павла Игоревича"): True,
        ("note", "Сорокина"): False,
        ("purpose", "Сорокину П.И."): False,
    }

    in_advance = plan_for_person(holder()).ticked_in_advance()
    erase_person(holder().pk, None, [*in_advance, *keys(holder(), "purpose")])

    assert Note.objects.get().text == "Это соседка (…). Сорокина тоже звонила."
    assert Remittance.objects.values_list("name", "text").get() == (ORLOVA, "вернуть (…)")


@pytest.mark.parametrize("namesake", [ORLOVA, "Елена Орлова", "Орлова Е.С."])
def test_nothing_is_ticked_in_advance_where_a_namesake_is_in_the_book(api, clerk, namesake):
    issue(api, "S", ORLOVA, email="elena@example.org")
    issue(api, "T", namesake)
    write_note("T", f"{ORLOVA}, elena@example.org", clerk, "1")

    assert offered(holder()) == {("note", ORLOVA): False, ("note", "elena@example.org"): False}


def test_a_phone_that_the_family_shares_is_not_ticked_in_advance(api, clerk):
    issue(api, "S", SOROKIN, phone="+7 900 555-01-99", email="pavel@example.org")
    issue(api, "T", ORLOVA, phone="8 900 555 01 99")
    write_note("T", "89005550199 или pavel@example.org", clerk, "1")

    erase_person(holder().pk, None)

    assert Note.objects.get().text == "89005550199 или (…)"


def test_on_their_own_contract_only_another_payer_stays(api):
    issue(api, "S", SOROKIN)
    api.deliver(
        payment(payer={"name": "СОРОКИН П.И.", "account": OTHER_ACCOUNT}),
        payment(day="2015-02-28", purpose="за февраль"),
        payment(
            day="2015-03-31",
            payer={"name": "Сорокина Анна Петровна", "account": ACCOUNT},
            purpose="за Сорокина Павла Игоревича",
        ),
    )
    hers = Remittance.objects.filter(name__contains="Анна").values().get()

    erase_person(holder().pk, None)

    assert Remittance.objects.values().get() == hers | {"text": "за (…)"}


def test_a_namesake_who_paid_for_their_contract_keeps_his_details(api):
    issue(api, "S", SOROKIN, account=ACCOUNT)
    issue(api, "T", SOROKIN, account=OTHER_ACCOUNT)
    his = api.deliver(payment(payer={"name": SOROKIN, "account": OTHER_ACCOUNT}))
    api.deliver(payment(day="2015-02-28", payer={"name": SOROKIN, "account": ACCOUNT}))

    erase_person(holder().pk, None)

    assert [(sent.payment, sent.name) for sent in Remittance.objects.all()] == [(his.id, SOROKIN)]


def test_a_payer_of_their_name_with_another_account_is_not_ticked_in_advance(api):
    issue(api, "S", SOROKIN, account=ACCOUNT)
    issue(api, "T", ORLOVA)
    api.deliver(
        payment("T", payer={"name": SOROKIN, "account": ACCOUNT}),
        payment("T", "2015-02-28", payer={"name": SOROKIN, "account": OTHER_ACCOUNT}),
    )

    erase_person(holder().pk, None)

    assert Remittance.objects.get().account == OTHER_ACCOUNT


def test_a_beneficiary_does_not_take_the_contracts_notes_with_them(api, clerk):
    Contract.issue(api, beneficiaries=heirs(**{ORLOVA: 100}))
    write_note("S", "Сменил адрес", clerk, "1")
    write_note("S", "Звонила Елена", clerk, "2")
    heir = Person.objects.get(name=ORLOVA)
    assert offered(heir) == {("note", "Елена"): False}

    erase_person(heir.pk, None, keys(heir, "note"))

    assert [note.text for note in Note.objects.order_by("pk")] == ["Сменил адрес", "Звонила (…)"]


def test_another_contracts_reason_loses_only_the_name_and_is_still_a_repeat(api):
    issue(api, "S", SOROKIN)
    other = issue(api, "T", ORLOVA)
    paid = api.deliver(payment("T"))
    void = other.event("void", "2026-06-15", voids=paid.id, reason=f"Платил {SOROKIN}, не она")
    Api("supervisor").deliver(void)

    erase_person(holder().pk, None)

    assert str(InboxEvent.objects.get(id=paid.id).why) == "Voided: Платил (…), не она"
    assert "Сорокин" not in str(list(Notice.objects.values("details")))
    assert Api("supervisor").post("events/", void).status_code == 200


def test_a_namesakes_unmatched_money_neither_stops_the_erasure_nor_loses_its_payer(api):
    issue(api, "S", ORLOVA)
    issue(api, "T", ORLOVA)
    api.deliver(payment("unknown", payer={"name": ORLOVA}))

    with pytest.raises(Refusal, match="cannot be blanked"):
        erase_person(holder().pk, None, keys(holder(), "payer"))
    erase_person(holder().pk, None)

    assert Remittance.objects.get().name == ORLOVA


def test_a_file_of_orders_loses_their_order_and_keeps_a_namesakes(api, settings, supervisor):
    settings.LIFEBOOK_INSURER = "АО «Пример»"
    settings.LIFEBOOK_BANK_ACCOUNT = BankAccount(bic=ACCOUNT["bic"], number="40701810900000000001")
    hers = issue(api, "S", ORLOVA, account=ACCOUNT)
    namesakes = issue(api, "T", ORLOVA, account=OTHER_ACCOUNT)
    for contract in (hers, namesakes):
        contract.pay(37)
        contract.report("surrender", "2018-02-10")
        contract.payout = contract.approve(supervisor)
    job, _ = queue.finished_job("orders.txt", supervisor, "orders")
    sent = orders.send(supervisor)
    queue.attach(job, BytesIO(exchange_file(sent)), output=True)
    hers.settle(hers.payout)

    erase_person(holder().pk, supervisor)

    left = b"".join(job.content(output=True)).decode("cp1251")
    assert (left.count("СекцияДокумент"), namesakes.payout in left) == (1, True)
    assert left.endswith("КонецДокумента\r\nКонецФайла\r\n")
    assert ACCOUNT["number"] not in everything_stored()

    namesakes.settle(namesakes.payout)
    erase_person(holder("T").pk, supervisor)
    assert not Job.objects.exists()
    assert OTHER_ACCOUNT["number"] not in everything_stored()


def test_only_the_files_that_hold_them_go_and_an_import_keeps_its_record(api, supervisor):
    issue(api, "S", SOROKIN)
    issue(api, "T", ORLOVA)
    his = uploaded(supervisor, "Сорокин Павел Игоревич.csv", register("S", SOROKIN), confirm=True)
    hers = uploaded(supervisor, "январь.csv", register("T", ORLOVA))
    projection, _ = start_projection(parse(ProjectionIn, {"date": "2015-02-01"}), supervisor, "p")
    run_jobs()
    assert (his.status, PreviewPage.objects.filter(job=his).exists()) == ("done", True)
    others = Job.objects.filter(pk__in=(hers.pk, projection.pk)).order_by("pk")
    before = list(others.values())

    erase_person(holder().pk, supervisor)

    kept = Job.objects.get(pk=his.pk)
    assert (kept.name, kept.status, kept.confirmed_by) == ("(…).csv", "done", supervisor)
    assert kept.result["summary"][0] == his.result["summary"][0]
    assert InboxEvent.objects.get(id="p-S").channel == "register (…).csv"
    assert (list(others.values()), PreviewPage.objects.get().job) == (before, hers)
    assert b"".join(hers.content(output=False)) == register("T", ORLOVA)
    assert "сорокин" not in everything_stored()


def workbook(*cells):
    book, file = Workbook(), BytesIO()
    book.active.append(cells)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("form", ["utf-8", "cp1251", "cp866", "utf-16", "workbook"])
def test_an_upload_that_could_not_be_read_is_searched_too(api, supervisor, form):
    issue(api, "S", SOROKIN)
    content = (
        f"что;кто\nвзнос;{SOROKIN}\n".encode(form) if form != "workbook" else workbook(SOROKIN)
    )
    job = uploaded(supervisor, "unread.csv", content)
    assert offered(holder()) == {("file", SOROKIN): True}

    erase_person(holder().pk, supervisor)

    assert (list(job.content(output=False)), Job.objects.get().status) == ([], "failed")


def test_erasing_a_payer_leaves_other_contracts_and_other_files(api, clerk, supervisor):
    issue(api, "S", ORLOVA)
    issue(api, "T", KUZNETSOVA)
    paid = api.deliver(payment(payer={"name": SOROKIN}))
    api.deliver(payment("T", payer={"name": SOROKIN}))
    write_note("S", "Платит брат Сорокина Павла Игоревича", clerk, "1")
    job = uploaded(supervisor, "январь.csv", register("T", KUZNETSOVA))

    erase_payer(InboxEvent.objects.get(id=paid.id), supervisor)

    assert Note.objects.get().text == "Платит брат (…)"
    assert (Remittance.objects.count(), Job.objects.get().result) == (1, job.result)


def test_the_account_that_a_refund_was_given_goes_with_its_payer(api, clerk, supervisor):
    issue(api, "S", SOROKIN)
    paid = api.deliver(payment(payer={"name": SOROKIN, "account": ACCOUNT}))
    return_payment(paid.id, clerk)
    work()
    refund = StoredPayout.objects.get()
    set_refund_account(refund.id, RefundAccountIn(account=OTHER_ACCOUNT), refund.version, clerk)
    contract = Contract(api, "S")
    contract.settle(contract.approve(supervisor))

    erase_person(holder().pk, supervisor)

    stored = everything_stored()
    assert [t for t in ("сорокин", ACCOUNT["number"], OTHER_ACCOUNT["number"]) if t in stored] == []


def test_a_payers_other_payments_to_the_contract_are_candidates(api, supervisor):
    issue(api, "S", ORLOVA)
    payments = [payment(day=day, payer={"name": SOROKIN}) for day in ("2015-01-31", "2015-02-28")]
    api.deliver(*payments)

    erase_payer(InboxEvent.objects.get(id=payments[1]["id"]), supervisor, ticked=())

    assert Remittance.objects.get().payment == payments[0]["id"]
