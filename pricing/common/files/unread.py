"""Watching the columns that are not read, in case one could change what is stored."""

import re
from collections.abc import Callable, Iterator

from pricing.common.files.cells import cell_at, text_in
from pricing.common.files.headers import TIME, Header, Layout
from pricing.common.files.measures import ColumnUnits
from pricing.common.files.option_names import ignoring, mapping
from pricing.common.files.sheets import Cell, Row
from pricing.common.files.statuses import COUNTS, NO, value_key
from pricing.common.files.units import PLAIN, unit_in
from pricing.refusals import Problem
from pricing.wording import say

#: What a cell would mean as that field, or None if it could not be one.
Reading = Callable[[str, Cell], object]
_OF_STATUS = re.compile(r"status|state\b|result|статус|состояни|результат|ответ|response")
_OF_UNITS = re.compile(r"\bunits?\b|\bед\b|единиц|zone|\btz\b|пояс|scale")
_MOST_KEPT = 50


class _UnreadColumn:
    def __init__(self, place: int, header: Header, layout: Layout) -> None:
        self._place, self._layout = place, layout
        self._heading = header.heading(place)


class _PossibleStatusColumn(_UnreadColumn):
    """An unread column that may say whether a row counts, or give another column's unit."""

    def __init__(self, place: int, header: Header, layout: Layout, units: ColumnUnits) -> None:
        super().__init__(place, header, layout)
        self._units, self._name = units, value_key(self._heading)
        #: “Cancelled on”, where any value tells, and “Paid”, where a no does.
        self._any_tells = layout.statuses.flagged_by(self._name) is not None
        self._no_tells = bool(re.fullmatch(layout.statuses.counting, self._name))
        self._first_rows: dict[Cell, int] = {}
        self._told: tuple[Cell, int] | None = None

    def see(self, row: Row) -> None:
        cell = cell_at(row.cells, self._place)
        if self._told or cell in self._first_rows:
            return
        key = value_key(cell)
        if len(self._first_rows) < _MOST_KEPT:
            self._first_rows[cell] = row.number
        if NO.fullmatch(key):
            tells = self._no_tells
        else:
            tells = bool(self._layout.statuses.telling.search(key))
            tells |= self._any_tells and any(map(str.isalnum, key))
        if tells:
            self._told = cell, row.number

    def _odd_one(self) -> tuple[Cell, int] | None:
        """Return a value that does not count, in a column whose other values are statuses."""
        statuses = self._layout.statuses
        keys = {value_key(cell) for cell in self._first_rows}
        like_a_status = (
            _OF_STATUS.search(self._name)
            or any(key and re.fullmatch(statuses.counting, key) for key in keys)
            or all(statuses.meaning(key, "direction") for key in keys)
        )
        odd = (
            (cell, row)
            for cell, row in self._first_rows.items()
            if statuses.meaning(value_key(cell), "direction") != COUNTS
        )
        return next(odd, None) if like_a_status and len(keys) > 1 else None

    def problems(self) -> Iterator[Problem]:
        if _OF_UNITS.search(self._name):
            for text in map(text_in, self._first_rows):
                self._units.check(text, unit_in(text) or PLAIN)
        if found := self._told or self._odd_one():
            cell, row = found
            message = say(
                "The column “{column}” may say whether a row counts: row {row} has “{value}”. "
                "If it does, give {mapping}. If not, give {ignoring}.",
                column=self._heading,
                row=row,
                value=text_in(cell)[:80],
                mapping=mapping("status", self._layout.named, self._heading),
                ignoring=ignoring(self._heading),
            )
            yield Problem("--column", "unread_column", message)


class _RivalColumn(_UnreadColumn):
    """A second date, amount or contract. It matters if it varies, and differs from the first."""

    def __init__(
        self, place: int, header: Header, layout: Layout, field: str, reading: Reading
    ) -> None:
        super().__init__(place, header, layout)
        self._field, self._reading = field, reading
        self._other = header.fields.index(field) if field in header.fields else None
        self._values: set[object] = set()
        self._differs_in = 0

    def see(self, row: Row) -> None:
        if self._differs_in and len(self._values) > 1:
            return
        value = self._reading(self._field, cell_at(row.cells, self._place))
        if len(self._values) < 2:
            self._values.add(value)
        if value and not self._differs_in:
            other = "" if self._other is None else cell_at(row.cells, self._other)
            self._differs_in = row.number if value != self._reading(self._field, other) else 0

    def problems(self) -> Iterator[Problem]:
        if self._differs_in and len(self._values) > 1:
            message = say(
                "The column “{column}” could be {field} too, and row {row} would then differ. "
                "If it is the one that counts, give {mapping}. If not, give {ignoring}.",
                column=self._heading,
                field=self._layout.named(self._field),
                row=self._differs_in,
                mapping=mapping(self._field, self._layout.named, self._heading),
                ignoring=ignoring(self._heading),
            )
            yield Problem("--column", "unread_column", message)


def column_watchers(
    header: Header, layout: Layout, mapped: set[str], units: ColumnUnits, reading: Reading
) -> Iterator[_PossibleStatusColumn | _RivalColumn]:
    """Yield a watcher for each unread column that could matter.

    A field whose column the user has named has no rivals.
    """
    for place, field in enumerate(header.fields):
        name = value_key(header.heading(place))
        aside = re.search(layout.aside, name) and not _OF_STATUS.search(name)
        if aside or field not in (None, TIME):
            continue
        if not field:
            yield _PossibleStatusColumn(place, header, layout, units)
        rival = next((f for f, like in layout.rivals.items() if re.search(like, name)), None)
        if rival and rival not in mapped:
            yield _RivalColumn(place, header, layout, rival, reading)
