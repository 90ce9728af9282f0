"""Finding a table's header, whatever stands above it and however its columns are called."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from pricing.common.files.sheets import Cell, Row, Sheet
from pricing.common.refusals import Refusal, refusal, require_one_of
from pricing.common.wording import Value, listed, say

IGNORE = "ignore"
_ROWS_SEARCHED = 100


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

    @cached_property
    def fields_by_key(self) -> dict[str, str]:
        return {
            heading_key(heading): field
            for field, others in self.headings.items()
            for heading in (field, *filter(None, others.split("|")))
        }


class Header(NamedTuple):
    sheet: Sheet
    separator: str
    row: Row
    #: The field of each column, or None.
    fields: Sequence[str | None]

    @property
    def unknown(self) -> list[str]:
        pairs = zip(self.row.cells, self.fields, strict=True)
        return [str(heading) for heading, field in pairs if heading != "" and not field]


def find_header(
    sheets: Sequence[Sheet], layout: Layout, mapped: Mapping[str, str], sheet_name: str | None
) -> Header:
    """`mapped` gives the field of each heading that the user has explained."""
    for field in mapped.values():
        require_one_of("--column", field, (*layout.headings, IGNORE))
    if sheet_name:
        require_one_of(
            "--sheet", sheet_name.casefold(), [sheet.name.casefold() for sheet in sheets]
        )
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == sheet_name.casefold()]
    known = {
        key: field for key, field in layout.fields_by_key.items() if field not in mapped.values()
    }
    known |= {heading_key(heading): field for heading, field in mapped.items()}
    best = [header for sheet in sheets if (header := _best_in(sheet, layout, known))]
    if not best:
        raise refusal("", say("The file is empty."))
    whole = [header for header in best if not _missing(header, layout)]
    if len(whole) > 1:
        names = ", ".join(header.sheet.name for header in whole)
        raise refusal(
            "--sheet", say("Several sheets have such a table. Choose one: {names}.", names=names)
        )
    return _checked(whole[0] if whole else max(best, key=_recognised), layout)


def _best_in(sheet: Sheet, layout: Layout, known: Mapping[str, str]) -> Header | None:
    candidates, refused = [], None
    for separator in sheet.separators:
        try:
            for row in islice(sheet.rows(separator), _ROWS_SEARCHED):
                header = Header(sheet, separator, row, [_field(cell, known) for cell in row.cells])
                if not _missing(header, layout):
                    return header
                candidates.append(header)
        except Refusal as error:
            # Under the wrong separator a quotation mark can look unclosed.
            refused = error
    if refused and not candidates:
        raise refused
    return max(candidates, key=_recognised, default=None)


def _field(heading: Cell, known: Mapping[str, str]) -> str | None:
    """A unit may follow: Сумма, руб. or Amount (RUB)."""
    without_unit = re.sub(
        r"\s*(\([^()]*\)|,\s*[^\s,;]+|\s(руб\.?|rub))$", "", str(heading), flags=re.IGNORECASE
    )
    return known.get(heading_key(heading)) or known.get(heading_key(without_unit))


def _recognised(header: Header) -> int:
    return len(set(header.fields) - {None})


def _missing(header: Header, layout: Layout) -> list[str]:
    return [field for field in layout.required if field not in header.fields]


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
        if header.fields.count(field) > 1:
            message = say(
                "In row {row} two columns could be {field}. Say which.",
                row=row,
                field=layout.named(field),
            )
            raise refusal("--column", message)
    for heading in header.unknown if layout.strict else ():
        for near in get_close_matches(heading_key(heading), layout.fields_by_key, 1, cutoff=0.8):
            message = say(
                "In row {row}, is “{heading}” a misspelling of {field}? Map it, or ignore it.",
                row=row,
                heading=heading,
                field=layout.named(layout.fields_by_key[near]),
            )
            raise refusal("--column", message)
    return header
