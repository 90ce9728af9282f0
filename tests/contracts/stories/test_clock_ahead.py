"""The book is on 2024-06-01, and someone sets the clock to 2025-06-01."""

from datetime import date

import pytest
from django.db.models import Sum
from django.utils import timezone

from policies.models import InboxEvent, LedgerEntry, Notice, StoredPayout, StoredState
from policies.models.db import sql
from policies.queries.payouts.orders import sendable
from policies.queries.state.book_day import book_day
from policies.reports.catalogue import REPORTS
from policies.services.staff.bonuses import declare_bonus
from policies.services.worker import ledger
from policies.services.worker.loop import work
from pricing.refusals import Conflict
from tests.book import ACCOUNT, Contract, differences, payment, terms_of
from tests.commands import run

TODAY, AHEAD = "2024-06-01", "2025-06-01"


@pytest.fixture
def book(api, set_today):
    """M matures on 2025-01-31. T is term cover whose next instalment is due on 2024-06-15."""
    set_today(TODAY)
    holder = {"name": "Holder", "account": ACCOUNT}
    maturing = Contract.issue(api, number="M", frequency=1, holder=holder)
    maturing.pay(10)
    term = Contract.issue(api, terms_of("term", term_years=10, start_date="2023-06-15"), "T")
    term.pay()
    return maturing, term


@pytest.fixture
def slip(book, set_today):
    def go_ahead_and_come_back(meanwhile=lambda: None):
        set_today(AHEAD)
        work()
        meanwhile()
        set_today(TODAY)

    return go_ahead_and_come_back


def stored():
    return [list(model.objects.order_by("pk").values()) for model in (StoredState, LedgerEntry)], (
        Notice.objects.count(),
        StoredPayout.objects.count(),
        book_day(),
    )


def statuses(api):
    return {line["number"]: line["status"] for line in api.rows("contracts/")}


def months_cash(month):
    return [row[2:] for row in run("export", "cash", month).rows[1:]]


def test_no_report_moves_the_book(book, set_today, tmp_path):
    before, out = stored(), tmp_path / "out.csv"
    set_today(AHEAD)

    assert not run("valuation", AHEAD, "--out", out).failed
    assert [line.split(",")[3] for line in out.read_text().splitlines()[1:]] == [
        "matured",
        "lapsed",
    ]
    assert "reconciles" in run("close_month", "2025-05", "--out", tmp_path / "pack.xlsx").said
    assert not run("projection", AHEAD, "--out", tmp_path / "flows.csv").failed
    asked = {"date": AHEAD, "month": "2025-05", "status": "owed", "year": "2025"}
    for name, report in REPORTS.items():
        if all(each.name in asked for each in report.parameters):
            assert not run("export", name, *(asked[p.name] for p in report.parameters)).failed

    assert stored() == before


def test_a_report_lists_a_payout_that_no_worker_has_stored(book, set_today):
    set_today(AHEAD)
    listed = run("export", "payouts", "owed").rows

    work()

    assert [row[2:4] for row in listed[1:]] == [["maturity", "2025-01-31"]]
    assert run("export", "payouts", "owed").rows == listed


def test_a_report_decides_a_waiting_payment_on_the_books_own_day(api, book, set_today):
    api.post("events/", payment("T", "2024-05-20", "100.00"))
    set_today(AHEAD)

    run("export", "dues", AHEAD)

    assert not InboxEvent.with_status("received").exists()
    assert (book_day(), statuses(api)["T"]) == (date(2024, 6, 1), "in_force")


def test_everyone_is_told_that_the_book_is_ahead(slip, client, clerk):
    client.force_login(clerk)
    assert "The book stands on" not in client.get("/admin/").text

    slip()

    assert "The book stands on" in client.get("/admin/policies/contract/").text
    assert client.get("/readyz").json()["book"] == "ahead"
    assert (verified := run("verify")).failed
    assert "rewind" in verified.said


def test_a_maturity_that_is_not_due_cannot_be_approved(book, slip, supervisor):
    slip()

    with pytest.raises(Conflict, match="not due until"):
        book[0].approve(supervisor)


