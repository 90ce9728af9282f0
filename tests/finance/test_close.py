"""Closing a month, and its cash and tax."""

from datetime import date, timedelta
from pathlib import Path

import pytest
from django.utils import timezone
from openpyxl import load_workbook

from policies.jobs.month_close import close_month
from policies.models import LedgerEntry, Person
from policies.models.db import sql
from policies.services.staff.merges import merge
from pricing.refusals import Forbidden
from reserves.models import Valuation
from tests.book import Contract, heirs, payment
from tests.commands import run
from tests.finance.closing import report, valued
from tests.finance.test_reconciliation import plant
from tests.releases.archives import load
from tests.releases.test_releases import lifebook  # noqa: F401

APRIL, MAY, JUNE = (date(2026, month, 1) for month in (4, 5, 6))


def sheets(path):
    return {sheet.title: [*map(list, sheet.values)] for sheet in load_workbook(path)}


def close(month, known_at=None, user=None):
    return close_month(month, known_at, user, lambda *_: None)


def as_text(rows):
    return [[str(cell) for cell in vars(row).values()] for row in rows]


@pytest.fixture
def paid_out(api, supervisor, set_today):
    """In May, Anna is paid half of S's million, less 13,000 of tax. Boris waits for his."""
    set_today("2026-05-20")
    contract = Contract.issue(api, beneficiaries=heirs(Anna=50, Boris=50))
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")
    contract.paid = contract.settle(contract.approve(supervisor, "Anna", 1_300_000), "2026-05-20")
    set_today("2026-06-15")
    return contract


def test_every_sheet_of_the_pack_names_its_period_its_moment_and_its_basis(paid_out, tmp_path):
    done = run("close_month", "2026-05", "--out", tmp_path / "pack.xlsx")

    pack, known_at = sheets(tmp_path / "pack.xlsx"), Valuation.objects.first().known_at
    assert (done.failed, "2026-05 reconciles" in done.said) == (False, True)
    assert set(pack) >= {"totals", "trial-balance", "reconciliation", "cash", "tax"}
    for rows in pack.values():
        notes = dict(row[:2] for row in rows[:4])
        assert "2026-05-31" in notes["period"]
        assert known_at.isoformat() in notes["known_at"]
        assert " v1" in notes["basis"] or notes["basis"] == "The ledger, by booking date"
    assert pack["tax"][6][1:] == ["Anna", "RUB", 500000, 302153.84, 13000]


def test_the_same_moment_gives_the_same_pack_whatever_has_arrived_since(
    paid_out, supervisor, set_today, tmp_path
):
    def pack(*options):
        assert not run("close_month", "2026-05", "--out", tmp_path / "p.xlsx", *options).failed
        return (tmp_path / "p.xlsx").read_bytes()

    first, known_at = pack(), Valuation.objects.first().known_at.isoformat()
    booked_in_may = {"booking_date": date(2026, 5, 31), "booked_at": timezone.now()}
    for entry in LedgerEntry.objects.filter(movement="tax"):
        entry.pk, entry.contract, entry.debit = None, "late", "cash"
        vars(entry).update(booked_in_may)
        entry.save()
    paid_out.settle(paid_out.approve(supervisor, "Boris", 500), "2026-05-25")
    Contract.issue(paid_out.api, number="T").pay(2)
    close(APRIL)

    assert pack("--known-at", known_at) == first
    assert pack() != first


def test_a_month_opens_where_the_last_one_was_closed_so_that_late_facts_show(contract):
    before = sql.present_moment()
    april = close(APRIL)
    close(APRIL, before)
    contract.pay(2)

    assert close(MAY).opening == april.closing
    earlier = close(MAY, april.closing.known_at - timedelta(microseconds=1))
    assert (earlier.opening.date, earlier.opening.known_at) == (
        date(2026, 4, 30),
        earlier.closing.known_at,
    )


def test_a_month_that_does_not_reconcile_fails_after_writing_its_pack(contract, tmp_path):
    plant("S", "cash", "holder_credit", 1)

    done = run("close_month", "2026-05", "--out", tmp_path / "pack.xlsx")

    assert (done.failed, "does not reconcile" in done.said) == (True, True)
    assert sheets(tmp_path / "pack.xlsx")["reconciliation"][-1][4:] == [
        -0.01,
        "difference",
        None,
        "S",
    ]


@pytest.mark.parametrize(
    ("month", "out", "known_at", "why"),
    [
        ("2026-06", "p.xlsx", "", "has not ended"),
        ("May", "p.xlsx", "", "Must be a month"),
        ("2026-05", "p.csv", "", "must end in .xlsx"),
        ("2026-05", "p.xlsx", "2199-01-01", "in the future"),
        ("2026-05", "p.xlsx", "2026-05-31T12:00", "after the month's last day"),
        ("2026-05", "p.xlsx", "yesterday", "Must be a timestamp"),
    ],
)
def test_a_close_that_cannot_be_made_is_refused_before_any_work(
    db, tmp_path, month, out, known_at, why
):
    done = run("close_month", month, "--out", tmp_path / out, "--known-at", known_at)

    assert (done.failed, why in done.said) == (True, True), done.said
    assert (Valuation.objects.count(), list(tmp_path.iterdir())) == (0, [])


