"""Bringing the ledger into line with a replay, by adding to it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime

from policies.lifecycle.accounts import Movement, Posting
from policies.models import Counter, LedgerEntry
from policies.models.db import sql
from policies.queries.state.book_day import book_day
from policies.services.worker.batch import Batch
from pricing.common.clock import today

_POSTING = ("effective_date", "movement", "cause", "currency", "amount")
_COLUMNS = ("contract", "booking_date", "booked_at", "reversal", *_POSTING, "debit", "credit")
_NAMES = {each: (each.value, each.debit.value, each.credit.value) for each in Movement}


def book(batch: Batch) -> None:
    """Add each contract's reversals, and then its new postings."""
    # An upgrade leaves each contract on its own day, and so moves no clock unless it books.
    if batch.day == date.min and not any(r.postings or r.reversals for r in batch.results):
        return
    when, rows = (booking_day(), batch.now), list[sql.Row]()
    for result in batch.results:
        if result.reversals:
            rows += _entries(result.previous.number, when, result.reversals, reversal=True)
        rows += _entries(result.previous.number, when, result.postings, reversal=False)
    sql.append(LedgerEntry, _COLUMNS, rows)


def booking_day() -> date:
    """Return today, or the latest booking date if the clock has stepped back."""
    latest, day = book_day(), today()
    if latest < day:
        earlier = Counter.objects.filter(name=Counter.BOOKING_DAY, value__lt=day.toordinal())
        Counter.at_commit(Counter.BOOKING_DAY, lambda: earlier.update(value=day.toordinal()))
    return max(latest, day)


def booked_postings(numbers: Collection[str]) -> dict[str, list[Posting]]:
    booked: dict[str, list[Posting]] = defaultdict(list)
    entries = LedgerEntry.objects.filter(contract__among=numbers).order_by("pk")
    rows = entries.values_list("contract", "debit", *_POSTING) if numbers else ()
    for number, debit, day, name, cause, currency, cents in rows:
        movement = Movement(name)
        sign = 1 if debit == movement.debit else -1
        booked[number].append((day, movement, cause, currency, sign * cents))
    return booked


def _entries(
    number: str, when: tuple[date, datetime], postings: Sequence[Posting], *, reversal: bool
) -> Iterator[sql.Row]:
    for day, movement, cause, currency, cents in postings:
        name, debit, credit = _NAMES[movement]
        if cents < 0:
            debit, credit = credit, debit
        yield number, *when, reversal, day, name, cause, currency, abs(cents), debit, credit
