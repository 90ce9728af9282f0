"""Reported claims on the pages of a valuation, a close and the register."""

from io import BytesIO

import pytest
from openpyxl import load_workbook

from policies.jobs.runner import run_jobs
from reserves.models import MonthClose
from reserves.queries import totals
from tests.book import Api, Contract
from tests.desk import rows_of


@pytest.fixture
def notified(api):
    contract = Contract.issue(api, start_date="2024-01-31")
    contract.pay(29)
    contract.report("claim_notified", "2026-05-10", occurred_on="2026-05-01", kind="death")


def test_a_close_shows_them_apart_from_the_reserve(notified, desk_of):
    key, desk = Api("reporting"), desk_of("supervisor")
    started = key.post("closes/", {"month": "2026-05"})
    run_jobs()
    job, closed = key.client.get(started["Location"]).json(), MonthClose.objects.get()
    (group,) = totals(closed.closing)
    reserve, held = group.valuation_reserve / 100, group.claims_reported / 100

    assert group.valuation_reserve + group.claims_reported == 100_000_000
    assert job["result"]["reconciles"]
    assert job["result"]["reserve"][-1]["valuation_reserve"] == f"{reserve:.2f}"
    assert job["result"]["claims_reported"] == [
        {"currency": "RUB", "opening": "0.00", "closing": f"{held:.2f}"}
    ]
    pack = BytesIO(b"".join(key.client.get(job["file"]).streaming_content))
    *_, header, row = load_workbook(pack)["totals"].values
    assert (header[-1], row[-1]) == ("claims_reported", held)
    page = desk.open(f"/admin/month-end/{closed.pk}/")
    assert rows_of(page, "claims") == [["RUB", "0.00", f"{held:,.2f}"]]
    shown = desk.read(f"/admin/reserves/valuation/{closed.closing_id}/change/")
    assert "Not started Claims reported" in shown
    assert f" 1 0 {held:,.2f}" in shown


def test_the_register_is_shown_in_words(notified, desk_of):
    desk = desk_of("supervisor", "ru")
    job = desk.preview("/admin/reports/claims/").url
    run_jobs()

    ((contract, _, kind, *_, status, _, _, days, _, _),) = rows_of(desk.open(job), "rows")

    assert (contract, kind, status, days) == ("S", "Смерть", "решение не принято", "36")
    assert "Журнал учёта убытков" in desk.read("/admin/reports/")
