"""Every page, as every group: who may see and do what."""

import re
from datetime import date

import pytest
from django.contrib import admin
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import resolve

from policies.admin import urls
from policies.admin.worklists import WORKLISTS
from policies.inputs.scenarios import ProjectionIn
from policies.jobs import queue
from policies.jobs.requests import start_close, start_projection
from policies.jobs.runner import run_jobs
from policies.jobs.valuations import start_valuation
from policies.lifecycle.statuses import Status
from policies.models import (
    Alert,
    Contract,
    Hold,
    InboxEvent,
    Person,
    SavedChoices,
    StoredPayout,
    StoredState,
)
from policies.samples.demo import load_demo
from policies.services.staff.merges import merge
from pricing.models import AssumptionSet, LifeTable
from pricing.products.catalogue import on_sale
from pricing.services.assumptions import draft_from
from reserves.models import MonthClose
from tests import book
from tests.desk import text_of

EVERYONE = {"clerk", "supervisor", "actuary", "auditor"}
CLERKS, SUPERVISORS, ACTUARIES = {"clerk", "supervisor"}, {"supervisor"}, {"actuary"}
LISTS = "contract person inboxevent storedpayout ledgerentry bonusdeclaration job".split()


@pytest.fixture
def pages(staff):
    """Each address in the demo book, with the groups that may open it."""
    load_demo()
    event = InboxEvent.objects.filter(type="premium_paid", contract="S-1001").first().pk
    payout = StoredPayout.objects.filter(status="owed").first().pk
    settled, death, increase = (
        InboxEvent.objects.filter(type=t).first()
        for t in ("payout_settled", "death", "sum_increased")
    )
    person, hold, alert, table = (
        model.objects.first().pk for model in (Person, Hold, Alert, LifeTable)
    )
    published = AssumptionSet.objects.get(name="savings")
    draft = draft_from(published).pk
    run = start_valuation(date(2026, 5, 31)).pk
    reader = staff("auditor", "reader")
    duplicate = Person.objects.create(reference="twice", name="Twice").pk
    merge(duplicate, Person.objects.create(reference="once", name="Once").pk, staff("clerk", "x"))
    job = queue.start("report", "dues.csv", {}, reader, "token").pk
    start_close(date(2026, 5, 1), staff("actuary", "closer"), "close")
    projected, _ = start_projection(ProjectionIn(date="2026-05-31"), staff("actuary", "y"), "flows")
    run_jobs()
    register, a_book = (
        SavedChoices.objects.create(kind=kind, name="Bank", options={"dates": "dmy"}).pk
        for kind in ("payments", "contracts")
    )
    day = "2026-05-14"
    paid = [book.payment("S-1001", day, cents, batch="acquirer") for cents in ("11", "12")]
    book.reported_by("register", *paid)
    book.reported_by("camt", book.payment("nobody", day, "23"))
    book.reported_by("camt", book.payment("nobody", day, "24", id="lump"))
    lump = InboxEvent.objects.get(id="lump").pk
    clearing = InboxEvent.objects.filter(type="lump_cleared").first().pk
    allowed = {
        "": EVERYONE,
        **{f"work/{name}/": EVERYONE for name in WORKLISTS},
        **{f"policies/{name}/": EVERYONE for name in LISTS},
        **{
            f"contracts/S-1002/{name}/": EVERYONE
            for name in ("policy", "quotation", "arrears", "statement", "loan_call", "options")
        },
        "search/?q=иванов": EVERYONE,
        "find/people/?term=иванов": EVERYONE,
        "policies/contract/S-1001/change/": EVERYONE,
        f"policies/person/{person}/change/": EVERYONE,
        f"policies/inboxevent/{event}/change/": EVERYONE,
        f"holds/{hold}/": EVERYONE,
        "pricing/lifetable/": EVERYONE,
        f"pricing/lifetable/{table}/change/": EVERYONE,
        "pricing/assumptionset/": EVERYONE,
        f"pricing/assumptionset/{draft}/change/": EVERYONE,
        "calculator/": EVERYONE,
        "policies/contract/add/": CLERKS,
        "policies/contract/add/?product=savings": CLERKS,
        "contracts/S-1001/enter/surrender/": CLERKS,
        f"events/{event}/move/": CLERKS,
        f"events/{event}/return/": CLERKS,
        f"events/{event}/separate/": SUPERVISORS,
        f"events/{lump}/clear/": CLERKS,
        f"events/{clearing}/unclear/": CLERKS,
        "bank-reconciliation/": EVERYONE,
        f"alerts/{alert}/clear/": CLERKS,
        f"people/{person}/edit/": CLERKS,
        f"people/{person}/correct/": CLERKS,
        f"people/{person}/merge/": CLERKS,
        f"people/{person}/death/": CLERKS,
        f"people/{person}/claims/": CLERKS,
        f"people/{duplicate}/unmerge/": CLERKS,
        "contracts/S-1001/enter/insured_corrected/": CLERKS,
        "work/grace/letters/": EVERYONE,
        f"events/{event}/accept/": CLERKS,
        f"people/{person}/erase/": SUPERVISORS,
        f"events/{event}/void/": SUPERVISORS,
        f"payouts/{payout}/approve/": SUPERVISORS,
        f"policies/storedpayout/{payout}/change/": EVERYONE,
        f"payouts/{payout}/settle/": CLERKS,
        f"payouts/{payout}/account/": CLERKS,
        f"payouts/{payout}/recall/": SUPERVISORS,
        "payouts/approve/": SUPERVISORS,
        "payouts/orders/": SUPERVISORS,
        f"events/{settled.pk}/reverse/": CLERKS,
        f"events/{event}/erase-payer/": SUPERVISORS,
        f"events/{death.pk}/letter/": EVERYONE,
        f"debts/{settled.contract}/write-off/": SUPERVISORS,
        f"contracts/{death.contract}/enter/claim_assessed/": SUPERVISORS,
        f"holds/{hold}/confirm/": SUPERVISORS,
        "contracts/S-1001/retry/": SUPERVISORS,
        "policies/auditentry/": {"supervisor", "auditor"},
        "pricing/lifetable/add/": ACTUARIES,
        "policies/bonusdeclaration/add/": ACTUARIES,
        **{f"assumptions/{published.pk}/{s}/": ACTUARIES for s in ("copy", "variant", "off-sale")},
        **{f"assumptions/{draft}/{step}/": ACTUARIES for step in ("edit", "publish", "discard")},
        "reports/": EVERYONE,
        "month-end/": EVERYONE,
        f"month-end/{MonthClose.objects.get().pk}/": EVERYONE,
        "projection/": {"supervisor", "actuary"},
        f"policies/job/{projected.pk}/change/": EVERYONE,
        "reports/movement/": EVERYONE,
        "reserves/valuation/": EVERYONE,
        f"reserves/valuation/{run}/change/": EVERYONE,
        f"policies/job/{job}/change/": EVERYONE,
        "reserves/valuation/add/": {"supervisor", "actuary"},
        "policies/exchangerate/": EVERYONE,
        "policies/exchangerate/add/": CLERKS,
        "import/payments/": CLERKS,
        "import/book/": SUPERVISORS,
        f"import/payments/choices/{register}/": CLERKS,
        f"import/book/choices/{a_book}/": SUPERVISORS,
        f"events/{increase.pk}/endorsement/": EVERYONE,
        "contracts/S-1001/enter/sum_increased/": SUPERVISORS,
        "house-rules/": EVERYONE,
        **{f"house-rules/{change}/": set() for change in ("set", "remove", "year", "day")},
        "second-factor/": EVERYONE,
        "second-factor/code/": EVERYONE,
        **{f"staff/{reader.pk}/{step}/": set() for step in ("unlock", "reset")},
        **{f"keys/{page}": set() for page in ("", "new/", "1/revoke/")},
        "insurer/": set(),
        "auth/user/": set(),
        "auth/group/": set(),
    }
    return {f"/admin/{address}": groups for address, groups in allowed.items()}


