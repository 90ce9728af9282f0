"""The days between two changes of a contract, with all that a valuation needs on any of them.

Spans are stored as records of one size, so that numpy reads a whole book's at once. The record is
a stored format, and so is the order of `Status`.
"""

import struct
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from math import isclose
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.lifecycle.loans import grown
from policies.lifecycle.statuses import Status

STATUSES = tuple(Status)
CODES = {status: code for code, status in enumerate(STATUSES)}
_LAYOUT = "iBhiiddqqqqqqdiqq"
_RECORD = struct.Struct(f"<{_LAYOUT}")


class Span(NamedTuple):
    """A contract's figures between two changes. Days are ordinals, and money is in cents."""

    since: int
    #: Its place in `STATUSES`.
    status: int
    #: Zero once time alone no longer moves the contract from one period to the next.
    period: int
    #: The valuation reserve runs from `opening` to `closing` between these days. It is unrounded.
    starts: int
    ends: int
    opening: float
    closing: float
    surrender_value: int
    bonus: int
    credit: int
    arrears: int
    unsettled: int
    #: The loan after its last event.
    lent: int = 0
    loan_rate: float = 0.0
    lent_on: int = 0
    #: What the holder of a live contract was overpaid, which comes off a surrender.
    debt: int = 0
    #: What the open notices of claims would pay.
    notified: int = 0

    @property
    def packed(self) -> bytes:
        return _RECORD.pack(*self)

    def loan_on(self, day: date) -> int:
        return grown(self.lent, self.loan_rate, day.toordinal() - self.lent_on) if self.lent else 0

    def has_figures_of(self, other: "Span") -> bool:
        """Compare all but the first day. Another machine's floats may differ in their last bits."""
        other = other._replace(since=self.since)
        return self == other or all(
            isclose(own, theirs, abs_tol=1e-3) if isinstance(own, float) else own == theirs
            for own, theirs in zip(self, other, strict=True)
        )


RECORDS = np.dtype([(name, f"<{kind}") for name, kind in zip(Span._fields, _LAYOUT, strict=True)])


def unpacked(page: bytes) -> list[Span]:
    return list(map(Span._make, _RECORD.iter_unpack(page)))


def span_on(day: date, spans: Sequence[Span]) -> Span:
    """Return the span that holds the day."""
    return spans[bisect_right(spans, day.toordinal(), key=lambda span: span.since) - 1]


def spans_on(day: date, pages: Sequence[bytes]) -> NDArray[np.void]:
    """Return, from each page, the last record that had begun by that day."""
    records = np.frombuffer(b"".join(pages), RECORDS)
    if len(records) == len(pages):
        return records
    counts = np.fromiter(map(len, pages), np.int64, len(pages)) // RECORDS.itemsize
    firsts = np.cumsum(counts) - counts
    begun = np.add.reduceat((records["since"] <= day.toordinal()).astype(np.int64), firsts)
    found: NDArray[np.void] = records[firsts + begun - 1]
    return found


def joined(pages: Iterable[bytes]) -> list[Span]:
    """Return the spans of pages, oldest first. A later page replaces an earlier one's days."""
    spans: list[Span] = []
    for page in map(unpacked, pages):
        while spans and spans[-1].since >= page[0].since:
            spans.pop()
        spans += page
    return spans


def days_that_differ(one: Sequence[Span], other: Sequence[Span]) -> Iterator[date]:
    """Yield the days on which the figures differ, however each list divides them into spans."""
    if one == other:
        return
    for day in map(date.fromordinal, sorted({span.since for span in (*one, *other)})):
        begun = all(spans and spans[0].since <= day.toordinal() for spans in (one, other))
        if not (begun and span_on(day, one).has_figures_of(span_on(day, other))):
            yield day
