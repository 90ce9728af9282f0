"""From the months since each contract's start to the months of the calendar.

A curve has a row for each entry age, and a column k for the day k months after the start. It
holds what happens on that day or, where it is `during`, in the month that ends on it.
"""

from datetime import date, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pricing.actuarial.arrays import Curve, Whole, ratio

Days = NDArray[np.datetime64]


def first_month(day: date) -> np.datetime64:
    """The first that a projection from the end of that day reaches."""
    return np.datetime64(day + timedelta(days=1), "M")


def distinct(values: Whole) -> tuple[Whole, Whole]:
    """Those that occur, and each value's place among them. It is quicker than sorting."""
    lowest = values.min()
    met = np.bincount(above := values - lowest) > 0
    return met.nonzero()[0] + lowest, (met.cumsum() - 1)[above]


@lru_cache(maxsize=8)
def _by_day_of_month(day: date) -> tuple[Whole, Curve]:
    """`late` and `left`, for a start on each day. A month that is too short gives its last day."""
    firsts = (first_month(day) + np.arange(-1, 3) - np.datetime64(day, "D")).astype(np.int64) - 1
    # Last month's, this month's and the next, in days from tomorrow.
    dates = np.minimum(firsts[:-1, None] + np.arange(31), firsts[1:, None] - 1)
    late = dates[1] < 0
    previous, following = np.where(late, dates[1:], dates[:-1])
    return late.astype(np.int64), following / (following - previous)


class Months:
    """Where some contracts stand at the end of a day, each between two of its monthly dates."""

    def __init__(self, day: date, starts: Days, rows: Whole, last: int, skipped: int = 0) -> None:
        """The curves begin `skipped` months after the start, and end in column `last`."""
        month, begun = first_month(day), starts.astype("datetime64[M]")
        day_of_month = (starts - begun).astype(np.int64)
        late, left = _by_day_of_month(day)
        #: 1 where the next monthly date is in the second month of the calendar, and else 0.
        self.late = late[day_of_month]
        #: That date's column, and the part of the month before it that is still to come.
        self.next = np.minimum((month - begun).astype(np.int64) + self.late - skipped, last)
        self.left = left[day_of_month]
        self.rows, self.count = rows, last + 2

        # Contracts at the same place share all the work.
        places, self._place = distinct(2 * self.next + self.late)
        ahead = np.arange(last + 1) - places[:, None] // 2
        #: By place and column: the calendar's month, or `count` for what is past.
        self._month = np.where(ahead >= 0, ahead + places[:, None] % 2, self.count)

    def given(self, survival: Curve) -> Curve:
        """The weight that makes a curve that of a contract known to be in force today."""
        then, earlier = (survival[self.rows, np.maximum(0, self.next - n)] for n in (0, 1))
        return ratio(np.ones(len(then)), then + self.left * (earlier - then))

    def total(self, weights: Curve, curve: Curve, *, during: bool = False) -> Curve:
        """Σ over the contracts of weight · curve, by the calendar's month."""
        flows = self._added(self._month, self._by_place(weights, len(curve)) @ curve)
        if during:
            flows -= self._added(self.late, self._gone(weights, curve))
        return flows

    def by_age(self, weights: Curve, curve: Curve, ages: Whole, *, during: bool = False) -> Curve:
        """The same, with a row for each of the `ages` that go with the curve's cells."""
        shared = self._by_place(weights, len(curve))
        place, row = np.nonzero(shared)
        shape = ages.max() + 1, self.count + 1
        cells = ages[row] * shape[1] + self._month[place]
        flows = shared[place, row, None] * curve[row]
        total = np.bincount(cells.ravel(), flows.ravel(), shape[0] * shape[1])
        if during:
            first = ages[self.rows, self.next] * shape[1] + self.late
            total -= np.bincount(first, self._gone(weights, curve), len(total))
        return total.reshape(shape)[:, :-1]

    def of_each(self, members: Whole, columns: Whole, flows: Curve) -> Curve:
        """For flows that no curve shares: a row for each of these contracts, in these columns."""
        return self._added(self._month[:, columns][self._place[members]], flows)

    def _by_place(self, weights: Curve, ages: int) -> Curve:
        cells = np.bincount(self._place * ages + self.rows, weights, len(self._month) * ages)
        return cells.astype(float, copy=False).reshape(-1, ages)

    def _gone(self, weights: Curve, curve: Curve) -> Curve:
        gone: Curve = weights * (1 - self.left) * curve[self.rows, self.next]
        return gone

    def _added(self, months: Whole, flows: Curve) -> Curve:
        return np.bincount(months.ravel(), flows.ravel(), self.count + 1)[:-1].astype(float)
