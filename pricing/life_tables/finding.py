"""Trying the ways in which a file may be laid out, until one shows a table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest

from pricing.common.files.sheets import GAPS, SPACES, Row, Sheet
from pricing.life_tables.cells import age_in, is_figure
from pricing.life_tables.scanning import Scan
from pricing.life_tables.series import Series
from pricing.life_tables.vocabulary import ColumnRole
from pricing.refusals import Refusal, refusal
from pricing.wording import say

#: Three centuries of yearly tables with ten columns have about 330,000.
MOST_CELLS = 2_000_000
_MOST_COLUMNS, _FEWEST_AGES_ACROSS, _FIRST_ROWS = 500, 10, 500


def series_in(sheets: Sequence[Sheet], columns: str | None) -> list[Series]:
    given = [heading.strip() for heading in re.split("[,;]", columns)] if columns else None
    allowance = _CellLimit()
    found = [series for sheet in sheets for series in _in_sheet(sheet, given, allowance)]
    if not (wanted := [series for series in found if series.role is not ColumnRole.OTHER]):
        raise _no_table_error(sheets)
    return wanted


class _CellLimit:
    """Bounds the time and memory that one file can take."""

    def __init__(self) -> None:
        self._cells: dict[str, int] = {}

    def rows(self, sheet: Sheet, separator: str) -> Iterator[Row]:
        for row in sheet.rows(separator):
            self._cells[separator] = self._cells.get(separator, 0) + max(len(row.cells), 10)
            if self._cells[separator] > MOST_CELLS:
                message = say("The file is too large for a life table. Save only the table.")
                raise refusal("", message, "too_large")
            yield Row(row.number, row.cells[:_MOST_COLUMNS])


def _separators(sheet: Sheet) -> list[str]:
    return [*sheet.separators, *([GAPS] if SPACES in sheet.separators else [])]


def _in_sheet(sheet: Sheet, given: list[str] | None, allowance: _CellLimit) -> list[Series]:
    misfits: list[Series] = []
    for separator in _separators(sheet):
        found = Scan(sheet.name, separator, given).series_in(allowance.rows(sheet, separator))
        if not found and not given:
            turned = _transposed(islice(sheet.rows(separator), _FIRST_ROWS))
            found = Scan(sheet.name, "", None).series_in(turned)
        if any(not s.flaw or s.flaw.problems[0].code != "misfit" for s in found):
            return found
        misfits = misfits or found
    return misfits


def _transposed(rows: Iterable[Row]) -> Iterator[Row]:
    """Transpose a table whose ages run across the page, with a row for each year or sex."""
    rows = list(rows)
    for place, (number, cells) in enumerate(rows):
        ages = [age_in(cell) for cell in cells[1:]]
        if len(set(ages)) == len(ages) >= _FEWEST_AGES_ACROSS and None not in ages:
            yield from rows[:place]
            below = [row.cells for row in rows[place + 1 :] if len(row.cells) > 1]
            for column in zip_longest(["age", *cells[1:]], *below, fillvalue=""):
                yield Row(number, column)
            return


def _no_table_error(sheets: Sequence[Sheet]) -> Refusal:
    for sheet in sheets:
        for separator in sheet.separators:
            for number, cells in islice(sheet.rows(separator), _FIRST_ROWS):
                if sum(map(is_figure, cells)) > 1 and age_in(cells[0]) is not None:
                    message = say(
                        "Figures begin in row {row}, but no header names the ages and q or l. "
                        "Name the columns in order, as in “age, male qx, female qx”.",
                        row=number,
                    )
                    return refusal("--columns", message, "no_header")
    message = say("No life table was found: it needs a column of ages, and q or l.")
    return refusal("", message, "no_header")