def test_what_was_approved_ahead_is_offered_to_nobody_to_pay(api, book, slip, supervisor):
    slip(lambda: book[0].approve(supervisor))

    assert sendable().ready == api.rows("payouts/", status="approved") == []
    assert run("export", "payouts", "approved").rows[1:] == []


def test_a_rewind_brings_back_lists_dues_and_payouts(api, book, slip):
    before = statuses(api), api.rows("dues/", until="2024-06-30"), book[0].balances()
    slip()
    assert statuses(api) == {"M": "matured", "T": "lapsed"}

    assert "The book is back on 2024-06-01." in run("rewind").said

    assert (statuses(api), api.rows("dues/", until="2024-06-30"), book[0].balances()) == before
    assert StoredPayout.objects.get().status == "withdrawn"
    assert api.rows("notices/")[-1]["kind"] == "start_collecting"
    assert not run("verify").failed


def test_a_payment_that_was_booked_a_year_ahead_ends_up_in_todays_books(book, slip):
    slip()
    book[1].pay(dated="2024-05-30", amount="100.00")
    assert months_cash("2025-06")[0][0] == "100.00"
    received = float(months_cash("2024-06")[0][0])

    run("rewind")

    assert float(months_cash("2024-06")[0][0]) == pytest.approx(received + 100)
    assert months_cash("2025-06") == [["0.00"] * 6]
    early = LedgerEntry.objects.filter(booking_date__gt=TODAY)
    assert set(early.values_list("booking_date", flat=True)) == {date(2025, 6, 1)}
    assert len({total for _, total in early.values_list("reversal").annotate(Sum("amount"))}) == 1


def test_the_maturity_is_owed_once_when_its_day_does_come(book, slip, set_today, supervisor):
    for _ in range(2):
        slip()
        run("rewind")
    assert "not ahead" in run("rewind").said

    set_today("2025-01-31")
    work()
    book[0].settle(book[0].approve(supervisor), "2025-01-31")

    assert [(kind, status) for kind, _, status in book[0].payouts()] == [("maturity", "settled")]
    assert "payouts_payable" not in book[0].balances()


def test_a_dry_run_stores_nothing(slip):
    slip()
    before = stored()

    assert "Contracts to replay: 2. Entries to reverse: 1." in run("rewind", "--dry-run").said
    assert stored() == before


def test_an_event_of_a_later_day_keeps_its_contract_ahead_until_it_is_voided(
    api, book, slip, supervisor
):
    early = payment("T", "2025-05-01", "100.00")
    slip(lambda: api.deliver(early))

    assert "T: stands on 2025-05-01" in run("rewind").said
    assert differences() == []

    book[1].void(api.event(early["id"]), supervisor)
    assert "stands on 2025" not in run("rewind").said
    assert statuses(api)["T"] == "in_force"


def test_a_clock_that_is_behind_does_not_take_back_real_days(api, set_today, settings):
    settings.LIFEBOOK_TODAY = None
    Contract.issue(api).pay()
    set_today("2020-01-01")
    before = stored()

    assert f"booked on {timezone.localdate()} by the real calendar" in run("rewind").said
    assert stored() == before
    assert not run("rewind", "--force").failed


def test_entries_with_no_stamp_are_taken_back_for_every_moment(book, slip, monkeypatch):
    """Release 1.0.0 stamped none."""
    entries = ledger._entries
    with monkeypatch.context() as patch:
        patch.setattr(
            ledger, "_entries", lambda n, when, *a, **k: entries(n, (when[0], None), *a, **k)
        )
        slip()

    run("rewind")

    known = LedgerEntry.booked_by(sql.present_moment()).filter(booking_date__gt=TODAY)
    assert known.filter(reversal=True, booked_at=None).count() == known.count() / 2 == 1


def test_a_bonus_that_was_declared_ahead_is_credited_when_its_day_comes(book, slip, set_today):
    bonus = {"year": 2023, "currency": "RUB", "rate": "0.09", "date": "2024-09-10"}
    slip(lambda: declare_bonus(bonus, None))
    run("rewind")
    assert StoredState.objects.get(number="M").bonus == 0

    set_today("2024-09-10")
    work()

    assert StoredState.objects.get(number="M").bonus > 0
