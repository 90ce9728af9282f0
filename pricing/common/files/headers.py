"""Finding a table's header, whatever stands above it and however its columns are called."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from pricing.common.files.sheets import Cell, Row, Sheet
from pricing.common.files.statuses import STATUS_FIELDS, StatusWords
from pricing.common.files.units import PLAIN, Measure, unit_in, units_among, words_in
from pricing.refusals import Refusal, refusal, require_one_of
from pricing.wording import Value, listed, say

IGNORE = "ignore"
#: The field of a column that holds the time of day, beside one of dates.
TIME = "time"
_ROWS_SEARCHED, _MOST_WORDS = 100, 16
_SET_APART = re.compile(r"[.\s_]*(?:[(\[,]|(?:в|in)[\s_])", re.IGNORECASE)
_SIGNS = frozenset("%$€₽")


def heading_key(heading: Cell) -> str:
    text = str(heading).casefold().replace("ё", "е").replace("№", "номер").replace("#", "number")
    return "".join(filter(str.isalnum, text))


@dataclass(frozen=True)
class Layout:
    """The columns that a kind of file has."""

    #: Each field's other headings, between bars.
    headings: Mapping[str, str]
    #: The first is the one that identifies a row.
    required: Sequence[str]
    numbers: Collection[str]
    dates: Collection[str]
    #: Whether an unknown heading that is nearly a known one is refused.
    strict: bool = False
    #: How a message names a field.
    named: Callable[[str], Value] = str
    #: Headings that stand for a field only where no other does, the likeliest first.
    spare: Mapping[str, str] = dataclass_field(default_factory=dict)
    #: The field that will do in place of a required one.
    instead: Mapping[str, str] = dataclass_field(default_factory=dict)
    #: Of the numbers that are not money, and of any other field that a unit could change.
    measures: Mapping[str, Measure] = dataclass_field(default_factory=dict)
    #: A pattern of the unknown headings that could be meant for the field.
    rivals: Mapping[str, str] = dataclass_field(default_factory=dict)
    #: A pattern of the unknown headings that cannot matter.
    aside: str = "(?!)"
    statuses: StatusWords = dataclass_field(default_factory=StatusWords)
    #: More headings, too like unrelated ones for a near miss to be a misspelling.
    exactly: Mapping[str, str] = dataclass_field(default_factory=dict)

    @cached_property
    def fields_by_key(self) -> dict[str, str]:
        return self.by_key(self.exactly) | self.by_key(self.headings)

    def by_key(self, headings: Mapping[str, str]) -> dict[str, str]:
        return {
            heading_key(heading): field
            for field, others in headings.items()
            for heading in (field, *filter(None, others.split("|")))
            if heading not in self.spare.get(field, "").split("|")
        }

    def measure(self, field: str | None) -> Measure | None:
        """Return what the field is measured in, or None where no unit could matter."""
        if field is None or field in self.measures:
            return self.measures.get(field or "")
        if field in self.numbers:
            return Measure.MONEY
        if field in self.dates or field == TIME:
            return Measure.MOMENT
        return Measure.NAME if field in self.rivals else None


class Header(NamedTuple):
    sheet: Sheet
    separator: str
    row: Row
    #: The field of each column, or None.
    fields: Sequence[str | None]
    #: What each heading says besides its name: “тыс. руб.”, or “net”.
    qualifiers: Sequence[str]

    @property
    def unknown(self) -> list[str]:
        pairs = zip(self.row.cells, self.fields, strict=True)
        return [str(heading) for heading, field in pairs if heading != "" and not field]

    def heading(self, place: int) -> str:
        return " ".join(str(self.row.cells[place]).split())[:150] or f"#{place + 1}"


class _Column(NamedTuple):
    field: str | None = None
    qualifier: str = ""

    @property
    def doubt(self) -> int:
        """How far from plain the heading is. Of two for one field, the plainer is likelier."""
        return bool(self.qualifier) + (unit_in(self.qualifier) is None)


class _HeadingMatcher:
    """Tells which field each heading stands for.

    `mapped` gives the field of each heading that the user has explained.
    """

    def __init__(self, layout: Layout, mapped: Mapping[str, str]) -> None:
        self.layout = layout
        taken = set(mapped.values()) - set(STATUS_FIELDS)
        self.mapped = {heading_key(heading): field for heading, field in mapped.items()}
        self.known = {key: f for key, f in layout.fields_by_key.items() if f not in taken}
        self.known |= {key: field for key, field in self.mapped.items() if field != IGNORE}
        self.spare = {
            field: list(map(heading_key, headings.split("|")))
            for field, headings in layout.spare.items()
            if field not in taken
        }

    def columns(self, cells: Sequence[Cell]) -> tuple[list[str | None], list[str]]:
        # A column with no heading goes by its place: #7.
        cells = [f"#{place}" if cell == "" else cell for place, cell in enumerate(cells, 1)]
        readings = [list(_readings(str(cell))) for cell in cells]
        columns = [self._column(str(cell), its) for cell, its in zip(cells, readings, strict=True)]
        for field in self.layout.rivals:
            least = min((column.doubt for column in columns if column.field == field), default=0)
            columns = [_Column() if c.field == field and c.doubt > least else c for c in columns]
        for field, keys in self.spare.items():
            offered = [
                (keys.index(key), place, qualifier)
                for place, its in enumerate(readings)
                for key, qualifier in its
                if key in keys and not columns[place].field
            ]
            if offered and all(column.field != field for column in columns):
                _, place, qualifier = min(offered)
                columns[place] = _Column(field, qualifier)
        return [column.field for column in columns], [column.qualifier for column in columns]

    def _column(self, heading: str, readings: Sequence[tuple[str, str]]) -> _Column:
        if not (field := self.mapped.get(heading_key(heading))):
            named = (_Column(self.known[key], rest) for key, rest in readings if key in self.known)
            return next(named, _Column())
        # The user has seen the heading, so only the units in it are left to read.
        measure = self.layout.measure(field)
        said = (*(rest for _, rest in readings), *(run for run, _ in units_among(heading)))
        units = ((rest, unit_in(rest) or PLAIN) for rest in said)
        fitting = (rest for rest, unit in units if measure and unit != PLAIN and unit.fits(measure))
        return _Column(field, max(fitting, key=len, default=""))


def _readings(heading: str) -> Iterator[tuple[str, str]]:
    """Yield each way to split a heading into a name's key and a qualifier, longest name first."""
    words = words_in(heading)
    if not words or not {words[0][0], words[-1][0]} & _SIGNS:
        yield heading_key(heading), ""
    if len(words) > _MOST_WORDS:
        return
    for word in reversed(words[:-1]):
        name = word.string[: word.end()]
        rest = word.string[word.end() :]
        unit = unit_in(rest) or PLAIN
        if word[0] not in _SIGNS and (unit != PLAIN or _SET_APART.match(rest)):
            yield heading_key(name), rest.strip(" .,_()[]")
        # premium_months is premium_years in another unit.
        if unit.counts in (Measure.YEARS, Measure.MONTHS):
            yield from ((heading_key(name) + span, rest.strip("_")) for span in ("years", "months"))
    for word in words[1:]:
        first = word.string[: word.start()]
        name = word.string[word.start() :]
        if unit_in(first) not in (None, PLAIN):
            yield heading_key(name), first.strip(" .,_()[]")


