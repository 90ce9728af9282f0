"""Ages and anniversaries."""

from calendar import isleap
from datetime import date

_DAYS_IN_EVERY_MONTH = 28
_DAYS_BY_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def add_months(start: date, months: int) -> date:
    """Return the same day of a later month, or that month's last day if it is too short."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    day = start.day
    if day > _DAYS_IN_EVERY_MONTH:
        day = min(day, _DAYS_BY_MONTH[month] + (month == 1 and isleap(year)))
    return date(year, month + 1, day)


def age_on(day: date, birth_date: date) -> int:
    """Return the age in completed years. Someone born on 29 February ages on 28 February."""
    years = day.year - birth_date.year
    return years - (day < add_months(birth_date, 12 * years))