def test_a_clerk_cannot_close_a_month(clerk):
    with pytest.raises(Forbidden):
        close(MAY, user=clerk)


def test_a_report_refuses_a_missing_run_runs_out_of_order_and_a_future_moment(db):
    april, may = valued("2026-04-30").pk, valued("2026-05-31").pk

    assert "no finished valuation" in run("export", "reconciliation", may + 1).said
    assert "later date" in run("export", "movement", may, april).said
    assert "in the future" in run("export", "cash", "--known-at", "2199-01-01").said
    assert "Must be a year" in run("export", "tax", "26").said


def test_only_a_new_reports_workbook_has_notes_above_its_header(paid_out, tmp_path):
    def first_cell(name):
        run("export", name, "2026-05", "--out", tmp_path / "own.xlsx")
        return sheets(tmp_path / "own.xlsx")["2026-05"][0][0]

    assert (first_cell("cash"), first_cell("trial-balance")) == ("report", "currency")
    assert run("export", "cash", "2026-05").rows[0][0] == "booking_date"


def test_cash_tells_a_reversal_at_the_bank_from_a_correction_of_the_books(paid_out, supervisor):
    api = paid_out.api
    bounced, _ = api.deliver(payment("T", amount="70")), api.deliver(payment("T", amount="30"))
    Contract.issue(api, number="T").reverse(bounced.id, "2015-02-02")
    paid_out.report("settlement_reversed", "2026-06-02", reverses=paid_out.paid.id, reason="Closed")

    assert as_text(report("cash", MAY) + report("cash", JUNE)) == [
        ["2026-05-20", "RUB", "302153.84", "0.00", "487000.00", "0.00", "-184846.16", "13000.00"],
        ["2026-06-15", "RUB", "100.00", "70.00", "0.00", "487000.00", "487030.00", "-13000.00"],
    ]


def test_tax_follows_a_payout_that_came_back_to_its_person(paid_out):
    paid_out.report("settlement_reversed", "2026-06-02", reverses=paid_out.paid.id, reason="Closed")

    assert [row[1:] for row in run("export", "tax", "2026-05").rows[1:]] == [
        ["Anna", "RUB", "500000.00", "302153.84", "13000.00"]
    ]
    assert [row[1:] for row in run("export", "tax", "2026").rows[1:]] == [
        ["Anna", "RUB", "0.00", "302153.84", "0.00"]
    ]


def test_tax_counts_merged_records_as_one_person_from_the_merge_on(paid_out, supervisor):
    anna, kept = Person.objects.get(name="Anna"), Person.objects.create(name="Anna", reference="A")
    before = sql.present_moment()
    merge(anna.pk, kept.pk, supervisor)

    assert [row.reference for row in report("tax", MAY, before)] == [anna.reference]
    assert [row.reference for row in report("tax", MAY)] == ["A"]


@pytest.mark.long
def test_a_month_closes_on_the_database_of_release_1_0_0(lifebook, tmp_path):  # noqa: F811
    lifebook.restore(load(Path(__file__).parents[1] / "releases" / "1.0.0" / lifebook.archive))
    lifebook.run("migrate")
    lifebook.env["LIFEBOOK_TODAY"] = "2026-07-02"

    done = lifebook.run("close_month", "2026-06", "--out", tmp_path / "pack.xlsx")

    pack = sheets(tmp_path / "pack.xlsx")
    assert "2026-06 reconciles" in done.stdout
    assert any(row[3] for row in pack["reconciliation"][6:])
    assert any(row[2] for row in pack["cash"][6:])
    assert (
        "difference," not in lifebook.run("export", "reconciliation", 1).stdout.partition("\n")[2]
    )


def test_closing_a_month_again_warns_until_the_next_is_closed_again_too(paid_out, tmp_path):
    def said(month):
        return run("close_month", month, "--out", tmp_path / "pack.xlsx").said

    assert ["Close it again" in said(month) for month in ("2026-04", "2026-05")] == [False, False]
    again = said("2026-04")
    assert ("05.2026 was closed before" in again, "one pack only" in again) == (True, True)
    assert "Close it again" not in said("2026-05")


def test_the_totals_count_those_in_force_as_the_roll_forward_does(api, paid_out):
    Contract.issue(api, number="T", start_date="2026-05-01").pay()
    closed = close(MAY)

    (totals,) = report("totals", closed.closing)
    *_, closing = report("roll-forward", closed.opening, closed.closing)

    assert (totals.contracts, totals.in_force, closing.contracts) == (2, 1, 1)