def find_header(
    sheets: Sequence[Sheet], layout: Layout, mapped: Mapping[str, str], sheet_name: str | None
) -> Header:
    """Find the header row of the table, or refuse the file.

    `mapped` gives the field of each heading that the user has explained.
    """
    for field in mapped.values():
        require_one_of("--column", field, (*layout.headings, IGNORE))
    if sheet_name:
        require_one_of(
            "--sheet", sheet_name.casefold(), [sheet.name.casefold() for sheet in sheets]
        )
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == sheet_name.casefold()]
    names = _HeadingMatcher(layout, mapped)
    best = [header for sheet in sheets if (header := _best_in(sheet, layout, names))]
    if not best:
        raise refusal("", say("The file is empty."))
    whole = [header for header in best if not _missing(header, layout)]
    if len(whole) > 1:
        found = ", ".join(header.sheet.name for header in whole)
        raise refusal(
            "--sheet", say("Several sheets have such a table. Choose one: {names}.", names=found)
        )
    return _checked(whole[0] if whole else max(best, key=_recognised), layout)


def _best_in(sheet: Sheet, layout: Layout, names: _HeadingMatcher) -> Header | None:
    candidates, refused = [], None
    for separator in sheet.separators:
        try:
            for row in islice(sheet.rows(separator), _ROWS_SEARCHED):
                header = Header(sheet, separator, row, *names.columns(row.cells))
                if not _missing(header, layout):
                    return header
                candidates.append(header)
        except Refusal as error:
            # Under the wrong separator a quotation mark can look unclosed.
            refused = error
    if refused and not candidates:
        raise refused
    return max(candidates, key=_recognised, default=None)


def _recognised(header: Header) -> int:
    return len(set(header.fields) - {None})


def _missing(header: Header, layout: Layout) -> list[str]:
    return [f for f in layout.required if not {f, layout.instead.get(f, f)} & set(header.fields)]


def _checked(header: Header, layout: Layout) -> Header:
    row = header.row.number
    if missing := _missing(header, layout):
        message = say(
            "No header row names the columns {fields}. The nearest is row {row}, where these are "
            "unknown: {unknown}. Add a header, or say which column is which.",
            fields=listed(map(layout.named, missing)),
            row=row,
            unknown=", ".join(header.unknown)[:300] or "—",
        )
        raise refusal("--column", message)
    for field in layout.headings:
        if header.fields.count(field) > 1 and field not in STATUS_FIELDS:
            message = say(
                "In row {row} two columns could be {field}. Say which.",
                row=row,
                field=layout.named(field),
            )
            raise refusal("--column", message)
    if not layout.strict:
        return header
    for heading in header.unknown:
        for near in get_close_matches(
            heading_key(heading), layout.by_key(layout.headings), 1, cutoff=0.8
        ):
            message = say(
                "In row {row}, is “{heading}” a misspelling of {field}? Map it, or ignore it.",
                row=row,
                heading=heading,
                field=layout.named(layout.fields_by_key[near]),
            )
            raise refusal("--column", message)
    return header
