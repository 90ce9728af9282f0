"""Going down a sheet, and collecting every series of figures by age."""

import re
from collections import deque
from collections.abc import Iterable

from pricing.common.files.cells import cell_at
from pricing.common.files.sheets import GAPS, SPACES, Cell, Row
from pricing.life_tables.cells import age_in, is_figure
from pricing.life_tables.header import (
    Line,
    TableHeader,
    header_in,
    heads_with_years,
    is_fact,
    leaves_ages_unnamed,
    line_of,
    names_ages,
    numbers_columns,
)
from pricing.life_tables.layout import TableColumn, TableLayout, layout_of
from pricing.life_tables.preamble import Preamble
from pricing.life_tables.series import Series, SeriesCell
from pricing.life_tables.tidying import tidy_series
from pricing.life_tables.vocabulary import (
    ColumnRole,
    normalised,
    role_of,
    sex_in_heading,
    sex_in_title,
)
from pricing.refusals import Refusal, refusal
from pricing.wording import say

_LONGEST_PREAMBLE = 60
_TOTAL = re.compile(r"total|sum|average|mean|итог|всего|сумма|gesamt")


class Scan:
    def __init__(self, sheet: str, separator: str, given: Line | None) -> None:
        """Prepare to scan a sheet. `given` stands in place of its own header."""
        self._sheet, self._separator, self._given = sheet, separator, given
        self._aligned = separator in (SPACES, GAPS)
        self._above: deque[Line] = deque(maxlen=_LONGEST_PREAMBLE)
        self._preamble = Preamble()
        self._layout: TableLayout | None = None
        self._new_header = given is not None
        self._keys: dict[int, Cell] = {}
        self._open: dict[tuple[object, ...], Series] = {}
        self._found: list[Series] = []
        self._skipped_row: Row | None = None

    def series_in(self, rows: Iterable[Row]) -> list[Series]:
        for row in rows:
            if self._continues(row) or self._begins(row):
                self._take(row)
                if self._skipped_row:
                    self._notice_bad_age(self._skipped_row)
                    self._skipped_row = None
            else:
                line = line_of(row.cells, self._aligned)
                if not self._above:
                    self._notice_bad_age(row)
                if self._given is None and (names_ages(line) or leaves_ages_unnamed(line)):
                    self._new_header = True
                self._above.append(line)
                self._skipped_row = row
        return tidy_series(self._found)

    def _continues(self, row: Row) -> bool:
        if self._layout is None or not self._has_figures(row, self._layout):
            return False
        if self._above and self._new_header and self._begins(row):
            return True
        if self._above and numbers_columns(line_of(row.cells, self._aligned)):
            return False
        if self._above:
            self._open_section(self._above)
        return True

    def _has_figures(self, row: Row, layout: TableLayout) -> bool:
        """Return whether the row belongs to the table.

        A numbered footnote begins like a row of figures, but its age is out of turn.
        """
        ages = {age_in(cell_at(row.cells, place)) for place in layout.ages} - {None}
        if not ages or is_fact([str(row.cells[0])]):
            return False
        if any(is_figure(cell_at(row.cells, column.place)) for column in layout.columns):
            return not self._aligned or 2 * sum(map(is_figure, row.cells)) >= len(row.cells) - 1
        in_turn = (series.entries[-1].age + 1 in ages for series in self._open.values())
        return not self._above and any(in_turn)

    def _begins(self, row: Row) -> bool:
        if not self._new_header or all(age_in(cell) is None for cell in row.cells):
            return False
        line = line_of(row.cells, self._aligned)
        if is_fact(line) or numbers_columns(line):
            return False
        above = list(self._above)
        if self._given:
            header: TableHeader | None = TableHeader(above, [self._given], ())
        else:
            header = header_in(above, line, self._aligned)
        if header is None or (layout := layout_of(header, row.cells)) is None:
            self._new_header = header is not None
            return False
        if self._given and not self._has_figures(row, layout):
            return False
        self._layout, self._new_header = layout, False
        self._open_section(header.titles)
        return True

    def _open_section(self, titles: Iterable[Line]) -> None:
        self._preamble.read(list(titles))
        self._above.clear()
        self._open, self._keys = {}, {}

    def _take(self, row: Row) -> None:
        layout = self._layout
        if layout is None or not self._preamble.is_by_age:
            return
        keys = tuple(self._key(row, place) for place in layout.keys)
        sex = "" if layout.sex is None else self._key(row, layout.sex)
        misfit = self._misfit(row, layout)
        for column in layout.columns:
            figure = cell_at(row.cells, column.place)
            series = self._open.get((column.place, sex, keys))
            if (age := age_in(cell_at(row.cells, column.ages))) is None:
                if series and is_figure(figure):
                    series.flaw = series.flaw or _not_an_age(row, column.ages)
                continue
            entry = SeriesCell(row.number, age + (column.later_by or 0), figure)
            if series is None or (series.entries[0].age == entry.age and len(series.entries) > 2):
                series = self._open[column.place, sex, keys] = self._series(row, column, sex, keys)
                self._found.append(series)
            series.entries.append(entry)
            series.flaw = series.flaw or misfit

    def _key(self, row: Row, place: int) -> str:
        """Return the row's key in that column, or the last one above it if the cell is empty."""
        self._keys[place] = cell_at(row.cells, place) or self._keys.get(place, "")
        return str(self._keys[place]).strip('"')

    def _series(self, row: Row, column: TableColumn, sex: str, keys: tuple[str, ...]) -> Series:
        preamble = self._preamble
        by_key = (
            r
            for r in map(role_of, keys)
            if r in (ColumnRole.Q, ColumnRole.L, ColumnRole.CAPITAL_L, ColumnRole.OTHER)
        )
        role = ColumnRole.SELECT if preamble.is_select else column.role or next(by_key, None)
        known = column.sex or sex_in_heading(sex)
        if sex and not known:
            # A code such as 1 or 2 means what its author chose.
            keys = (*keys, f"sex {sex}")
        elif not known:
            known = preamble.sex or sex_in_title(self._sheet) or _initial(self._sheet)
        series = Series(
            role, known, self._sheet, column.heading, column.place + 1, preamble.titles, keys
        )
        series.remarks = preamble.remarks()
        series.flaw = preamble.flaw(named=role is not None)
        series.scaled = preamble.is_scaled
        if preamble.disputes_sex:
            series.sex, series.disputed = None, True
        if column.later_by is None:
            message = say(
                "From row {row}, the ultimate rates may be by the age at issue or the age "
                "attained. Name the columns, with “issue age” or “attained age”.",
                row=row.number,
            )
            series.flaw = refusal("--columns", message)
        return series

    def _misfit(self, row: Row, layout: TableLayout) -> Refusal | None:
        """Return a refusal if the row's cells do not line up with the headings.

        A number that holds the separator, or a blank among spaces, shifts what follows it.
        """
        count = len(row.cells)
        width = layout.width
        spills = self._separator == "," and count > width and str(row.cells[width]).isdigit()
        if not (spills or (self._aligned and count != width)):
            return None
        message = say(
            "Row {row} has {count} cells under {width} headings. Mend it, or name the columns.",
            row=row.number,
            count=count,
            width=width,
        )
        return refusal("--columns", message, "misfit")

    def _notice_bad_age(self, row: Row) -> None:
        """Mark the open series as flawed if the row has figures but no age.

        Such a row at either end of a table would leave no gap to give it away.
        """
        layout = self._layout
        line = line_of(row.cells, self._aligned)
        of_a_header = (names_ages, is_fact, numbers_columns, heads_with_years)
        if layout is None or len(line) != layout.width or any(test(line) for test in of_a_header):
            return
        if _TOTAL.search(normalised(" ".join(line))):
            return
        if all(is_figure(cell_at(row.cells, column.place)) for column in layout.columns):
            for series in self._open.values():
                series.flaw = series.flaw or _not_an_age(row, layout.ages[0])


def _not_an_age(row: Row, place: int) -> Refusal:
    text = str(cell_at(row.cells, place))[:40]
    return refusal("", say("Row {row}: “{text}” is not a whole age.", row=row.number, text=text))


def _initial(sheet: str) -> str | None:
    return sex_in_heading(sheet) if len(sheet) == 1 else None
