"""From the months since each contract's start to the months of the calendar.

A curve has a row for each entry age, and a column k for the day k months after the start. It
holds what happens on that day or, where it is `during`, in the month that ends on it.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from pricing.actuarial.arrays import Curve, Whole, ratio

Days = NDArray[np.datetime64]


def first_month(day: date) -> np.datetime64:
    """Return the first month that a projection from the end of that day reaches."""
    return np.datetime64(day + timedelta(days=1), "M")


def distinct(values: Whole) -> tuple[Whole, Whole]:
    """Return the distinct values, and each value's place among them. It is quicker than sorting."""
    lowest = values.min()
    offsets = values - lowest
    occurs = np.bincount(offsets) > 0
    return occurs.nonzero()[0] + lowest, (occurs.cumsum() - 1)[offsets]


@lru_cache(maxsize=8)
def _by_day_of_month(day: date) -> tuple[Whole, Curve]:
    """Return `late` and `left` of `Months`, for a start on each day of a month.

    A month that is too short gives its last day.
    """
    firsts = (first_month(day) + np.arange(-1, 3) - np.datetime64(day, "D")).astype(np.int64) - 1
    # Last month's, this month's and the next, in days from tomorrow.
    dates = np.minimum(firsts[:-1, None] + np.arange(31), firsts[1:, None] - 1)
    late = dates[1] < 0
    previous, following = np.where(late, dates[1:], dates[:-1])
    return late.astype(np.int64), following / (following - previous)


class Months:
    """Places contracts at the end of a day, each between two of its monthly dates."""

    def __init__(self, day: date, starts: Days, rows: Whole, last: int, skipped: int = 0) -> None:
        """Place contracts on curves that begin `skipped` months in and end in column `last`."""
        month = first_month(day)
        begun = starts.astype("datetime64[M]")
        day_of_month = (starts - begun).astype(np.int64)
        late, left = _by_day_of_month(day)
        #: 1 where the next monthly date is in the second month of the calendar, and else 0.
        self.late = late[day_of_month]
        #: That date's column, and the part of the month before it that is still to come.
        self.next = np.minimum((month - begun).astype(np.int64) + self.late - skipped, last)
        self.left = left[day_of_month]
        self.rows = rows
        self.count = last + 2

        # Contracts whose curves meet the calendar in the same column share all the work.
        self._origins, self._origin = distinct(self.next - self.late)
        self._cell = self._origin * (rows.max() + 1) + rows
        #: Each contract's places in a flattened curve: its next monthly date, and its last.
        self._ahead = rows * (last + 1) + self.next
        self._behind = self._ahead - (self.next > 0)

    def in_force_weights(self, survival: Curve) -> Curve:
        """Return the weight that makes a curve that of a contract known to be in force today."""
        then = survival.take(self._ahead)
        earlier = survival.take(self._behind)
        return ratio(np.ones(len(then)), then + self.left * (earlier - then))

    def total(self, weights: Curve, curve: Curve, *, during: bool = False) -> Curve:
        """Return Σ over the contracts of weight · curve, by the calendar's month."""
        flows: Curve = self._shifted(self._shared(weights) @ curve, self._origins).sum(axis=0)
        for months, past in self._past(weights, curve, during=during):
            flows[:2] -= np.bincount(months, past, 2)
        return flows

    def by_age(self, weights: Curve, curve: Curve, ages: Whole, *, during: bool = False) -> Curve:
        """Return `total` with a row for each of the `ages` that go with the curve's cells."""
        shared = self._shared(weights)
        origin, row = np.nonzero(shared)
        flows = self._shifted(shared[origin, row, None] * curve[row], self._origins[origin])
        cells = self._shifted(ages[row], self._origins[origin]) * self.count + np.arange(self.count)
        total = np.bincount(cells.ravel(), flows.ravel(), (ages.max() + 1) * self.count)
        places = self._behind, self._ahead
        for (months, past), place in zip(
            self._past(weights, curve, during=during), places, strict=False
        ):
            total -= np.bincount(ages.take(place) * self.count + months, past, len(total))
        return total.reshape(-1, self.count).astype(float)

    def of_each(self, members: Whole, columns: Whole, flows: Curve) -> Curve:
        """Add up by calendar month the flows that no curve shares.

        `flows` has a row for each of the `members`, and these `columns`.
        """
        ahead = columns - self.next[members, None]
        months = np.where(ahead >= 0, ahead + self.late[members, None], self.count)
        return np.bincount(months.ravel(), flows.ravel(), self.count + 1)[:-1].astype(float)

    def _shared(self, weights: Curve) -> Curve:
        """Add up the weights by origin and age."""
        cells = np.bincount(self._cell, weights, len(self._origins) * (self.rows.max() + 1))
        return cells.astype(float, copy=False).reshape(len(self._origins), -1)

    def _shifted(self, curves: NDArray[Any], origins: Whole) -> NDArray[Any]:
        """Shift each row left, so that it begins at its origin."""
        padded = np.zeros((len(curves), 2 * self.count), curves.dtype)
        padded[:, : curves.shape[1]] = curves
        across, along = padded.strides
        windows = as_strided(padded, (len(curves), self.count, self.count), (across, along, along))
        shifted: NDArray[Any] = windows[np.arange(len(curves)), origins]
        return shifted

    def _past(self, weights: Curve, curve: Curve, *, during: bool) -> Iterator[tuple[Whole, Curve]]:
        """Yield the parts of a shifted curve that lie before the day, each with its month.

        They are the last monthly date, and the part of the month since.
        """
        yield 0 * self.late, weights * self.late * curve.take(self._behind)
        if during:
            yield self.late, weights * (1 - self.left) * curve.take(self._ahead)