def test_no_page_is_left_out_of_these_tests(pages):
    opened = {resolve(address.split("?")[0]).url_name for address in pages}
    lists = {f"{m._meta.app_label}_{m._meta.model_name}_changelist" for m in admin.site._registry}

    assert {pattern.name for pattern in urls.urlpatterns} | lists <= opened


def test_each_group_opens_its_own_pages_and_can_post_to_no_other(pages, desk_of):
    for group in EVERYONE:
        client = desk_of(group).client
        for address, groups in pages.items():
            response = client.get(address, follow=True)
            assert response.status_code == (200 if group in groups else 403), (group, address)
            if group not in groups:
                assert (
                    client.post(address, {"step": "confirm", "token": "0" * 32}).status_code == 403
                )
            for target in re.findall(r'href="(/admin/[^"]*)"', response.content.decode()):
                assert group in pages.get(target, EVERYONE), f"{address} offers {group} {target}"
    for address in pages:
        assert Client().get(address).url.startswith("/admin/login/")


def test_an_auditor_cannot_even_write_a_note(contract, desk_of):
    note = {"text": "Called", "token": "0" * 32}

    assert (
        desk_of("auditor").client.post("/admin/policies/contract/S/change/", note).status_code
        == 403
    )


def test_not_even_a_superuser_edits_or_deletes_history(contract, admin_client):
    contract.pay()
    for model in admin.site._registry:
        row = model.objects.first()
        if model._meta.app_label != "auth" and row:
            before = list(model.objects.values())
            address = f"/admin/{model._meta.app_label}/{model._meta.model_name}"
            assert (
                admin_client.post(f"{address}/{row.pk}/delete/", {"post": "yes"}).status_code == 403
            )
            admin_client.post(f"{address}/{row.pk}/change/", {"name": "x", "amount": 1})
            admin_client.post(
                f"{address}/",
                {"action": "delete_selected", "_selected_action": row.pk, "post": "yes"},
            )
            assert list(model.objects.values()) == before


