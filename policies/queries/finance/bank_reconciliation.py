"""From a month's statements to its movement of cash, item by item.

Each statement line and each cash entry goes to the one movement of money that it belongs to. An
item is a movement for which the month's two sides differ, so nothing can remain. The sides are
put together in a scratch database, since a month may have millions of them.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date
from itertools import groupby
from typing import NamedTuple

from django.db.models import Q

from policies.lifecycle.accounts import Account
from policies.lifecycle.calendar import DAY
from policies.lifecycle.statuses import Labelled
from policies.models import BankLine, ClearedPayment, LedgerEntry, StatementPeriod
from policies.models.db import sql
from policies.queries.payments.counted import counted_as
from pricing.common.chunks import batched
from pricing.wording import say

_CHUNK = 2000


class Line(Labelled):
    BANK = "bank", say("The statements' net movement")
    NOT_LIFEBOOKS = "not_lifebooks", say("Lines that are not Lifebook's")
    FEES = "fees", say("Fees that the bank took out of payments")
    NOT_IN_BANK = "not_in_bank", say("In the book, and not shown by the bank")
    NOT_IN_BOOK = "not_in_book", say("Shown by the bank, and not in the book")
    BOOK = "book", say("The book's movement of cash")


#: The lines that lead from the bank to the book.
BETWEEN = (Line.NOT_LIFEBOOKS, Line.FEES, Line.NOT_IN_BANK, Line.NOT_IN_BOOK)


class Item(NamedTuple):
    line: str
    currency: str
    day: date
    #: The id of the event that stands for the movement, or of a statement's line that has none.
    subject: str
    #: What it adds to the bank's figure on the way to the book's.
    cents: int


class LineTotal(NamedTuple):
    currency: str
    line: Line
    items: int
    cents: int


class _Side(NamedTuple):
    """What a statement's line, or a cash entry, says of one movement."""

    subject: str
    currency: str
    day: date
    bank: int = 0
    book: int = 0


