"""The days off that a country has published, and Russia's for the years still to be decreed."""

from calendar import isleap
from datetime import date

import holidays
from holidays.countries.russia import RussiaStaticHolidays

from policies.lifecycle.calendar import DAY

RUSSIA = "RU"
_NAMES_OF_RUSSIA = (RUSSIA, "RUS")
_SATURDAY = 5
#: By month and day, from the Labour Code, article 112. Only a decree moves those of January.
_NEW_YEAR = tuple((1, day) for day in range(1, 9))
_MOVED_OFF_A_WEEKEND = ((2, 23), (3, 8), (5, 1), (5, 9), (6, 12), (11, 4))
RUSSIAN_HOLIDAYS = frozenset({*_NEW_YEAR, *_MOVED_OFF_A_WEEKEND})


def is_weekend(day: date) -> bool:
    return day.weekday() >= _SATURDAY


def is_provisional(country: str, year: int) -> bool:
    """Tell whether the `holidays` package still lacks the decree on that year's days off."""
    return country in _NAMES_OF_RUSSIA and year > max(RussiaStaticHolidays.special_public_holidays)


def exceptions_in(country: str, year: int) -> dict[date, bool]:
    """Return the year's weekdays that are days off, as True, and its working weekends, as False.

    It raises `NotImplementedError` for a country that the package does not have.
    """
    published = holidays.country_holidays(country, years=year)
    days = (date(year, 1, 1) + DAY * count for count in range(365 + isleap(year)))
    is_off = {day: not published.is_working_day(day) for day in days}
    if is_provisional(country, year):
        for month, day_of_month in _MOVED_OFF_A_WEEKEND:
            day = date(year, month, day_of_month)
            if is_weekend(day):
                while is_weekend(day):
                    day += DAY
                is_off[day] = True
    return {day: off for day, off in is_off.items() if off != is_weekend(day)}
