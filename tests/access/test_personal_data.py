"""A key without personal data finds none, on any route."""

import io
import re
import zipfile

import pytest
from django.core.management import call_command

from policies.jobs.runner import run_jobs
from policies.models import ApiKey, InboxEvent, Notice, Person
from policies.queries.notices import notice_json
from policies.services.staff.payments import return_payment
from tests.book import ACCOUNT, Api, Contract, faults, payment
from tests.desk import Desk, text_of

BORN, ACCOUNT_NUMBER = "1979-06-17", ACCOUNT["number"]
MARKS = re.compile(f"marked|{BORN}|{ACCOUNT_NUMBER}|9001234567", re.IGNORECASE)


def someone(who, **more):
    texts = {name: f"Marked {who} {name}" for name in ("reference", "email", "address", "name")}
    own = {"phone": "9001234567", "bank_details": "Marked bank", "account": ACCOUNT}
    return texts | own | {"birth_date": BORN, "sex": "male", **more}


@pytest.fixture
def marked(api, supervisor, clerk, set_today):
    """Dues, payouts to people and to a payer, a debt, typed reasons, a close and a projection."""
    boss = Api("supervisor")
    terms = {"start_date": "2024-01-31", "beneficiaries": [someone("heir", share=100)]}
    paying, dead, overpaid = (
        Contract.issue(api, number=number, insured=someone(f"insured {number}"), **terms)
        for number in "ABC"
    )
    for contract in (paying, dead, overpaid):
        contract.pay(29)
    paying.report("holder_changed", "2025-01-01", holder=someone("holder"))
    dead.report("death", "2026-06-01", cause="illness")
    surrender = overpaid.report("surrender", "2026-05-01")
    overpaid.settle(overpaid.approve(supervisor, tax=100), "2026-05-02")
    boss.deliver(overpaid.event("void", "2026-05-03", voids=surrender.id, reason="Marked said so"))
    payer = {"name": "Marked payer", "account": ACCOUNT}
    stray = api.deliver(payment("Marked № 1", payer=payer, purpose="Marked purpose"))
    return_payment(stray.id, clerk)
    set_today("2026-07-01")
    jobs = {
        "closes": boss.post("closes/", {"month": "2026-06"}).json()["id"],
        "projections": boss.post("projections/", {"date": "2026-05-31"}).json()["id"],
    }
    run_jobs()
    return jobs


def words_of(response):
    body = b"".join(response.streaming_content) if response.streaming else response.content
    if body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as workbook:
            body = b"".join(map(workbook.read, workbook.namelist()))
    return body.decode()


def leaks(key, jobs):
    """The routes whose answers hold a mark. Every GET route of the schema is asked."""
    known = {
        "number": "ABC",
        "event_id": InboxEvent.objects.exclude(type="premium_paid").values_list("id", flat=True),
        "person_id": Person.objects.values_list("pk", flat=True),
        "name": ["cancer"],
    }
    queries = {"dues/": {"until": "2026-12-31"}, "events/": {"limit": 1000}}
    found = set()
    for path, methods in key.read("schema/")["paths"].items():
        route = path.removeprefix("/api/v1/")
        known["job_id"] = [jobs.get(route.split("/")[0])]
        part = re.search(r"\{(\w+)\}", route)
        for value in (known[part[1]] if part else [""]) if "get" in methods else ():
            answer = key.get(re.sub(r"\{\w+\}", str(value), route), **queries.get(route, {}))
            assert answer.status_code in (200, 403), (route, answer.content)
            if MARKS.search(words_of(answer)):
                found.add(route)
    return found


def test_each_key_finds_only_the_personal_data_that_it_needs(marked):
    contacts = {"contracts/", "contracts/{number}/", "dues/", "payouts/", "closes/{job_id}/file/"}
    typed = {"events/", "events/{event_id}/", "notices/"}

    assert leaks(Api("supervisor"), marked) == contacts | typed | {"people/", "people/{person_id}/"}
    assert leaks(Api("reporting"), marked) == contacts | typed
    assert leaks(Api("reporting", personal_data=False), marked) == set()
    assert leaks(Api("supervisor", personal_data=False), marked) == set()


def test_searches_previews_and_repeats_tell_it_nothing_either(marked):
    def told(key):
        dead, overpaid = Contract(key, "B"), Contract(key, "C")
        surrender, settlement = (
            InboxEvent.objects.get(contract="C", type=kind)
            for kind in ("surrender", "payout_settled")
        )
        repeat = overpaid.event("surrender", "2026-05-01", id=surrender.id)
        figures = overpaid.read("explain/")["figures"]
        return [
            [row["number"] for row in key.rows("contracts/", search="marked holder")],
            dead.preview(
                "payees_named", "2026-06-02", payees=[{"name": "X", "share": 100}]
            ).warnings,
            overpaid.preview("void", "2026-06-02", voids=settlement.id, reason="-").before["debts"][
                0
            ]["debtor"],
            key.post("events/", repeat).json()["reason"],
            figures[0]["inputs"][0],
        ]

    assert told(Api("supervisor", personal_data=False)) == [
        [],
        [
            "These payees replace all who were named before: (…).",
            "The death benefit goes to (…), and no longer to (…).",
        ],
        "(…)",
        "Voided: (…)",
        {"name": "Entry age", "value": "(…)"},
    ]
    assert told(Api("supervisor")) == [
        ["A"],
        [
            "These payees replace all who were named before: Marked heir name.",
            "The death benefit goes to X, and no longer to Marked heir name.",
        ],
        "Marked insured C reference",
        "Voided: Marked said so",
        {"name": "Entry age", "value": "44"},
    ]
    key = Api("reporting", personal_data=False)
    assert [row["number"] for row in key.rows("contracts/", search="B")] == ["B"]
    assert faults(key.get(f"closes/{marked['closes']}/file/")) == [("", "personal_data")]
    assert key.rows("notices/") == [
        notice_json(notice, personal_data=False) for notice in Notice.objects.order_by("pk")
    ]


def test_the_command_makes_a_key_without_personal_data_only_when_asked(db):
    call_command("api_key", "create", "old", "--role", "reporting", stdout=io.StringIO())
    call_command(
        "api_key",
        "create",
        "new",
        "--role",
        "reporting",
        "--no-personal-data",
        stdout=io.StringIO(),
    )
    call_command("api_key", "list", stdout=(listed := io.StringIO()))

    assert dict(ApiKey.objects.values_list("name", "personal_data")) == {"old": True, "new": False}
    assert [line.split("\t")[3:] for line in listed.getvalue().splitlines()] == [
        ["active"],
        ["active", "no personal data"],
    ]


def test_an_administrator_makes_such_a_key_sees_it_once_and_revokes_it(
    contract, admin_client, client
):
    desk, typed = Desk(admin_client), {"name": "bi", "role": "reporting", "impersonal": "on"}
    confirmed = desk.previewed("/admin/keys/new/", typed)

    (secret,) = re.findall(r"lb_\S+", text_of(admin_client.post("/admin/keys/new/", confirmed)))

    def read():
        return client.get("/api/v1/contracts/", headers={"Authorization": f"Bearer {secret}"})

    assert read().json()["results"][0]["holder"] == "(…)"
    again = text_of(admin_client.post("/admin/keys/new/", confirmed, follow=True))
    assert "bi reporting no" in again
    assert secret not in again
    desk.confirm(f"/admin/keys/{ApiKey.objects.get(name='bi').pk}/revoke/")
    assert read().status_code == 401
