"""The rows under a header, read field by field."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from pricing.common.files.cells import (
    bare_amount,
    currency_in,
    currency_named_in,
    date_in_cell,
    plain_amount,
    require_every_digit,
    text_in,
)
from pricing.common.files.headers import TIME, Header, Layout, find_header
from pricing.common.files.measures import ColumnUnits, converted, time_in
from pricing.common.files.option_names import option, setting
from pricing.common.files.options import ReadOptions as ReadOptions
from pricing.common.files.sheets import SPACES, Cell, Row, sheets_of
from pricing.common.files.statuses import STATUS_FIELDS, RowStatus, StatusColumn
from pricing.common.files.units import Measure, Unit
from pricing.common.files.unread import column_watchers
from pricing.common.inputs import Invalid
from pricing.common.spelling import (
    Ambiguous,
    DateOrder,
    DecimalMark,
    date_readings,
    number_readings,
    read_date,
    read_number,
)
from pricing.common.zones import CLOCK, without_zone
from pricing.refusals import Refusal, missing_field, refusal
from pricing.wording import say

T = TypeVar("T")
_SPELLINGS_KEPT, _CELLS_OF_A_NOTE = 4096, 2
#: A time with no date falls in this year or before it.
_WORKBOOK_EPOCHS = 1904
_TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|итог[ои]?|всего|подытог|сумма)(?![-\w])")


@dataclass(slots=True)
class Record:
    row: Row
    cells: dict[str | None, Cell]
    table: "Records"

    def read(self, field: str, meaning: Callable[[Cell], T]) -> T | None:
        """Read a field with `meaning`, or return None if its cell is empty.

        `meaning` gets the value in Lifebook's own unit.
        """
        if (cell := self.cells.get(field, "")) == "":
            return None
        try:
            if field not in self.table.layout.numbers:
                require_every_digit(cell)
            if field in self.table.in_other_units:
                is_date = field in self.table.layout.dates
                cell = self._in_our_zone(field, cell) if is_date else self._in_our_unit(field, cell)
            return meaning(cell)
        except Ambiguous as error:
            is_date = field in self.table.layout.dates
            way = option("--dates", "dmy | mdy") if is_date else option("--decimal", ". | ,")
            message = say("{why} Say which: {option}", why=error.message, option=way)
            raise refusal(field, message, "ambiguous") from None
        except Invalid as error:
            raise refusal(field, error.message, error.code) from None

    def _in_our_unit(self, field: str, cell: Cell) -> Cell:
        table = self.table
        text = text_in(cell)
        unit = table.units.of[field]
        if table.layout.measure(field) == Measure.PERCENT and not unit.power:
            return cell
        if unit.counts == Measure.PERCENT and text.endswith("%"):
            return converted(table.number(text[:-1].strip()), Unit(-2), None)
        if unit.power and (currency_named_in(text) or bare_amount(text) != text):
            raise Invalid(
                say("“{text}” names a unit of its own, unlike its column.", text=text[:80])
            )
        return converted(table.number(cell), unit, table.layout.measure(field))

    def _in_our_zone(self, field: str, cell: Cell) -> Cell:
        """Move a date and time to Lifebook's zone.

        A date with no time stays, and so does one that names its own zone.
        """
        table, units = self.table, self.table.units.of
        zone = units[field].zone
        beside = self.cells.get(TIME, "")
        if beside != "":
            zone = without_zone(text_in(beside))[1] or units[TIME].zone or zone
        own = without_zone(text_in(cell))[1]
        clock = time_in(cell, alone=False) if own or zone else None
        zone = own or zone
        if not zone or (clock and own):
            return cell
        if not clock and table.reading(field, beside) in (None, table.day(cell)):
            clock = time_in(beside, alone=True)
        if not clock:
            return cell
        try:
            moment = datetime.combine(table.day(cell), clock, zone).astimezone(table.zone)
        except OverflowError:
            return cell
        return moment.date().isoformat()

    def currency(self) -> str | None:
        """Return the currency that the row's cells and headings name, or else the file's."""
        table = self.table
        named = {self.read("currency", currency_in), *table.currencies}
        for field in table.amounts:
            named.add(currency_named_in(text_in(self.cells.get(field, ""))))
        named.discard(None)
        if len(named) > 1:
            raise refusal("currency", say("The amount is written in another currency."))
        return named.pop() if named else table.default_currency

    def status(self) -> RowStatus | None:
        """Return the row's status, or None if it simply counts.

        Call it once for each row that is neither a total nor a remark.
        """
        table = self.table
        for column in table.status_columns:
            if status := column.read(self.row):
                return status
        for unread in table.watched:
            unread.see(self.row)
        return None

    def require(self, field: str, meaning: Callable[[Cell], T]) -> T:
        if (value := self.read(field, meaning)) is None:
            raise missing_field(field)
        return value

    def check_width(self) -> None:
        header = self.table.header
        count = len(self.row.cells)
        if count > len(header.fields) or (
            header.separator == SPACES and count < len(header.fields)
        ):
            message = say(
                "It has {count} cells under a header of {columns}. Is a separator out of place?",
                count=count,
                columns=len(header.fields),
            )
            raise refusal("", message)

    @property
    def is_total(self) -> bool:
        """Whether a cell begins with a word such as "Total".

        A row with a date and a proper id is a record all the same.
        """
        if not any(map(_TOTAL.match, map(str, self.row.cells))):
            return False
        days = [text_in(self.cells.get(field, "")) for field in self.table.layout.dates]
        dated = any(re.search("[0-9]", day) and not _TOTAL.match(day) for day in days)
        return not (dated and self._key and not _TOTAL.match(self._key))

    @property
    def _key(self) -> str:
        return text_in(self.cells.get(self.table.layout.required[0], ""))

    @property
    def is_remark(self) -> bool:
        """Whether it is a signature, a page's title, a rule, or a row of units."""
        filled = [cell for cell in self.row.cells if cell != ""]
        text = str(filled[0])
        if text.startswith("#") and not text[1:2].isalnum():
            return True
        if not any(map(str.isalnum, self._key)) and not re.search("[0-9]", str(filled)):
            return True
        return len(filled) == 1 and " " in text and len(re.findall("[;,|\t]", text)) < 3


