"""The rows under a header, read field by field."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, tzinfo
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from pydantic import Field

from pricing.common.files.boxes import option, setting
from pricing.common.files.cells import bare_amount, date_in_cell, require_every_digit, text_in
from pricing.common.files.headers import Header, Layout, find_header
from pricing.common.files.sheets import SPACES, Cell, Row, sheets_of
from pricing.common.inputs import Input, Invalid, ShortText
from pricing.common.refusals import refusal
from pricing.common.spelling import (
    Ambiguous,
    DateOrder,
    DecimalMark,
    date_readings,
    number_readings,
    read_date,
    read_number,
)
from pricing.common.wording import Message, say

T = TypeVar("T")
_SPELLINGS_KEPT = 4096
_TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|итог[ои]?|всего|подытог|сумма)(?![-\w])")


class ReadOptions(Input):
    """What settles a file that could be read in two ways."""

    encoding: ShortText | None = None
    sheet: ShortText | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    currency: ShortText | None = None
    #: The field of each heading that is not recognised.
    columns: dict[ShortText, ShortText] = Field(default_factory=dict)


@dataclass(slots=True)
class Record:
    row: Row
    cells: dict[str | None, Cell]
    table: "Records"

    def read(self, field: str, meaning: Callable[[Cell], T]) -> T | None:
        """None for an empty cell."""
        cell = self.cells.get(field, "")
        try:
            if field not in self.table.layout.numbers:
                require_every_digit(cell)
            return None if cell == "" else meaning(cell)
        except Ambiguous as error:
            is_date = field in self.table.layout.dates
            way = option("--dates", "dmy | mdy") if is_date else option("--decimal", ". | ,")
            message = say("{why} Say which: {option}", why=error.message, option=way)
            raise refusal(field, message, "ambiguous") from None
        except Invalid as error:
            raise refusal(field, error.message, error.code) from None

    def require(self, field: str, meaning: Callable[[Cell], T]) -> T:
        if (value := self.read(field, meaning)) is None:
            raise refusal(field, say("This field is required."), "required")
        return value

    def check_width(self) -> None:
        header, count = self.table.header, len(self.row.cells)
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
        """Its label begins a cell. A row with a date and a proper id is a record all the same."""
        if not any(isinstance(cell, str) and _TOTAL.match(cell) for cell in self.row.cells):
            return False
        days = [text_in(self.cells.get(field, "")) for field in self.table.layout.dates]
        dated = any(re.search("[0-9]", day) and not _TOTAL.match(day) for day in days)
        return not (dated and self._key and not _TOTAL.match(self._key))

    @property
    def _key(self) -> str:
        return text_in(self.cells.get(self.table.layout.required[0], ""))

    @property
    def is_remark(self) -> bool:
        """A signature, a page's title, a rule, or a row of units."""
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
        self.header, self.layout, self._latest, self._zone = header, layout, latest, zone
        self._mark, self._order = options.decimal, options.dates
        self.encoding = header.sheet.encoding
        self.remarks: list[Message] = []
        self._surveyed: set[str] = set()
        if header.unknown:
            self.remarks.append(say("Columns left out: {names}.", names=", ".join(header.unknown)))
        self.number = lru_cache(_SPELLINGS_KEPT, typed=True)(self._number)
        self.day = lru_cache(_SPELLINGS_KEPT, typed=True)(self._day)

    def __iter__(self) -> Iterator[Record]:
        """A header that is repeated on each page is passed over."""
        header = self.header
        for row in header.sheet.rows(header.separator):
            if row.number > header.row.number and row.cells != header.row.cells:
                yield Record(row, dict(zip(header.fields, row.cells, strict=False)), self)

    def _number(self, cell: Cell) -> Decimal:
        text = bare_amount(text_in(cell))
        try:
            return read_number(text, self._mark if isinstance(cell, str) else ".")
        except Ambiguous:
            self._mark = self._shown_elsewhere(self.layout.numbers, _marks_in, "--decimal")
            return read_number(text, self._mark)

    def _day(self, cell: Cell) -> date:
        spelling = (text_in(cell), self._latest, self._zone)
        try:
            return date_in_cell(cell, self.header.sheet.epoch) or read_date(*spelling, self._order)
        except Ambiguous:
            self._order = self._shown_elsewhere(self.layout.dates, self._orders_in, "--dates")
            return read_date(*spelling, self._order)

    def _orders_in(self, text: str) -> set[DateOrder]:
        """Dates with dots always put the day first, and so say nothing of the others."""
        dotted = re.match(r"[0-9]+\.", text)
        return set() if dotted else set(date_readings(text, self._latest, self._zone))

    def _shown_elsewhere(
        self, fields: Collection[str], readings: Callable[[str], set[T]], flag: str
    ) -> T | None:
        """The one way in which the file's unambiguous cells are written, if there is one."""
        if flag in self._surveyed:
            return None
        self._surveyed.add(flag)
        shown: dict[T, int] = {}
        cached = lru_cache(_SPELLINGS_KEPT)(readings)
        for record in self:
            for cell in map(record.cells.get, fields):
                if isinstance(cell, str) and len(ways := cached(cell)) == 1:
                    shown.setdefault(next(iter(ways)), record.row.number)
        if len(shown) != 1:
            return None
        ((way, row),) = shown.items()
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
    """A year of two digits is the last such year up to `latest`."""
    with sheets_of(path, options.encoding) as sheets:
        header = find_header(sheets, layout, options.columns, options.sheet)
        yield Records(header, layout, options, latest, zone)
