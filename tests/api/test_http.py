"""What every route shares: keys, problem documents, limits, paging and the reference."""

import re
from io import StringIO

import pytest
from django.core.management import call_command

from policies.models import ApiKey
from policies.services.staff.keys import revoke_key
from tests.book import Contract, S, faults, payment


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer wrong", "Basic YTpi", "Bearer é"])
@pytest.mark.parametrize("path", ["contracts/", "events/x/", "schema/", "docs/"])
def test_a_missing_or_wrong_key_gets_401(db, client, header, path):
    response = client.get(f"/api/v1/{path}", headers={"Authorization": header})

    assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")
    assert faults(response)


def test_a_revoked_key_stops_working_at_once(api):
    assert api.get("contracts/").status_code == 200
    revoke_key(ApiKey.objects.get().name)

    assert api.get("contracts/").status_code == 401


def test_health_needs_no_key(db, client):
    assert client.get("/healthz").status_code == client.get("/readyz").status_code == 200


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b"{", 400, "malformed"),
        (b"\xff\xfe", 400, "malformed"),
        (b'{"amount": NaN}', 400, "malformed"),
        (b'{"id": "a", "id": "b"}', 400, "malformed"),
        (b"null", 400, "invalid"),
        (b'{"type": "\\ud800"}', 400, "invalid_choice"),
        (b"[" * 21 + b"]" * 21, 400, "too_deep"),
        (b'["\\"", ' + b"[" * 100_000, 400, "too_deep"),
        (b"[" + b"{}," * 10_000 + b"{}]", 413, "too_large"),
        (b" " * (10 * 2**20 + 1), 413, "too_large"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_body_that_cannot_be_taken_gets_a_problem_document(api, body, status, code):
    response = api.post("events/", body)

    assert (response.status_code, faults(response)[0][1]) == (status, code)


def test_brackets_inside_text_are_not_nesting(api):
    assert api.post("quotes/", S | {"printed_number": '[{"' * 30}).status_code == 200


@pytest.mark.parametrize(
    ("path", "query", "status"),
    [
        ("contracts/S/", {"as_of": "31.01.2015"}, 400),
        ("contracts/S/", {"asof": "2015-01-31"}, 400),
        ("contracts/S/", {"known_at": "March"}, 400),
        ("contracts/S/surrender-value/", {"date": "2201-01-01"}, 400),
        ("contracts/", {"status": "asleep"}, 400),
        ("contracts/", {"search": "\0"}, 400),
        ("events/", {"cursor": "9" * 30}, 400),
        ("contracts/T/schedule/", {}, 404),
        ("contracts/%00/", {}, 404),
        ("contracts", {}, 404),
    ],
)
def test_a_bad_address_gets_a_problem_document(api, contract, path, query, status):
    response = api.get(path, **query)

    assert response.status_code == status
    assert faults(response)


def test_too_many_requests_get_429(api, settings, monkeypatch):
    settings.LIFEBOOK_RATE_LIMIT = 2
    monkeypatch.setattr("policies.api.keys.time.time", lambda: 1_800_000_000.5)

    responses = [api.get("contracts/") for _ in range(3)]

    assert [response.status_code for response in responses] == [200, 200, 429]
    assert responses[-1]["Retry-After"] == "1"


def test_following_next_reads_a_whole_list_once(api):
    sent = [payment() for _ in range(5)]
    api.deliver(*sent)

    page, seen = api.read("events/", limit=2), []
    while seen.extend(page["results"]) or page["next"]:
        page = api.client.get(page["next"]).json()

    assert [event["id"] for event in seen] == [event["id"] for event in sent]


@pytest.mark.parametrize(
    "text", ["петрова", "АЛЕНА Петрова", "нсж 12/", "s-77", "8 (900) 123-45-67", "bank-x"]
)
def test_a_contract_is_found_by_whatever_a_clerk_has(api, contract, text):
    insured = S["insured"] | {"name": "Петрова Алёна", "phone": "+7 900 1234567"}
    Contract.issue(api, number="S-77", insured=insured, printed_number="НСЖ 12/345")
    api.deliver(payment("S-77", id="bank-x"))

    assert [line["number"] for line in api.read("contracts/", search=text)["results"]] == ["S-77"]


@pytest.mark.any_database
def test_the_schema_is_valid_and_has_no_warnings(db):
    out = StringIO()

    call_command("spectacular", "--validate", "--fail-on-warn", stdout=out)

    assert "/api/v1/contracts/{number}/surrender-value/" in out.getvalue()


def test_the_reference_loads_nothing_from_another_host(api):
    page = api.get("docs/").content.decode()

    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert assets
    assert all(api.client.get(asset).status_code == 200 for asset in assets if asset[0] == "/")
    assert not [asset for asset in assets if "//" in asset]