class BankReconciliation:
    def __init__(self, scratch: sqlite3.Connection) -> None:
        self._db = scratch
        self._db.executescript(
            "PRAGMA journal_mode = OFF;"
            "CREATE TABLE side (subject TEXT, currency TEXT, day INT, bank INT, book INT);"
            "CREATE TABLE item (line TEXT, currency TEXT, day INT, subject TEXT, cents TEXT)"
        )
        self._counts = defaultdict[tuple[str, str], int](int)
        self._cents = defaultdict[tuple[str, str], int](int)

    def totals(self) -> Iterator[LineTotal]:
        """Yield every line of each currency. `bank` and those after it add up to `book`."""
        for currency in sorted({currency for currency, _ in self._counts}):
            for line in Line:
                key = currency, line.value
                yield LineTotal(currency, line, self._counts[key], self._cents[key])

    def items(self, line: Line, skip: int = 0, most: int = -1) -> Iterator[Item]:
        """Yield the items of a line between the bank and the book, by currency and day."""
        rows = self._db.execute(
            "SELECT currency, day, subject, cents FROM item WHERE line = ? "
            "ORDER BY currency, day, subject LIMIT ? OFFSET ?",
            (line.value, most, skip),
        )
        for currency, day, subject, cents in rows:
            yield Item(line.value, currency, date.fromordinal(day), subject, int(cents))

    def read_statements(self, first: date, last: date) -> None:
        lines = BankLine.objects.filter(day__range=(first, last)).iterator(_CHUNK)
        for chunk in batched(lines, _CHUNK):
            counted, sides = counted_as({line.event for line in chunk if line.event}), []
            for line in chunk:
                self._count(line.currency, Line.BANK, line.amount)
                where = line.currency, line.day
                if line.fate in BankLine.NOT_LIFEBOOKS:
                    self._add(Item(Line.NOT_LIFEBOOKS.value, *where, line.id, -line.amount))
                    continue
                if line.charge:
                    self._add(Item(Line.FEES.value, *where, line.event or line.id, line.charge))
                # A payment that was split has several parts. The first has what the others leave.
                parts = counted.get(line.event, [])
                sides += [_Side(part.id, *where, bank=part.cents) for part in parts[1:]]
                rest = line.amount + line.charge - sum(part.cents for part in parts[1:])
                sides.append(_Side(parts[0].id if parts else line.id, *where, bank=rest))
            self._store(sides)

    def read_ledger(self, first: date, last: date) -> None:
        entries = LedgerEntry.objects.filter(
            Q(debit=Account.CASH) | Q(credit=Account.CASH), effective_date__range=(first, last)
        ).values_list("cause", "currency", "effective_date", "debit", "amount")
        for chunk in batched(entries.iterator(_CHUNK), _CHUNK):
            self._store(
                [
                    _Side(cause, currency, day, book=cents if debit == Account.CASH else -cents)
                    for cause, currency, day, debit, cents in chunk
                ]
            )

    def compare(self) -> None:
        """Add up each movement's two sides, and make an item of any difference."""
        rows = self._db.execute("SELECT * FROM side ORDER BY subject, currency, day")
        for (subject, currency), sides in groupby(rows, lambda row: row[:2]):
            bank = book = last_day = 0
            for _, _, day, in_bank, in_book in sides:
                bank, book, last_day = bank + in_bank, book + in_book, day
            if book:
                self._count(currency, Line.BOOK, book)
            if bank != book:
                line = Line.NOT_IN_BANK if abs(book) > abs(bank) else Line.NOT_IN_BOOK
                self._add(
                    Item(line.value, currency, date.fromordinal(last_day), subject, book - bank)
                )

    def _store(self, sides: Sequence[_Side]) -> None:
        """Store the sides. A cleared payment and its lump are one movement."""
        cleared = ClearedPayment.objects.filter(event__among={side.subject for side in sides})
        lumps = dict(cleared.values_list("event", "lump"))
        self._db.executemany(
            "INSERT INTO side VALUES (?, ?, ?, ?, ?)",
            [
                (lumps.get(subject, subject), currency, day.toordinal(), bank, book)
                for subject, currency, day, bank, book in sides
            ],
        )

    def _add(self, item: Item) -> None:
        self._count(item.currency, Line(item.line), item.cents)
        row = item.line, item.currency, item.day.toordinal(), item.subject, str(item.cents)
        self._db.execute("INSERT INTO item VALUES (?, ?, ?, ?, ?)", row)

    def _count(self, currency: str, line: Line, cents: int) -> None:
        self._counts[currency, line.value] += 1
        self._cents[currency, line.value] += cents


@contextmanager
def reconciled(first: date, last: date) -> Iterator[BankReconciliation]:
    """Reconcile the days from one to the other, as the book stands at one moment."""
    with closing(sqlite3.connect("")) as scratch:
        reconciliation = BankReconciliation(scratch)
        with sql.snapshot():
            reconciliation.read_statements(first, last)
            reconciliation.read_ledger(first, last)
        reconciliation.compare()
        yield reconciliation


class Gap(NamedTuple):
    """Days that no statement covers. The account is empty if no statement was ever imported."""

    account: str
    first_day: date
    last_day: date


def gaps(first: date, last: date) -> Iterator[Gap]:
    """Yield the days in this range that no statement covers, for each account that has had one."""
    accounts = StatementPeriod.objects.values_list("account", flat=True).distinct()
    periods = StatementPeriod.objects.filter(first_day__lte=last, last_day__gte=first)
    for account in sorted(accounts) or [""]:
        own = periods.filter(account=account).order_by("first_day")
        yield from _uncovered(account, first, last, own.values_list("first_day", "last_day"))


def _uncovered(
    account: str, first: date, last: date, periods: Iterable[tuple[date, date]]
) -> Iterator[Gap]:
    day = first
    for starts, ends in periods:
        if starts > day:
            yield Gap(account, day, starts - DAY)
        if ends >= last:
            return
        day = max(day, ends + DAY)
    if day <= last:
        yield Gap(account, day, last)
