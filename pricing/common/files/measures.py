"""The unit of each column, wherever the file states it, and its values in Lifebook's own."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple, NoReturn

from pricing.common.files.cells import cell_at, text_in
from pricing.common.files.headers import Header, Layout, heading_key
from pricing.common.files.option_names import with_value
from pricing.common.files.sheets import Cell, Row
from pricing.common.files.units import PLAIN, Measure, Unit, combine_units, unit_in, units_among
from pricing.common.inputs import Invalid
from pricing.common.zones import clock_in
from pricing.refusals import refusal
from pricing.wording import Message, say

#: What a row of units says of a column that has none.
_KINDS_OF_VALUE = re.compile(r"(?i)date|дата|text|текст|number|число|amount|сумма|n/?a")


class _MeasuredColumn(NamedTuple):
    place: int
    measure: Measure


class ColumnUnits:
    """Works out each column's unit from headings, titles and a row of units.

    `given` has the user's word for a heading or a field, which overrules the file's.
    """

    def __init__(
        self, header: Header, layout: Layout, given: Mapping[str, str], zone: tzinfo
    ) -> None:
        self._header, self._zone = header, zone
        self._columns = {
            field: _MeasuredColumn(place, measure)
            for place, field in enumerate(header.fields)
            if field and (measure := layout.measure(field))
        }
        self.of: dict[str, Unit] = {}
        #: A title's, which holds only for rows that name none.
        self.currency: str | None = None
        self.remarks: list[Message] = []
        self.settled = dict(self._settled(given))
        self.above, below = self._around()
        key = header.fields.index(layout.required[0])
        #: The row of units under the header.
        self.row = below if below and self._holds_units(below, key) else None
        titles = [stated for row in self.above for stated in _stated_in(row)]
        for field, (place, _) in self._columns.items():
            said = [header.qualifiers[place], self._below(place)]
            if field in self.settled:
                self.of[field] = self._unit(field, [self.settled[field]])
            else:
                self.of[field] = self._unit(field, said + self._from_titles(field, titles, said))
        if len(named := {unit.currency for _, unit in titles if unit.currency}) == 1:
            self.currency = named.pop()

    def _settled(self, given: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        fields = {heading_key(field): field for field in self._columns}
        fields |= {heading_key(self._header.heading(p)): f for f, (p, _) in self._columns.items()}
        for heading, unit in given.items():
            if heading_key(heading) not in fields:
                message = say("No column of numbers or dates is called “{name}”.", name=heading)
                raise refusal("--unit", message)
            yield fields[heading_key(heading)], unit

    def _around(self) -> tuple[list[Row], Row | None]:
        above = list[Row]()
        header = self._header
        for row in header.sheet.rows(header.separator):
            if row.number > header.row.number:
                return above, row
            if row.number < header.row.number:
                above.append(row)
        return above, None

    def _holds_units(self, row: Row, key: int) -> bool:
        """Return whether this is a row of units.

        Such a row has no id and no figures, and says something under a number or a date.
        """
        texts = [text_in(cell_at(row.cells, place)) for place, _ in self._columns.values()]
        units = [unit_in(text) for text in texts]
        if any(
            re.search("[0-9]", t) and u in (None, PLAIN) for t, u in zip(texts, units, strict=True)
        ):
            return False
        name = text_in(cell_at(row.cells, key))
        if any(map(str.isalnum, name)):
            return not re.search("[0-9]", name) and bool(set(units) - {None, PLAIN})
        return any(self._below(place, row) for place, _ in self._columns.values())

    def _below(self, place: int, row: Row | None = None) -> str:
        row = row or self.row
        if not row or self._columns[self._header.fields[place] or ""].measure == Measure.NAME:
            return ""
        text = text_in(cell_at(row.cells, place)).strip("()[] ")
        return "" if _KINDS_OF_VALUE.fullmatch(text) or unit_in(text) == PLAIN else text

    def _from_titles(
        self, field: str, titles: list[tuple[str, Unit]], said: list[str]
    ) -> list[str]:
        """Return the units that titles state for the field.

        A heading's own unit prevails, but “руб.” under a title in thousands could be either.
        """
        own = combine_units(map(unit_in, said)) or PLAIN
        if own.power or own.zone:
            return []
        found = [words for words, unit in titles if _changes(unit, self._columns[field].measure)]
        if found and own.currency:
            self._refuse(field, found[0])
        return found

    def _unit(self, field: str, said: list[str]) -> Unit:
        place, measure = self._columns[field]
        unit = combine_units(map(unit_in, said))
        words = ", ".join(filter(None, said))
        if unit is None or not unit.fits(measure):
            self._refuse(field, words)
        if unit.power or unit.zone or unit.counts not in (None, measure):
            heading = self._header.heading(place)
            self.remarks.append(say("“{column}” is read as: {unit}", column=heading, unit=words))
        return unit

    def _refuse(self, field: str, words: str) -> NoReturn:
        heading = self._header.heading(self._columns[field].place)
        message = say(
            "It is not clear what “{words}” means for the column “{column}”. Give {option}, with "
            "a unit such as kopecks, thousands, months, % or UTC, or with “plain” to take the "
            "values as they are.",
            words=words[:100],
            column=heading,
            option=with_value("--unit", f"{heading}=UNIT"),
        )
        raise refusal("--unit", message, "unknown_unit")

    def check_note(self, row: Row) -> None:
        """Refuse a note that states another unit, since it comes too late for the rows above."""
        for words, stated in _stated_in(row):
            self.check(words, stated)

    def check(self, words: str, stated: Unit) -> None:
        for field, (_, measure) in self._columns.items():
            ours = self.of[field]
            agrees = combine_units((Unit(ours.power or 0, zone=ours.zone or self._zone), stated))
            if _changes(stated, measure) and field not in self.settled and not agrees:
                self._refuse(field, words)


def _changes(unit: Unit, measure: Measure) -> bool:
    return bool(unit.power or unit.zone) and unit.fits(measure)


def _stated_in(row: Row) -> Iterator[tuple[str, Unit]]:
    for cell in row.cells:
        for words, set_apart in units_among(text_in(cell)):
            if set_apart and (unit := unit_in(words)):
                yield words, unit


def converted(number: Decimal, unit: Unit, measure: Measure | None) -> str:
    """Convert a number to Lifebook's unit.

    The text has no decimal mark, so that it has one reading.
    """
    power = unit.power or 0
    if (unit.counts, measure) == (Measure.MONTHS, Measure.YEARS):
        if (years := number / 12) != years.to_integral():
            raise Invalid(say("{count} months is not a whole number of years.", count=str(number)))
        number = years
    elif (unit.counts, measure) == (Measure.YEARS, Measure.MONTHS):
        number *= 12
    elif (unit.counts, measure) == (Measure.PERCENT, Measure.FRACTION):
        # A workbook keeps 7% as 0.07.
        if 0 < number < 1:
            raise Invalid(
                say(
                    "{number} may be a percentage or a fraction. Write it with %.",
                    number=str(number),
                )
            )
        power = -2
    sign, digits, exponent = number.as_tuple()
    minus = "-" if sign else ""
    return f"{minus}{''.join(map(str, digits))}e{int(exponent) + power}"


def time_in(cell: Cell, *, alone: bool) -> time | None:
    """Return the time of day, `alone` or after a date.

    A workbook keeps a bare date as its midnight.
    """
    if isinstance(cell, datetime):
        return cell.time() if alone or cell.time() != time() else None
    text = text_in(cell)
    if serial := re.fullmatch(r"(?:0|[0-9]{5})[.,]([0-9]+)", text):
        seconds = min(round(Decimal(f"0.{serial[1]}") * 86400), 86399)
        clock = (datetime.min + timedelta(seconds=seconds)).time()  # noqa: DTZ901
        return clock if alone or seconds else None
    try:
        if (found := clock_in(text)) or not (alone and text):
            return found
    except ValueError:
        pass
    raise Invalid(say("“{text}” is not a time. Write it as 22:30.", text=text[:80]))
