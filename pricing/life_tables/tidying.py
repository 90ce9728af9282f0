"""What can be told of a sheet's series only once all of them are known."""

from collections.abc import Sequence

from pricing.actuarial.tables import SEXES, UNISEX
from pricing.life_tables.cells import is_blank
from pricing.life_tables.series import Series
from pricing.life_tables.vocabulary import sex_in_label


def tidy_series(found: Sequence[Series]) -> list[Series]:
    filled = [series for series in found if not all(is_blank(e.figure) for e in series.entries)]
    by_sex = any(series.sex in SEXES for series in filled)
    # In a cohort's table the year goes up with the age, and tells no tables apart.
    cohort = all(len(series.entries) == 1 for series in filled)
    for series in filled:
        if cohort:
            series.keys = ()
        # "Total" means both sexes only beside a table for one of them.
        if by_sex and not series.sex and UNISEX in map(sex_in_label, series.titles):
            series.sex = UNISEX
    return _joined(filled)


def _joined(found: Sequence[Series]) -> list[Series]:
    """Join the parts of a printed table that runs on in the next columns, or on the next page."""
    joined: list[Series] = []
    latest: dict[tuple[object, ...], Series] = {}
    for series in found:
        before = latest.get(same := (series.role, series.sex, series.heading, series.keys))
        if before and not series.number and series.entries[0].age > before.entries[-1].age:
            before.entries += series.entries
            before.flaw = before.flaw or series.flaw
        else:
            latest[same] = series
            joined.append(series)
    return joined
