"""Bringing the ledger into line with a replay, by adding to it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime

from policies.clock import today
from policies.lifecycle.accounts import Movement, Posting, corrections
from policies.lifecycle.recording import booked_since_checkpoint
from policies.models import Counter, LedgerEntry
from policies.models.db import sql
from policies.queries.state.book_day import book_day
from policies.services.worker.batch import Batch

_POSTING = ("effective_date", "movement", "cause", "currency", "amount")
_COLUMNS = ("contract", "booking_date", "booked_at", "reversal", *_POSTING, "debit", "credit")
_NAMES = {each: (each.value, each.debit.value, each.credit.value) for each in Movement}


def book(batch: Batch) -> None:
    """Book the difference. The ledger is read only for a replay from the issue."""
    from_the_issue = (each.before for each in batch.contracts if not each.history.checkpoint)
    in_the_ledger = booked_postings([before.number for before in from_the_issue if before.as_of])
    entries = [(before.number, found.postings, False) for before, _, found in batch.paid]
    for decided in batch.contracts:
        before, wanted = decided.before, decided.replay.postings
        booked = in_the_ledger.get(before.number, [])
        checkpoint = decided.history.checkpoint
        if checkpoint and before.unchanged_since and checkpoint.day < before.unchanged_since:
            booked = booked_since_checkpoint(decided.history, before.unchanged_since)
        if wanted[: len(booked)] == booked:
            wanted = wanted[len(booked) :]
        else:
            reversals, wanted = corrections(booked, wanted)
            entries.append((before.number, reversals, True))
        entries.append((before.number, wanted, False))
    # An upgrade leaves each contract on its own day, and so moves no clock unless it books.
    if batch.day == date.min and not any(postings for _, postings, _ in entries):
        return
    when = booking_day(), batch.now
    rows = [row for n, own, back in entries for row in _entries(n, when, own, reversal=back)]
    sql.append(LedgerEntry, _COLUMNS, rows)


def booking_day() -> date:
    """Today, or the latest booking date if the clock has stepped back."""
    latest, day = book_day(), today()
    if latest < day:
        earlier = Counter.objects.filter(name=Counter.BOOKING_DAY, value__lt=day.toordinal())
        earlier.update(value=day.toordinal())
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
