"""Checking that a series has a figure for each age from its first to its last."""

from collections.abc import Iterable
from itertools import pairwise

from pricing.life_tables.cells import is_blank
from pricing.life_tables.series import SeriesCell
from pricing.refusals import refusal
from pricing.wording import Message, say


def by_single_years(given: Iterable[SeriesCell]) -> list[SeriesCell]:
    """Return the filled cells in order of age, and refuse a gap.

    In order of age. One sex may begin later or end sooner than the other.
    """
    entries = sorted((e for e in given if not is_blank(e.figure)), key=lambda entry: entry.age)
    breaks = [(a, b) for a, b in pairwise(entries) if b.age != a.age + 1]
    if breaks:
        before, after = breaks[0]
        abridged = len(entries) > 3 and 2 * len(breaks) > len(entries)
        raise refusal("", _fault(before, after, abridged))
    if len(entries) < 2:
        raise refusal("", say("The table in row {row} has only one age.", row=entries[0].row))
    return entries


def blank_ends(given: Iterable[SeriesCell]) -> list[Message]:
    blank = [entry for entry in given if is_blank(entry.figure)]
    if not blank:
        return []
    return [
        say(
            "Ages without a figure are left out: {count} in all, from age {age} in row {row}.",
            count=len(blank),
            age=blank[0].age,
            row=blank[0].row,
        )
    ]


def _fault(before: SeriesCell, after: SeriesCell, abridged: bool) -> Message:
    if before.age == after.age:
        return say(
            "Age {age} comes twice, in rows {first} and {second}.",
            age=after.age,
            first=before.row,
            second=after.row,
        )
    if abridged:
        return say(
            "The table is abridged: in row {row}, age {age} follows {before}. "
            "Use the complete table, by single years of age.",
            row=after.row,
            age=after.age,
            before=before.age,
        )
    return say(
        "There is a gap in the ages before row {row}: age {missing} has no figure. Add it.",
        row=after.row,
        missing=before.age + 1,
    )