def test_five_wrong_passwords_lock_that_login_alone(staff, client):
    def log_in(name, password):
        return client.post("/admin/login/", {"username": name, "password": password})

    staff("clerk"), staff("auditor")
    for _ in range(5):
        log_in("clerk", "wrong")

    assert "Too many wrong passwords" in text_of(log_in("clerk", "pass"))
    assert log_in("auditor", "pass").status_code == 302


def test_a_page_makes_as_many_queries_in_a_larger_book(pages, admin_client, api):
    def counts():
        counted = {}
        for address in pages:
            admin_client.get(address)
            with CaptureQueriesContext(connection) as queries:
                admin_client.get(address)
            counted[address] = len(queries)
        return counted

    before = counts()
    for serial in range(3):
        late = book.Contract.issue(api, number=f"late-{serial}", start_date="2026-05-01")
        late.pay()
        closed = book.Contract.issue(api, number=f"closed-{serial}")
        closed.pay(40)
        closed.report("surrender", "2018-05-01")
        closed.report("death", "2018-04-01", cause="illness")
        api.deliver(book.payment("nobody"), book.payment("S-1001", "2026-06-01"))

    assert counts() == before


def test_the_demo_shows_every_status_product_and_worklist(pages, admin_client):
    assert set(StoredState.objects.values_list("status", flat=True)) >= set(Status)
    assert set(Contract.objects.values_list("product", flat=True)) == {p.name for p in on_sale()}
    assert [name for name, worklist in WORKLISTS.items() if not worklist.rows()] == []
    for number in Contract.objects.values_list("number", flat=True):
        assert admin_client.get(f"/admin/policies/contract/{number}/change/").status_code == 200
        for document in ("policy", "quotation", "arrears", "statement", "loan_call", "options"):
            assert admin_client.get(f"/admin/contracts/{number}/{document}/").status_code == 200


@pytest.mark.parametrize("day", ["2027-01-01", "2028-02-29", "2027-03-31"])
@pytest.mark.any_database
def test_the_demo_loads_at_the_ends_of_months(db, set_today, day):
    set_today(day)

    load_demo()

    assert [name for name, worklist in WORKLISTS.items() if not worklist.rows()] == []
