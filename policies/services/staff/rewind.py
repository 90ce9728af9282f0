"""Bringing back a book that a wrong clock has taken past today."""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Max, Q, QuerySet
from django.db.models.functions import TruncDate

from policies import models
from policies.models import LedgerEntry, StoredState
from policies.models.db import sql
from policies.queries.state.book_day import book_day, contracts_ahead
from policies.services.access import record
from policies.services.wakeups import wake_after_commit
from pricing.common.chunks import in_chunks
from pricing.common.clock import today
from pricing.wording import say


class RewoundEntry(NamedTuple):
    contract: str
    booking_date: date
    effective_date: date
    movement: str
    cause: str
    currency: str
    amount: int
    debit: str
    credit: str
    reversal: bool
    #: Without a stamp an entry counts from its booking date, and so must what takes it back.
    stamped: bool

    @property
    def mirror(self) -> "RewoundEntry":
        return self._replace(debit=self.credit, credit=self.debit, reversal=not self.reversal)


#: The fields of `RewoundEntry` that are columns of the ledger.
_COLUMNS = tuple(name for name in RewoundEntry._fields if name != "stamped")


class Rewound(NamedTuple):
    contracts: int
    entries: int


def _early_entries() -> QuerySet[LedgerEntry]:
    return LedgerEntry.objects.filter(booking_date__gt=today())


def last_real_day() -> date | None:
    """Return the latest day after today that has really passed, and was booked as it passed."""
    on_time = _early_entries().filter(
        booked_at__lte=sql.present_moment(), booking_date=TruncDate(F("booked_at"))
    )
    day: date | None = on_time.aggregate(day=Max("booking_date"))["day"]
    return day


def _to_take_back(numbers: Collection[str]) -> Iterator[RewoundEntry]:
    """Yield these contracts' entries booked after today, but for those already reversed."""
    rows = _early_entries().filter(contract__among=numbers).order_by("pk")
    entries = Counter(
        RewoundEntry._make((*row, stamp is not None))
        for *row, stamp in rows.values_list(*_COLUMNS, "booked_at")
    )
    for entry, count in entries.items():
        for _ in range(count - entries[entry.mirror]):
            yield entry


def _early_contracts(
    states: QuerySet[StoredState],
) -> Iterator[tuple[list[str], list[RewoundEntry]]]:
    """Yield, a chunk at a time, the contracts that are past today and their entries to reverse."""
    early = Q(as_of__gt=today()) | Q(number__in=_early_entries().values("contract"))
    for chunk in in_chunks(states.filter(early).only("as_of")):
        entries = list(_to_take_back([state.number for state in chunk]))
        ahead = {state.number for state in chunk if state.as_of and state.as_of > today()}
        yield sorted(ahead | {entry.contract for entry in entries}), entries


def preview_rewind() -> Rewound:
    """Count the contracts and entries that a rewind would touch."""
    found = Rewound(0, 0)
    for numbers, entries in _early_contracts(StoredState.objects.all()):
        found = Rewound(found.contracts + len(numbers), found.entries + len(entries))
    return found


def rewind() -> None:
    """Reverse what was booked after today, and set the booking day back.

    The workers then replay each contract, and book today what is due by today.
    """
    was = book_day()
    with transaction.atomic():
        _take_back()
        message = say("Brought the book back from {was} to {day}.", was=was, day=today())
        record(None, "booking day", message)
    # A worker that began before the commit has booked its batch on the old day.
    sql.await_facts_stamped_by(sql.present_moment())
    with transaction.atomic():
        _take_back()


def _take_back() -> None:
    for numbers, entries in _early_contracts(StoredState.objects.select_for_update(no_key=True)):
        _reverse(entries, sql.stamp())
        contracts_ahead().filter(number__among=numbers).update(as_of=today())
        StoredState.objects.filter(number__among=numbers).update(checkpoint="", stale=True)
    day = today().toordinal()
    models.Counter.objects.filter(name=models.Counter.BOOKING_DAY, value__gt=day).update(value=day)
    wake_after_commit()


def _reverse(entries: Collection[RewoundEntry], now: datetime) -> None:
    rows = []
    for entry in entries:
        mirror = entry.mirror
        booked_at = now if entry.stamped else None
        rows.append((*(getattr(mirror, name) for name in _COLUMNS), booked_at))
    sql.append(LedgerEntry, (*_COLUMNS, "booked_at"), rows)
