"""From a series' figures to q, refusing whatever could be read in two ways."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from itertools import accumulate, pairwise
from operator import mul
from statistics import median
from typing import NamedTuple, get_args

from pricing.actuarial.tables import Survivors
from pricing.common.inputs import Invalid
from pricing.common.spelling import DecimalMark, number_readings, read_number
from pricing.life_tables.ages import blank_ends, by_single_years
from pricing.life_tables.cells import digits_of
from pricing.life_tables.options import UNITS, TableOptions
from pricing.life_tables.series import Series, SeriesCell
from pricing.life_tables.vocabulary import ColumnRole, unit_in
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, say

RADIX = 100_000
_MARKS: tuple[DecimalMark, ...] = get_args(DecimalMark)
#: As many digits as a float keeps.
_DERIVED = Context(prec=15)
#: No population dies this fast at these ages, while rates in percent look just so.
_PRIME_AGES, _FEWEST_PRIME_AGES, _IMPLAUSIBLE = range(15, 51), 10, Decimal("0.06")
_LARGEST_FIGURE = 10**15


class AgeValue(NamedTuple):
    row: int
    age: int
    value: Decimal


@dataclass(frozen=True)
class MortalityRates:
    first_age: int
    #: As the file has them, or as its l gives them.
    qx: Sequence[Decimal]
    lx: Sequence[float]
    remarks: Sequence[Message]

    def survivors(self) -> Survivors:
        return Survivors(self.lx, self.first_age)


def rates_of(series: Series, options: TableOptions) -> MortalityRates:
    """Read a series as mortality rates.

    Where 1,234 has two readings, the one that makes a life table is the right one.
    """
    if series.flaw:
        raise series.flaw
    entries = by_single_years(series.entries)
    readings, faults = [], []
    for mark in [options.decimal] if options.decimal else _possible_marks(entries):
        try:
            readings.append(_rates(series, [_figure(e, mark) for e in entries], options.unit))
        except Refusal as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    if readings[0].qx != readings[-1].qx:
        entry = next(e for e in entries if _figure(e, ".") != _figure(e, ","))
        message = say(
            "Row {row}: in “{text}” the mark may stand for thousands or decimals. "
            "Give the decimal mark.",
            row=entry.row,
            text=str(entry.figure),
        )
        raise refusal("--decimal", message)
    return readings[0]


def _possible_marks(entries: Sequence[SeriesCell]) -> Sequence[DecimalMark]:
    written = [number_readings(digits_of(e.figure)) for e in entries if isinstance(e.figure, str)]
    return [mark for mark in _MARKS if all(mark in readings for readings in written)] or _MARKS


def _figure(entry: SeriesCell, mark: DecimalMark) -> AgeValue:
    row, age, cell = entry
    try:
        value = read_number(digits_of(cell), mark if isinstance(cell, str) else ".")
    except Invalid as invalid:
        raise refusal("", say("Row {row}: {fault}", row=row, fault=invalid.message)) from None
    if not 0 <= value < _LARGEST_FIGURE:
        raise refusal("", say("Row {row}: {text} cannot be q or l.", row=row, text=str(cell)))
    return AgeValue(row, age, value)


def _rates(series: Series, figures: Sequence[AgeValue], unit: str | None) -> MortalityRates:
    role, remarks = _role(series, figures)
    remarks += blank_ends(series.entries)
    if role is ColumnRole.L:
        return _from_l(figures, remarks)
    unit = unit or _stated_unit(series, figures)
    if unit != "fraction":
        remarks.append(say("The rates are divided by {number}.", number=10 ** -UNITS[unit]))
    return _from_q([f._replace(value=f.value.scaleb(UNITS[unit])) for f in figures], remarks)


def _role(series: Series, figures: Sequence[AgeValue]) -> tuple[ColumnRole, list[Message]]:
    if series.role in (ColumnRole.Q, ColumnRole.L):
        return series.role, []
    first, last, name = figures[0].value, figures[-1].value, series.heading
    begins_at_radix = first == 1 or (first >= 100 and first % 100 == 0)
    if first > last and (begins_at_radix or (series.role is None and first > 1000)):
        return ColumnRole.L, [
            say("Going by its figures, the column “{name}” is read as l.", name=name)
        ]
    falls = all(a.value > b.value for a, b in pairwise(figures))
    if series.role is None and not (falls and first > 1):
        # The Society of Actuaries heads its only column "1", and it always holds rates.
        told = say("Going by its figures, the column “{name}” is read as q.", name=name)
        return ColumnRole.Q, [] if name == "1" else [told]
    message = say(
        "From row {row}, the column “{name}” may hold neither q nor l. "
        "If it does, name the columns in order, as in “age, lx”.",
        row=figures[0].row,
        name=name,
    )
    raise refusal("--columns", message)


def _stated_unit(series: Series, figures: Sequence[AgeValue]) -> str:
    signs = {str(entry.figure)[-1:] for entry in series.entries if entry.figure != ""}
    if signs in ({"%"}, {"‰"}):
        return "percent" if "%" in signs else "permille"
    prime = [figure for figure in figures if figure.age in _PRIME_AGES]
    high = len(prime) >= _FEWEST_PRIME_AGES and median(f.value for f in prime) > _IMPLAUSIBLE
    suspect = next((f for f in figures if f.value > 1), None)
    if not suspect and high and figures[-1].value != 1:
        suspect = prime[0]
    stated = unit_in(series.heading)
    if suspect and not stated and "permille" in map(unit_in, series.titles):
        stated = "permille"
    # A spreadsheet keeps 0.5% as 0.005, so a heading with % settles nothing by itself.
    if stated and (suspect or stated != "percent"):
        return stated
    if suspect or stated or series.scaled or signs & {"%", "‰"}:
        row, age, value = suspect or figures[0]
        message = say(
            "Row {row} has q = {value} at age {age}, so the rates may be per mille or percent. "
            "Give their unit, or correct the row.",
            row=row,
            value=f"{value:f}",
            age=age,
        )
        raise refusal("--unit", message)
    return "fraction"


def _from_q(figures: Sequence[AgeValue], remarks: list[Message]) -> MortalityRates:
    if over := next((f for f in figures if f.value > 1), None):
        message = say("Row {row}: in this unit, q is above 1. Check the unit.", row=over.row)
        raise refusal("--unit", message)
    end = next((place for place, f in enumerate(figures) if f.value == 1), len(figures) - 1)
    last = figures[end]
    beyond = figures[end + 1 :]
    if stray := next((f for f in beyond if f.value not in (0, 1)), None):
        message = say(
            "Row {row} has q = 1, which ends the table, yet row {later} goes on with less.",
            row=last.row,
            later=stray.row,
        )
        raise refusal("", message)
    if beyond:
        remarks.append(say("q reaches 1 at age {age}, where the table ends.", age=last.age))
    elif last.value < 1:
        remarks.append(
            say(
                "The table stops at age {age} with q below 1. It is closed with q = 1 at {next}.",
                age=last.age,
                next=last.age + 1,
            )
        )
    qx = [f.value for f in (*figures[: end + 1], *(f for f in beyond if f.value))]
    lx = accumulate((float(1 - q) for q in qx[: end + 1]), mul, initial=float(RADIX))
    return MortalityRates(figures[0].age, qx, list(lx), remarks)


def _from_l(figures: Sequence[AgeValue], remarks: list[Message]) -> MortalityRates:
    for before, after in pairwise(figures):
        if after.value > before.value:
            message = say(
                "Row {row}: l rises from {before} to {after} at age {age}. Correct the row.",
                row=after.row,
                before=f"{before.value:f}",
                after=f"{after.value:f}",
                age=after.age,
            )
            raise refusal("", message)
    lx = [figure.value for figure in figures if figure.value]
    if not lx:
        raise refusal("", say("Row {row}: l begins at 0.", row=figures[0].row))
    if figures[-1].value:
        remarks.append(
            say("l stops at age {age} above 0. It is closed with q = 1 there.", age=figures[-1].age)
        )
    qx = [_DERIVED.divide(now - then, now).normalize() for now, then in pairwise([*lx, Decimal(0)])]
    return MortalityRates(figures[0].age, qx, [float(alive) for alive in lx], remarks)
