"""The rows above a table's figures: which are titles, and what the rest say of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from pricing.common.files.sheets import Cell
from pricing.life_tables.cells import is_figure, says_it_is_an_age
from pricing.life_tables.vocabulary import ColumnRole, role_of, sex_in_heading

Line = Sequence[str]
_DEEPEST = 10


@dataclass(frozen=True)
class TableHeader:
    #: The nearest to the figures comes last.
    titles: Sequence[Line]
    #: The rows whose cells stand over their columns.
    lines: Sequence[Line]
    #: A row such as "Males  Females", each of whose cells covers several columns.
    band: Line

    @property
    def width(self) -> int:
        return max(map(len, self.lines))

    def over(self, column: int) -> list[str]:
        """Return the column's own headings, from the lowest up."""
        return [line[column] for line in self.lines[::-1] if column < len(line) and line[column]]

    def spanning(self, column: int) -> list[str]:
        """Return the headings to the left that reach over the column, as a merged cell does."""
        reaching = (
            next(filter(None, line[column:0:-1]), "")
            for line in self.lines[:-1]
            if column >= len(line) or not line[column]
        )
        return [cell for cell in reaching if cell and role_of(cell) is not ColumnRole.AGE]

    def role(self, column: int) -> ColumnRole | None:
        headings = self.over(column)
        # A long heading may be broken over several rows.
        roles = [*map(role_of, headings), role_of(" ".join(headings[::-1]))]
        if len(headings) > 1 and roles[0] is ColumnRole.AGE and roles[-1] and len(headings[0]) > 1:
            return roles[-1]
        return next(filter(None, roles), None)


def line_of(cells: Sequence[Cell], aligned: bool) -> Line:
    """Return a row as a line of text cells.

    A header may stand in a comment, and have commas where its figures have only spaces.
    """
    line = [str(cell) for cell in cells]
    line[0] = line[0].lstrip("# ")
    if aligned:
        return [word for cell in line if (word := cell.strip(',;"'))] or [""]
    return line


def names_ages(line: Line) -> bool:
    return not is_fact(line) and any(role_of(cell) is ColumnRole.AGE for cell in line)


def leaves_ages_unnamed(line: Line) -> bool:
    return not line[0] and any(role_of(cell) in (ColumnRole.Q, ColumnRole.L) for cell in line)


def is_fact(line: Line) -> bool:
    """Return whether it is a line of a preamble, such as `Nation:,Canada`."""
    return line[0].endswith(":") and role_of(line[0]) is not ColumnRole.AGE


def numbers_columns(line: Line) -> bool:
    """Return whether it is the 1, 2, 3… that statistical offices put under their headings."""
    counted = line if line[0].isdecimal() else line[1:]
    return len(line) > 2 and any(
        all(cell == str(number) for number, cell in enumerate(counted, first)) for first in (0, 1)
    )


def heads_with_years(line: Line) -> bool:
    return not line[0] and all(re.fullmatch("(1[6-9]|2[01])[0-9]{2}|", cell) for cell in line)


def header_in(above: Sequence[Line], first: Line, aligned: bool) -> TableHeader | None:
    """Find the header in the lines above `first`, which is a row of figures."""
    if above and leaves_ages_unnamed(above[-1]) and says_it_is_an_age(first[0]):
        above = [*above[:-1], ["age", *above[-1][1:]]]
    tops = [n for n in range(len(above))[-_DEEPEST:] if names_ages(above[n])]
    if not tops or all(len(line) == 1 for line in above[tops[-1] :]):
        return None
    top = tops[-1]
    while top and _is_upper_tier(above[top - 1]):
        top -= 1
    tiers = above[top:]
    labels = list(takewhile(_is_label, tiers[::-1]))[::-1]
    tiers = tiers[: len(tiers) - len(labels)]
    lines = [line for line in tiers if len(line) > 1 or names_ages(line)]
    band = next((line for line in lines[:-1] if len(_sexes_in(line)) > 1), [])
    titles = [*above[:top], *(line for line in tiers if len(line) == 1 and not names_ages(line))]
    titles += labels
    return TableHeader(titles, _lined_up(lines, len(first)) if aligned else lines, _sexes_in(band))


def _is_label(line: Line) -> bool:
    """Return whether the line names only a sex, which is then that of the rows below."""
    filled = [cell for cell in line if cell]
    sexes = _sexes_in(line)
    return len(sexes) == 1 and sexes in (filled, line[:1]) and not any(map(role_of, filled))


def _sexes_in(line: Line) -> list[str]:
    return [cell for cell in line if sex_in_heading(cell)]


def _is_upper_tier(line: Line) -> bool:
    if len(line) < 2 or is_fact(line):
        return False
    only_sexes = all(sex_in_heading(cell) or is_figure(cell) for cell in line if cell)
    return not line[0] or only_sexes or role_of(line[0]) is ColumnRole.AGE


def _lined_up(lines: Sequence[Line], width: int) -> Sequence[Line]:
    """Return the header lines that can be matched to columns.

    Spaces keep no empty cells, so only a row with a word for each column can be placed.
    """
    full = [line for line in lines if len(line) == width]
    if any(map(names_ages, full)):
        return full
    if len(lines) > 1 and len(lines[-1]) == width - 1 and not names_ages(lines[-1]):
        return [["age", *lines[-1]]]
    return [line for line in lines if names_ages(line)][-1:]
