"""What must hold of the reconciliation, the cash and the tax, on muddled books."""

from collections import Counter
from datetime import date, timedelta
from random import Random

import pytest

from policies.models import InboxEvent, LedgerEntry
from policies.queries.state import book_values
from pricing.money import to_decimal
from tests.book import Api, Contract, payment, terms_of
from tests.finance.closing import report, valued
from tests.simulation.run import simulate
from tests.terms import S

pytestmark = pytest.mark.django_db


def movement(entries, account):
    """Debits less credits, by currency."""
    sums = Counter()
    for entry in entries:
        sign = (entry.debit == account) - (entry.credit == account)
        sums[entry.currency] += sign * to_decimal(entry.amount)
    return sums


def total(rows, figure):
    sums = Counter()
    for row in rows:
        sums[row.currency] += figure(row)
    return sums


def check_reconciliation(day, known_at, known):
    rows = report("reconciliation", valued(day, known_at))
    assert [row for row in rows if row.difference or row.contract] == [], (day, known_at)
    effective = [entry for entry in known if entry.effective_date <= day]
    for account in {row.account for row in rows}:
        sign = 1 if account == "loans" else -1
        own = [row for row in rows if row.account == account]
        explained = total(own, lambda row, sign=sign: sign * (row.amount or 0))
        assert explained == movement(effective, account)
    return {row.line for row in rows} | {row.currency for row in rows}


def check_cash(month, known_at, known):
    rows = report("cash", month, known_at)
    booked = [entry for entry in known if entry.booking_date.replace(day=1) == month]
    moved = total(rows, lambda row: row.received - row.reversed - row.settled + row.returned)
    assert moved == total(rows, lambda row: row.net) == movement(booked, "cash")
    assert total(rows, lambda row: -row.tax_withheld) == movement(booked, "tax_payable")
    return {name for row in rows for name, value in vars(row).items() if value}


def check_tax(month, known_at, known):
    rows = report("tax", month.replace(month=12), known_at)
    booked = [entry for entry in known if entry.booking_date.year == month.year]
    assert total(rows, lambda row: -row.tax_withheld) == movement(booked, "tax_payable")
    return {"a person's tax" for row in rows if row.reference and row.tax_withheld}


@pytest.mark.long
def test_a_muddled_book_agrees_with_its_ledger_on_any_day_as_known_at_any_moment(
    settings, monkeypatch, supervisor
):
    monkeypatch.setattr(book_values, "CHUNK", 7)
    assert simulate(seed=3, events=200).findings == []
    # The simulation pays in several currencies, but issues only in roubles.
    for currency in ("USD", "EUR"):
        abroad = Contract.issue(Api("operations"), number=currency, currency=currency)
        abroad.api.deliver(
            payment(currency, amount="400000", currency=currency, id=f"paid-{currency}")
        )
        abroad.report("surrender", "2018-02-10", id=f"given-up-{currency}")
    # A payout that comes back, whatever the seed draws.
    payout = abroad.approve(supervisor)
    abroad.api.deliver(
        abroad.event("payout_settled", "2018-02-12", id="paid-out", payout=payout),
        abroad.event(
            "settlement_reversed",
            "2018-02-14",
            id="came-back",
            reverses="paid-out",
            reason="Closed",
        ),
    )
    rng, met = Random(7), set()
    entries = list(LedgerEntry.objects.order_by("pk"))
    received = list(InboxEvent.objects.order_by("pk").values_list("received_at", flat=True))
    rare = {(entry.movement, entry.reversal): entry for entry in entries}

    for entry in [*rare.values(), *rng.sample(entries, 4), entries[-1]]:
        # Just after a booking or, while workers lag, just after the next event has come in.
        lagging = next((at for at in received if at > entry.booked_at), entry.booked_at)
        known_at = rng.choice([entry.booked_at, lagging])
        known = [each for each in entries if each.booked_at <= known_at]
        today = known[-1].booking_date + timedelta(rng.choice([0, 40]))
        settings.LIFEBOOK_TODAY = today
        day = rng.choice([entry.effective_date, today + timedelta(rng.randint(-400, 200))])
        met |= check_reconciliation(day, known_at, known)
        met |= check_cash(entry.booking_date.replace(day=1), known_at, known)
        met |= check_tax(entry.booking_date.replace(day=1), known_at, known)

    # An issue that no worker has seen, so that a lag is met whatever the seed draws.
    settings.LIFEBOOK_TODAY = today = date(2026, 6, 15)
    opening = {"paid_to": "2018-01-31", "bonus": "700"}
    Api("operations").post("contracts/", S | {"number": "S", "frequency": 1, "opening": opening})
    met |= check_reconciliation(today, None, entries)
    # Likewise a pension, whose next payment only a run of a future day counts.
    pension = terms_of("annuity", start_date="2026-06-01", pension={"frequency": 12})
    pensioner = Contract.issue(Api("operations"), pension, "pensioner")
    premium = payment("pensioner", "2026-06-01", pensioner.now.instalment, id="paid-pension")
    pensioner.api.deliver(premium)
    met |= check_reconciliation(date(2026, 7, 15), None, list(LedgerEntry.objects.all()))

    assert met >= {"RUB", "USD", "EUR", "debts", "interest_not_booked", "not_yet_booked", "future"}
    assert met >= {"received", "reversed", "settled", "returned", "a person's tax"}
    assert InboxEvent.objects.filter(type="void", status="applied").exists()
