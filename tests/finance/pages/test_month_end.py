"""Closing a month from its page."""

from datetime import timedelta
from threading import Event
from unittest.mock import Mock

import pytest
from django.utils import timezone

from policies.jobs import queue
from policies.jobs.runner import run_jobs
from policies.lifecycle.accounts import Account
from policies.models import Job, LedgerEntry
from pricing.common import leases
from reserves.models import MonthClose, Valuation
from reserves.queries import totals
from tests.book import Contract
from tests.commands import run
from tests.desk import errors_of, rows_of, text_of

PAGE = "/admin/month-end/"


@pytest.fixture
def finance(desk_of):
    return desk_of("supervisor")


@pytest.fixture
def paying(api):
    contract = Contract.issue(api, start_date="2024-01-31")
    contract.pay(29)
    return contract


def close(desk, **typed):
    job = desk.client.post(PAGE, desk.filled(PAGE, typed)).url
    run_jobs()
    return job


def pack(desk, job):
    return b"".join(desk.client.get(f"{job}?download").streaming_content)


def test_last_month_is_closed_and_its_waterfall_ends_at_the_valuation(paying, finance, desk):
    job = finance.client.post(PAGE, finance.filled(PAGE, {})).url
    assert "05.2026" in rows_of(desk.open(PAGE), "unfinished")[0][0]
    run_jobs()

    shown = desk.read(job)

    assert "reconciles The valuation and the ledger agree on every account." in shown
    ((_, _, _, reserve, *_),) = totals(MonthClose.objects.get().closing)
    assert f"Closing: {reserve / 100:,.2f}" in shown
    assert "Download pack-2026-05.xlsx" in shown
    assert rows_of(desk.open(PAGE), "unfinished") == []
    assert "Close the month" not in desk.read(PAGE)
    assert desk.client.post(PAGE, {"month": "05.2026", "token": "0" * 32}).status_code == 403


def test_a_wrong_entry_is_shown_with_a_link_to_its_contract(paying, finance):
    entry = LedgerEntry.objects.filter(credit=Account.CREDIT).first()
    entry.pk, entry.amount = None, 12_345
    entry.save()

    shown = finance.open(close(finance))

    assert "does not reconcile" in text_of(shown)
    assert "Contracts that differ: 1." in text_of(shown)
    ((contract, *_, difference),) = rows_of(shown, "differences")
    assert (contract, difference) == (
        '<a href="/admin/policies/contract/S/change/">S</a>',
        "-123.45",
    )


@pytest.mark.parametrize(
    ("month", "why"), [("06.2026", "has not ended"), ("May", "Must be a month")]
)
def test_a_month_that_cannot_be_closed_is_refused_at_its_box(finance, month, why):
    refused = finance.client.post(PAGE, finance.filled(PAGE, {"month": month}))

    assert why in errors_of(refused)["month"][0]
    assert not Job.objects.exists()


def test_a_forgotten_pack_is_made_again_as_it_was_known(paying, finance, desk):
    first = pack(finance, close(finance))
    page = f"{PAGE}{MonthClose.objects.get().pk}/"
    paying.report("surrender", "2026-05-20")
    Job.objects.update(asked_at=timezone.now() - 2 * queue.KEPT)
    queue.forget_old_jobs()
    assert "05.2026 reconciles" in desk.read(PAGE)
    assert "Make the pack again" in desk.read(page)

    job, clicked_again = (desk.client.post(page).url for _ in range(2))
    run_jobs()

    assert job == clicked_again
    assert pack(desk, job) == first
    close(finance)
    assert "has been closed again since" in desk.read(page)


def test_a_close_that_is_run_twice_is_stored_once(paying, finance):
    job = close(finance)
    first, runs = pack(finance, job), Valuation.objects.count()
    Job.objects.update(status="waiting", close=None)

    run_jobs()

    assert (MonthClose.objects.count(), Valuation.objects.count()) == (1, runs)
    assert pack(finance, job) == first


def test_a_stopped_close_shows_its_step_and_is_finished_by_the_next_worker(paying, finance):
    job = finance.client.post(PAGE, finance.filled(PAGE, {})).url

    run_jobs(lambda: not Job.objects.get().result)

    assert "in progress" in finance.read(job)
    assert "Valuing" in finance.read(job)
    run_jobs()
    assert "reconciles" in finance.read(job)


def test_a_month_that_a_command_closed_is_listed_and_gives_the_same_pack(paying, desk, tmp_path):
    run("close_month", "2026-05", "--out", tmp_path / "pack.xlsx")
    assert rows_of(desk.open(PAGE), "months")[0][-1] == "A command"

    job = desk.client.post(f"{PAGE}{MonthClose.objects.get().pk}/").url
    run_jobs()

    assert "agree on every account" in desk.read(job)
    assert pack(desk, job) == (tmp_path / "pack.xlsx").read_bytes()


def test_a_job_keeps_its_claim_through_a_step_that_counts_nothing(monkeypatch):
    """A test's rows are not committed, so the renewing thread is given a stand-in for them."""
    renewed, rows = Event(), Mock()
    rows.filter(pk=7).update.side_effect = lambda **_: renewed.set()
    monkeypatch.setattr(leases, "LEASE", timedelta(seconds=0.04))
    monkeypatch.setattr(queue, "waiting", lambda: rows)

    with queue.renewing_claim(Job(pk=7)):
        assert renewed.wait(30)
