"""The years for which lives were exposed, and the deaths and lapses in them, by attained age."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np

from pricing.actuarial.arrays import Curve, Whole

EXPOSURE, DEATHS, EXPECTED_DEATHS, PAYING_EXPOSURE, LAPSES = range(5)
#: A term of 100 years, and then a pension of 120.
AGES = 225
_EPOCH = date(1970, 1, 1).toordinal()

Rate = TypeVar("Rate", float, Curve)


class LifeAtRisk(NamedTuple):
    """A life as a tariff sees it: a year older on each anniversary of a day."""

    since: date
    age: int
    #: The chance of dying in each year from that day.
    q: Curve


class Spell(NamedTuple):
    """Days on which a life was observed, both ends included. An exit is on the last of them."""

    life: LifeAtRisk
    first: date
    last: date
    paying: bool = False
    died: bool = False
    lapsed: bool = False


def central_rate(chance: Rate) -> Rate:
    """Return the exits per year of exposure, if a yearly chance is spread evenly."""
    return chance / (1 - chance / 2)


def yearly_chance(rate: float) -> float:
    """Convert a central rate back to a yearly chance."""
    return min(1, rate / (1 + rate / 2))


def tally(spells: Sequence[Spell], since: date, until: date) -> Curve:
    """Add up exposure and exits by figure and age, from one date to the other inclusive."""
    lives, firsts, lasts, paying, died, lapsed = zip(*spells, strict=True)
    first = _days(firsts)
    last = _days(lasts)
    opens, closes = _days([since, until])
    origins = _days([life.since for life in lives]).astype("datetime64[D]")
    months = origins.astype("datetime64[M]")
    day_of_month = (origins - months).astype(np.int64)
    ages = np.array([life.age for life in lives])
    years = np.array([len(life.q) for life in lives])
    rates = central_rate(np.concatenate([life.q for life in lives]))
    places = years.cumsum() - years

    def anniversary(year: Whole) -> Whole:
        edges = (months + 12 * year + [[0], [1]]).astype("datetime64[D]").astype(np.int64)
        days: Whole = np.minimum(edges[0] + day_of_month, edges[1] - 1)
        return days

    totals = np.zeros((LAPSES + 1, AGES))
    begun = months.astype("datetime64[Y]").astype(np.int64) + 1970
    # Each pass takes the policy years that begin in one year of the calendar.
    for calendar_year in range(max(since.year - 1, begun.min()), until.year + 1):
        year = calendar_year - begun
        starts = anniversary(year)
        ends = anniversary(year + 1)
        earliest = np.maximum(starts, opens)
        latest = np.minimum(ends - 1, closes)
        days = np.minimum(latest, last) - np.maximum(earliest, first) + 1
        exposure = days.clip(min=0) / (ends - starts)
        exits = (earliest <= last) & (last <= latest)
        expected = exposure * rates[places + year.clip(0, years - 1)]
        figures = exposure, exits * died, expected, exposure * paying, exits * lapsed
        attained = (ages + year).clip(0, AGES - 1)
        totals += [np.bincount(attained, figure, AGES) for figure in figures]
    return totals


def _days(dates: Sequence[date]) -> Whole:
    return np.array([day.toordinal() - _EPOCH for day in dates])
