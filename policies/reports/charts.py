"""A report's chart, totalled as its rows go by."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from heapq import nlargest
from typing import Any

from policies.reports.catalogue import Bars
from pricing.wording import packed

#: Enough for the days of a month. Any further labels share one more bar.
MOST_BARS = 31
#: Beyond this many labels the smaller half go to the shared bar, so that memory stays bounded.
_MOST_HELD = 2000


def _numbers_in(label: object) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", str(label))]


class ChartTotals:
    def __init__(self, chart: Bars, column_names: Sequence[str]) -> None:
        self._chart = chart
        self._column_names = column_names
        self._sums = defaultdict[str, Counter[Any]](Counter)
        self._others = Counter[str]()

    def add(self, row: Sequence[Any]) -> None:
        """Add a row to its bar. A report with no column of currencies gets a single chart."""
        cells = dict(zip(self._column_names, row, strict=True))
        currency, amount = cells.get("currency", ""), cells[self._chart.of]
        label = "" if cells[self._chart.by] is None else cells[self._chart.by]
        if isinstance(amount, Decimal | float | int) and label != self._chart.leave_out:
            sums = self._sums[currency]
            sums[label] += round(100 * amount)
            if len(sums) > _MOST_HELD:
                self._keep_largest(currency, _MOST_HELD // 2)

    def to_json(self) -> dict[str, object]:
        """Return the charts to store with a job, leaving out any whose bars are all zero."""
        charts = [(currency, list(self._bars(currency))) for currency in sorted(self._sums)]
        drawn = [(currency, bars) for currency, bars in charts if any(cents for _, cents in bars)]
        return {"by": self._chart.by, "of": self._chart.of, "currencies": drawn}

    def _bars(self, currency: str) -> Iterator[tuple[object, int]]:
        """Yield each bar's label and cents. The bar for all the others is last, with no label."""
        self._keep_largest(currency, MOST_BARS)
        sums = self._sums[currency]
        if self._chart.sort_by_number or all(isinstance(label, date) for label in sums):
            labels = sorted(sums, key=_numbers_in)
        else:
            labels = sorted(sums, key=lambda label: label == self._chart.last)
        for label in labels:
            yield packed(label), sums[label]
        if currency in self._others:
            yield None, self._others[currency]

    def _keep_largest(self, currency: str, most: int) -> None:
        """Move all but the largest bars into the shared one."""
        sums = self._sums[currency]
        for label in sums.keys() - set(nlargest(most, sums, key=lambda label: abs(sums[label]))):
            self._others[currency] += sums.pop(label)
