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

#: A month's days fit. The rest share one more bar.
MOST_BARS = 31
#: Beyond this many labels the smaller half are given up, so that memory stays bounded.
_MOST_HELD = 2000


def _in_turn(label: object) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", str(label))]


class ChartTotals:
    def __init__(self, chart: Bars, headings: Sequence[str]) -> None:
        self._chart = chart
        self._headings = headings
        self._sums = defaultdict[str, Counter[Any]](Counter)
        self._others = Counter[str]()

    def add(self, row: Sequence[Any]) -> None:
        """A report of years or counts has no currency, and one chart."""
        cells = dict(zip(self._headings, row, strict=True))
        currency, (label, amount) = cells.get("currency", ""), map(cells.get, self._chart)
        if isinstance(amount, Decimal | float) and (self._chart.by, label) != ("account", "total"):
            sums = self._sums[currency]
            sums["" if label is None else label] += round(100 * amount)
            if len(sums) > _MOST_HELD:
                self._keep_largest(currency, _MOST_HELD // 2)

    def to_json(self) -> dict[str, object]:
        """A currency whose bars are all zero has no chart."""
        charts = [(currency, list(self._bars(currency))) for currency in sorted(self._sums)]
        drawn = [(currency, bars) for currency, bars in charts if any(cents for _, cents in bars)]
        return self._chart._asdict() | {"currencies": drawn}

    def _bars(self, currency: str) -> Iterator[tuple[object, int]]:
        """In order of time or age, or else in the report's. The others' bar has no label."""
        self._keep_largest(currency, MOST_BARS)
        sums = self._sums[currency]
        in_order = self._chart.by in ("quarter", "age_band") or all(
            isinstance(k, date) for k in sums
        )
        for label in sorted(sums, key=_in_turn if in_order else lambda label: label == "closing"):
            yield packed(label), sums[label]
        if currency in self._others:
            yield None, self._others[currency]

    def _keep_largest(self, currency: str, most: int) -> None:
        sums = self._sums[currency]
        for label in sums.keys() - set(nlargest(most, sums, key=lambda label: abs(sums[label]))):
            self._others[currency] += sums.pop(label)
