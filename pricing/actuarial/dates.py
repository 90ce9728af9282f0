"""Ages and anniversaries."""

from calendar import monthrange
from datetime import date

_DAYS_IN_EVERY_MONTH = 28


def add_months(start: date, months: int) -> date:
    """The same day of a later month, or that month's last day if it is too short."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    day = start.day
    if day > _DAYS_IN_EVERY_MONTH:
        day = min(day, monthrange(year, month + 1)[1])
    return date(year, month + 1, day)


def age_on(day: date, birth_date: date) -> int:
    """Completed years. Someone born on 29 February ages on 28 February."""
    years = day.year - birth_date.year
    return years - (day < add_months(birth_date, 12 * years))