class Records:
    def __init__(
        self, header: Header, layout: Layout, options: ReadOptions, latest: date, zone: tzinfo
    ) -> None:
        self.header, self.layout, self._latest, self.zone = header, layout, latest, zone
        self.units = ColumnUnits(header, layout, options.units, zone)
        units = self.units.of
        self.in_other_units = {
            field
            for field, unit in units.items()
            if unit.power or unit.zone or unit.counts or (field in layout.dates and TIME in units)
            if field in layout.dates or field in layout.numbers
        }
        self.amounts = [field for field in units if layout.measure(field) == Measure.MONEY]
        self.currencies = {units[field].currency for field in self.amounts}
        self.default_currency = options.currency or self.units.currency
        settled = layout.statuses, options.accept, options.leave_out
        self.status_columns = [
            StatusColumn(place, header.heading(place), field, *settled)
            for place, field in enumerate(header.fields)
            if field in STATUS_FIELDS
        ]
        mapped = set(options.columns.values())
        self.watched = list(column_watchers(header, layout, mapped, self.units, self.reading))
        orders = {unit.order for unit in units.values()} - {None}
        self._mark = options.decimal
        self._order = options.dates or (orders.pop() if len(orders) == 1 else None)
        self.encoding = header.sheet.encoding
        self.remarks = list(self.units.remarks)
        self._surveyed: set[str] = set()
        if header.unknown:
            self.remarks.append(say("Columns left out: {names}.", names=", ".join(header.unknown)))
        self.number = lru_cache(_SPELLINGS_KEPT, typed=True)(self._number)
        self.day = lru_cache(_SPELLINGS_KEPT, typed=True)(self._day)

    def __iter__(self) -> Iterator[Record]:
        """Yield each record. Faults that only the whole file can show are raised after the last."""
        for record in self._records():
            if len(record.row.cells) <= _CELLS_OF_A_NOTE:
                self.units.check_note(record.row)
            yield record
        problems = [problem for column in self.status_columns for problem in column.problems()]
        problems += [problem for column in self.watched for problem in column.problems()]
        if problems:
            raise Refusal(*problems)
        self.remarks += [remark for column in self.status_columns for remark in column.remarks()]

    def _records(self) -> Iterator[Record]:
        """Yield the rows under the header, and skip repeats of it and of its row of units."""
        header = self.header
        repeated = [row.cells for row in (header.row, self.units.row) if row]
        for row in header.sheet.rows(header.separator):
            if row.number > header.row.number and row.cells not in repeated:
                yield Record(row, dict(zip(header.fields, row.cells, strict=False)), self)

    def reading(self, field: str, cell: Cell) -> object:
        """Return what the cell would mean as that field, or None if it could not be one."""
        text = text_in(cell)
        if not re.search("[0-9]", text) or CLOCK.match(text):
            return None
        try:
            if field in self.layout.dates:
                day = self.day(cell)
                return day if day.year > _WORKBOOK_EPOCHS else None
            return self.number(cell) if field in self.layout.numbers else text.casefold()
        except Invalid as error:
            return text if isinstance(error, Ambiguous) else None

    def _number(self, cell: Cell) -> Decimal:
        text = text_in(cell)
        if (plain := plain_amount(text)) is not None:
            return plain
        text = bare_amount(text)
        try:
            return read_number(text, self._mark if isinstance(cell, str) else ".")
        except Ambiguous:
            self._mark = self._shown_elsewhere(self.layout.numbers, _marks_in, "--decimal")
            return read_number(text, self._mark)

    def _day(self, cell: Cell) -> date:
        spelling = (text_in(cell), self._latest, self.zone)
        try:
            return date_in_cell(cell, self.header.sheet.epoch) or read_date(*spelling, self._order)
        except Ambiguous:
            self._order = self._shown_elsewhere(self.layout.dates, self._orders_in, "--dates")
            return read_date(*spelling, self._order)

    def _orders_in(self, text: str) -> set[DateOrder]:
        """Return the orders of day and month that fit the text.

        Dates with dots always put the day first, and so say nothing of the others.
        """
        dotted = re.match(r"[0-9]+\.", text)
        return set() if dotted else set(date_readings(text, self._latest, self.zone))

    def _shown_elsewhere(
        self, fields: Collection[str], readings: Callable[[str], set[T]], flag: str
    ) -> T | None:
        """Return the one way in which the file's unambiguous cells are written, if there is one."""
        if flag in self._surveyed:
            return None
        self._surveyed.add(flag)
        shown: dict[T, int] = {}
        cached = lru_cache(_SPELLINGS_KEPT)(readings)
        for record in self._records():
            for cell in map(record.cells.get, fields):
                if isinstance(cell, str) and len(ways := cached(cell)) == 1:
                    shown.setdefault(next(iter(ways)), record.row.number)
        if len(shown) != 1:
            return None
        way, row = shown.popitem()
        self.remarks.append(
            say(
                "Read as with {setting}, as row {row} shows.",
                setting=setting(flag, str(way)),
                row=row,
            )
        )
        return way


def _marks_in(text: str) -> set[DecimalMark]:
    return set(number_readings(bare_amount(text)))


@contextmanager
def records_of(
    path: Path, layout: Layout, options: ReadOptions, latest: date, zone: tzinfo
) -> Iterator[Records]:
    """Open a file's table. A year of two digits is the last such year up to `latest`."""
    with sheets_of(path, options.encoding) as sheets:
        header = find_header(sheets, layout, options.columns, options.sheet)
        yield Records(header, layout, options, latest, zone)
