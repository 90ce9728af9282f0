"""Due dates. Each is counted from the start date, so a short month causes no drift."""

from datetime import date, timedelta
from functools import cache

from pricing.actuarial.dates import add_months

DAY = timedelta(days=1)
DAYS_A_YEAR = 365
NEVER = date.max

#: Dates run from 1900 to 2200, and a deferral and a pension can each add a lifetime.
_YEARS = range(1900, 2500)


@cache
def _every_month(day_of_month: int) -> list[date]:
    first = date(_YEARS.start, 1, day_of_month)
    return [add_months(first, month) for month in range(12 * len(_YEARS))]


def due_dates(origin: date, *, after_months: int, a_year: int, count: int) -> list[date]:
    """Return `count` dates, `a_year` of them a year, the first `after_months` after `origin`."""
    first = (origin.year - _YEARS.start) * 12 + origin.month - 1 + after_months
    step = 12 // a_year
    return _every_month(origin.day)[first : first + count * step : step]
