"""Bringing the ledger into line with a replay, by adding to it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from hashlib import blake2b

from pydantic_core import to_json

from policies.clock import today
from policies.lifecycle.accounts import SIDES, Movement, Posting, corrections
from policies.models import Counter, LedgerEntry, sql
from policies.services.batch import Batch

_POSTING = ("effective_date", "movement", "cause", "currency", "amount")
_COLUMNS = ("contract", "booking_date", "reversal", *_POSTING, "debit", "credit")


def book(batch: Batch) -> list[tuple[int, str]]:
    """Book the difference. Give each contract's count and digest of what is then booked."""
    day, marks, rewritten = booking_day(), [], {}
    rows: list[sql.Row] = []
    for decided in batch.contracts:
        before, wanted = decided.before, decided.replay.postings
        marks.append((len(wanted), digest(wanted)))
        if digest(wanted[: before.postings]) == before.postings_digest:
            rows += _entries(before.number, day, wanted[before.postings :], reversal=False)
        else:
            rewritten[before.number] = wanted
    booked = booked_postings(rewritten)
    for number, wanted in rewritten.items():
        reversals, additions = corrections(booked[number], wanted)
        rows += _entries(number, day, reversals, reversal=True)
        rows += _entries(number, day, additions, reversal=False)
    sql.append(LedgerEntry, _COLUMNS, rows)
    return marks


def digest(postings: Sequence[Posting]) -> str:
    return blake2b(to_json(postings), digest_size=16).hexdigest() if postings else ""


def booking_day() -> date:
    """Today, or the latest booking date if the clock has stepped back."""
    counter = Counter.objects.filter(name=Counter.BOOKING_DAY)
    latest, day = counter.values_list("value", flat=True).get(), today().toordinal()
    if latest < day:
        counter.filter(value__lt=day).update(value=day)
    return date.fromordinal(max(latest, day))


def booked_postings(numbers: Collection[str]) -> dict[str, list[Posting]]:
    booked: dict[str, list[Posting]] = defaultdict(list)
    entries = LedgerEntry.objects.filter(contract__in=numbers).order_by("pk")
    for number, debit, day, name, cause, currency, cents in entries.values_list(
        "contract", "debit", *_POSTING
    ):
        movement = Movement(name)
        sign = 1 if debit == SIDES[movement][0] else -1
        booked[number].append((day, movement, cause, currency, sign * cents))
    return booked


def _entries(
    number: str, booked_on: date, postings: Sequence[Posting], *, reversal: bool
) -> Iterator[sql.Row]:
    for day, movement, cause, currency, cents in postings:
        debit, credit = SIDES[movement] if cents > 0 else SIDES[movement][::-1]
        posting = (day, movement.value, cause, currency, abs(cents))
        yield number, booked_on, reversal, *posting, debit.value, credit.value
