"""From the bank's net movement to the book's cash, whatever became of each line."""

from datetime import date
from decimal import Decimal

import pytest

from policies.admin.links import event_url, office
from policies.models import BankLine, InboxEvent, StatementPeriod
from policies.queries.payments.batches import Pick
from policies.services.inbox.reallocations import Share
from policies.services.staff import voids
from policies.services.staff.lumps import clear_lump
from policies.services.staff.payments import move_payment, return_payment
from policies.services.worker.loop import work
from pricing.money import to_cents
from tests.book import Contract, payment, reported_by
from tests.commands import run
from tests.desk import errors_of, rows_of, text_of

DAY = "2015-02-02"
PAGE = "?month=2015-02"


@pytest.fixture(autouse=True)
def _two_contracts(api):
    for number in ("7700", "7701"):
        Contract.issue(api, number=number)


def line(id, day, amount, fate="payment", event="", charge=0):
    figures = {"amount": to_cents(Decimal(amount)), "charge": charge, "currency": "RUB"}
    BankLine.objects.create(id=id, account="40701", day=day, fate=fate, event=event, **figures)


def credit(id, number, day=DAY, amount="8166.32"):
    line(id, day, amount, event=id)
    reported_by("camt", payment(number, day, amount, id=id))


def reconciled(month="2015-02"):
    """The lines that are not empty, after checking that they add up."""
    header, *rows = run("export", "bank-reconciliation", month).rows
    assert header == ["currency", "line", "count", "amount"]
    assert (rows[0][1], rows[-1][1]) == ("bank", "book")
    assert sum(Decimal(row[3]) for row in rows[:-1]) == Decimal(rows[-1][3])
    return {name: (int(count), amount) for _, name, count, amount in rows if count != "0"}


def agreed(amount, lines=1, movements=1):
    return {"bank": (lines, amount), "book": (movements, amount)}


def test_a_transfer_reported_in_two_months_is_an_item_of_each():
    reported_by("billing", payment("7700", "2015-01-31"))
    credit("line", "7700")
    assert reconciled("2015-01") == {"not_in_bank": (1, "8166.32"), "book": (1, "8166.32")}
    assert reconciled() == {"bank": (1, "8166.32"), "not_in_book": (1, "-8166.32")}


def test_a_line_is_followed_through_a_split_a_join_and_a_reversal(clerk):
    reported_by("billing", payment("7700", DAY))
    credit("line", "nobody", amount="9166.32")
    move_payment("line", [Share("7700", 816_632), Share("7701", 100_000)], clerk)
    work()
    assert reconciled() == agreed("9166.32", movements=2)
    line("back", "2015-03-02", "-9166.32", "payment_reversed", "back")
    head = {"id": "back", "type": "payment_reversed", "contract": "nobody"}
    reported_by("camt", head | {"effective_date": "2015-03-02", "reverses": "line"})
    assert reconciled("2015-03") == agreed("-9166.32", movements=2)


def test_a_returned_line_is_in_the_book_and_a_voided_one_is_not(clerk, supervisor):
    credit("returned", "nobody", amount="100")
    credit("voided", "7700")
    return_payment("returned", clerk)
    voids.void("voided", "Not ours", supervisor)
    assert reconciled() == {
        "bank": (2, "8266.32"),
        "not_in_book": (1, "-8166.32"),
        "book": (1, "100.00"),
    }


def test_charges_other_business_and_unclear_debits_have_their_lines(desk):
    line("net", DAY, "8156.32", event="net", charge=1000)
    reported_by("camt", payment("7700", DAY, id="net"))
    line("rent", DAY, "-500", "other_debit")
    line("odd", DAY, "-70", "unclear")
    assert reconciled() == {
        "bank": (3, "7586.32"),
        "not_lifebooks": (1, "500.00"),
        "fees": (1, "10.00"),
        "not_in_book": (1, "70.00"),
        "book": (1, "8166.32"),
    }


def test_a_payment_in_another_currency_is_reconciled_in_that_currency():
    line("usd", DAY, "100", event="usd")
    BankLine.objects.update(currency="USD")
    reported_by("camt", payment("7700", DAY, "100", id="usd", currency="USD", fx_rate="0.0125"))
    assert reconciled() == agreed("100.00")


def test_a_settlement_is_one_movement_with_its_debit(api, supervisor):
    surrendered = Contract(api, "7700")
    surrendered.pay(60)
    surrendered.report("surrender", "2020-01-15")
    (cash,) = surrendered.listed().values()
    payout = surrendered.approve(supervisor)
    surrendered.settle(payout)
    assert reconciled("2026-06") == {"not_in_bank": (1, f"-{cash}"), "book": (1, f"-{cash}")}
    debit = surrendered.event("payout_settled", "2026-06-15", payout=payout)
    line("debit", "2026-06-15", f"-{cash}", "settlement", debit["id"])
    reported_by("camt", debit)
    assert reconciled("2026-06") == agreed(f"-{cash}")


@pytest.fixture
def lump():
    reported_by("billing", *(payment(number, DAY, batch="A") for number in ("7700", "7701")))
    credit("lump", "unmatched-1", "2015-02-04", "16000")
    return InboxEvent.objects.get(id="lump")


def test_a_difference_that_is_not_booked_stays_an_item(lump, clerk):
    assert reconciled()["not_in_bank"] == (2, "16332.64")
    clear_lump("lump", Pick(("A",)), clerk)
    assert reconciled() == {
        "bank": (1, "16000.00"),
        "not_in_bank": (1, "332.64"),
        "book": (1, "16332.64"),
    }


def test_a_clerk_clears_a_lump_with_its_fee_and_undoes_that(lump, desk):
    url, typed = office("clear_lump", lump.pk), {"batches": ["A"], "fee": "on"}
    assert url in desk.open(event_url(lump)).content.decode()
    assert "Pick either" in errors_of(desk.preview(url, {"batches": []}))["__all__"][0]
    assert "Fee 332.64 RUB" in text_of(desk.preview(url, typed))
    desk.confirm(url, typed, times=2)
    assert reconciled() == agreed("16000.00")
    clearing = InboxEvent.objects.get(type="lump_cleared")
    assert clearing.entered_by
    undo = office("undo_clearing", clearing.pk)
    for event in (lump, clearing, InboxEvent.objects.get(contract="7700", type="premium_paid")):
        assert undo in desk.open(event_url(event)).content.decode()
    assert "cleared as a lump" in desk.read(event_url(lump))
    desk.confirm(undo, {"reason": "The wrong batch"})
    assert reconciled()["not_in_bank"] == (2, "16332.64")


def test_the_page_links_to_each_item_and_names_the_days_with_no_statement(lump, desk):
    for first, last in ((1, 10), (5, 12), (20, 28)):
        days = {"first_day": date(2015, 2, first), "last_day": date(2015, 2, last)}
        StatementPeriod.objects.create(account="40701", **days)
    page = desk.open(office("bank_reconciliation") + PAGE)
    items = rows_of(page, "not_in_bank")
    assert [row[-1] for row in items] == ["8,166.32 RUB"] * 2
    assert event_url(InboxEvent.objects.get(contract="7700", type="premium_paid")) in str(items)
    assert text_of(page).count("No statement") == 1
    assert "No statement of 40701 covers 13 Feb 2015 to 19 Feb 2015." in text_of(page)
