"""Which columns under a header hold ages, figures and the keys of stacked tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pricing.common.files.cells import cell_at
from pricing.common.files.sheets import Cell
from pricing.life_tables.cells import age_in, is_blank, is_figure
from pricing.life_tables.header import TableHeader
from pricing.life_tables.vocabulary import (
    ColumnRole,
    normalised,
    role_of,
    sex_in_heading,
    sex_in_title,
    symbol_in,
)

_FUNCTIONS = (ColumnRole.Q, ColumnRole.L, ColumnRole.CAPITAL_L)


@dataclass(frozen=True)
class TableColumn:
    place: int
    role: ColumnRole | None
    heading: str
    sex: str | None
    #: The place of its ages.
    ages: int
    #: Years from that age to the age attained. None where the header leaves it open.
    later_by: int | None = 0


@dataclass(frozen=True)
class TableLayout:
    width: int
    ages: Sequence[int]
    columns: Sequence[TableColumn]
    keys: Sequence[int]
    sex: int | None


def layout_of(header: TableHeader, first: Sequence[Cell]) -> TableLayout | None:
    """Return the columns' layout, or None unless `first` is a row of figures under this header."""
    roles = {place: header.role(place) for place in range(header.width)}
    ages = [
        p for p, role in roles.items() if role is ColumnRole.AGE and roles.get(p - 1) is not role
    ]
    if all(age_in(cell_at(first, place)) is None for place in ages):
        return None
    sexes = [
        place
        for place, role in roles.items()
        if role is ColumnRole.SEX or (not role and sex_in_title(str(cell_at(first, place))))
    ]
    keys = [place for place, role in roles.items() if role is ColumnRole.KEY]
    columns = [
        _column(header, place, role, ages)
        for place, role in roles.items()
        if role in (*_FUNCTIONS, ColumnRole.SELECT)
        or (not role and place not in sexes and _may_hold_figures(header, place, first))
    ]
    columns = _with_sexes(_worth_reading(_with_selection(columns, header, ages)), header)
    return TableLayout(header.width, ages, columns, keys, next(iter(sexes), None))


def _may_hold_figures(header: TableHeader, place: int, first: Sequence[Cell]) -> bool:
    cell = cell_at(first, place)
    headings = header.over(place)
    if not headings or ColumnRole.OTHER in map(role_of, header.spanning(place)):
        return False
    return is_blank(cell) or is_figure(cell) or any(map(sex_in_heading, headings))


def _column(
    header: TableHeader, place: int, role: ColumnRole | None, ages: Sequence[int]
) -> TableColumn:
    own = header.over(place)
    spanning = header.spanning(place)
    role = role or next((r for r in map(role_of, spanning) if r in _FUNCTIONS), None)
    sex = next(filter(None, map(sex_in_heading, own + spanning)), None)
    nearest = max((p for p in ages if p < place), default=ages[0])
    return TableColumn(
        place, role, " ".join(" ".join((own + spanning)[::-1]).split()), sex, nearest
    )


def _with_selection(
    columns: list[TableColumn], header: TableHeader, ages: Sequence[int]
) -> list[TableColumn]:
    """Mark the select columns, which stand under durations, and the ultimate ones after them."""
    durations = [
        column
        for column in columns
        if header.role(column.place) is None
        and re.fullmatch("[0-9]{1,3}", header.over(column.place)[0])
    ]
    numbered = any(c.role in _FUNCTIONS and "ult" not in normalised(c.heading) for c in columns)
    if len(durations) < 2 or numbered:
        durations = []
    select = [c for c in columns if c.role is ColumnRole.SELECT or c in durations]
    if not select:
        return columns
    return [
        replace(c, role=ColumnRole.SELECT) if c in select else _ultimate(c, header, ages, select)
        for c in columns
    ]


def _ultimate(
    column: TableColumn, header: TableHeader, ages: Sequence[int], select: list[TableColumn]
) -> TableColumn:
    named = {place: normalised(" ".join(header.over(place))) for place in ages}
    attained = [place for place, name in named.items() if re.search(r"\batt|\+", name)]
    if attained:
        return replace(column, ages=min(attained, key=lambda place: abs(place - column.place)))
    if later := re.search(r"x ?\+ ?([0-9]{1,2})", normalised(column.heading)):
        return replace(column, later_by=int(later[1]))
    if "+" in column.heading or symbol_in(column.heading):
        return column
    at_issue = re.search("issue|entry|select", named[column.ages])
    years = sum(column.ages < other.place < column.place for other in select)
    return replace(column, later_by=years if at_issue else None)


def _worth_reading(columns: list[TableColumn]) -> list[TableColumn]:
    roles = {column.role for column in columns}
    if ColumnRole.L in roles:
        columns = [column for column in columns if column.role is not ColumnRole.CAPITAL_L]
    if roles & {ColumnRole.Q, ColumnRole.L}:
        return [column for column in columns if column.role or _is_only_sex(column)]
    return columns


def _is_only_sex(column: TableColumn) -> bool:
    return column.sex is not None and len(column.heading.split()) == 1


def _with_sexes(columns: list[TableColumn], header: TableHeader) -> list[TableColumn]:
    """Give each column its sex.

    A band's words may stand anywhere over their columns, so they are taken in order.
    """
    sexes = {column.place: column.sex for column in columns}
    for role in _FUNCTIONS:
        alike = [column.place for column in columns if column.role is role]
        if len(alike) == len(header.band):
            sexes |= dict(zip(alike, map(sex_in_heading, header.band), strict=True))
    # By the international notation, x is a man's age wherever y is a woman's.
    letters = {c.place: symbol[1] for c in columns if (symbol := symbol_in(c.heading))}
    if "y" in letters.values():
        by_letter = {"x": "male", "y": "female"}
        sexes |= {p: sexes[p] or by_letter.get(letter) for p, letter in letters.items()}
    return [replace(column, sex=sexes[column.place]) for column in columns]
