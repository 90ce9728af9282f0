"""Lists by date, settlements, the book as it was known, and notices against their schema."""

import csv
import json

import pytest
from jsonschema_rs import Draft202012Validator

from policies.models import Notice, NoticeKind
from policies.models.db import sql
from policies.samples.demo import load_demo
from tests.book import Contract, faults
from tests.releases.archives import load
from tests.releases.test_releases import RELEASES


def test_events_and_entries_are_filtered_by_date_with_both_ends(api, contract):
    contract.pay(4)
    days = {"effective_from": "2015-02-28", "effective_to": "2015-03-31"}

    for route in ("events/", "contracts/S/ledger/"):
        assert {r["effective_date"] for r in api.rows(route, **days)} == set(days.values())
    assert api.rows("contracts/S/ledger/", booking_to="2026-06-14") == []
    assert api.rows("contracts/S/ledger/", booking_from="2026-06-15") == api.rows(
        "contracts/S/ledger/"
    )
    backwards = api.get("events/", effective_from="2015-02-02", effective_to="2015-02-01")
    assert faults(backwards) == [("effective_to", "out_of_range")]


def test_a_payout_is_found_by_its_date_and_its_settlement_reads_back_with_it(
    api, contract, supervisor
):
    contract.pay(37)
    surrender = contract.report("surrender", "2018-02-10")
    settlement = contract.settle(contract.approve(supervisor, tax=1000))

    (payout,) = api.rows("payouts/", date_from="2018-02-10", date_to="2018-02-10")

    assert api.rows("payouts/", date_to="2018-02-09") == []
    assert [row["kind"] for row in api.rows("payouts/", date_from="2018-02-11")] == ["maturity"]
    assert settlement.payout == payout["id"]
    assert settlement.settled == {"amount": payout["amount"], "tax": "10.00", "currency": "RUB"}
    assert (surrender.payout, surrender.settled) == (None, None)


def test_the_books_surrender_values_are_those_that_were_known_then(api, contract):
    def book(**query):
        lines = api.get("surrender-values/", date="2018-02-01", **query).streaming_content
        return {
            r["number"]: r["amount"]
            for r in csv.DictReader(b"".join(lines).decode("utf-8-sig").splitlines())
        }

    contract.pay(37)
    then, told = sql.stamp().isoformat(), book()
    contract.report("surrender", "2018-01-31")
    Contract.issue(api, number="T")

    assert book(known_at=then) == told != book()
    assert told == {
        "S": contract.read("surrender-value/", date="2018-02-01", known_at=then)["amount"]
    }


@pytest.fixture
def fits(api):
    """With no field that the schema leaves out."""
    schemas = api.read("schema/")["components"]["schemas"]
    closed = {
        n: s | {"additionalProperties": False} if "properties" in s else s
        for n, s in schemas.items()
    }
    root = {"$ref": "#/components/schemas/NoticeLine", "components": {"schemas": closed}}
    return Draft202012Validator(root, validate_formats=True).is_valid


def test_every_notice_of_the_demo_book_fits_the_schema_of_its_kind(api, fits, supervisor):
    load_demo()
    contract = Contract.issue(api, start_date="2024-01-31")
    contract.pay(29)
    contract.report("holder_changed", "2025-01-01", holder={"name": "Gleb"})
    contract.report("insured_corrected", "2025-01-01", birth_date="1985-06-15")
    contract.report("surrender", "2026-06-10")
    contract.void(contract.report("death", "2026-06-01", cause="illness"), supervisor)

    page, notices = api.read("notices/", limit=1000), []
    while notices.extend(page["results"]) or page["next"]:
        page = api.client.get(page["next"]).json()

    assert len(notices) == Notice.objects.count()
    assert [notice for notice in notices if not fits(notice)] == []
    assert {notice["kind"] for notice in notices} == set(NoticeKind)
    assert not fits(notices[0] | {"kind": "loan_called"})


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_the_notices_that_a_release_wrote_fit_too(fits, release):
    notices = json.loads(load(release / "sqlite.json.xz"))["notices/?limit=1000"]["results"]

    assert notices
    assert [notice for notice in notices if not fits(notice)] == []
