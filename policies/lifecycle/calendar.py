"""Due dates. Each is counted from the start date, so a short month causes no drift."""

from bisect import bisect_right
from datetime import date, timedelta
from functools import cache

from pricing.actuarial.dates import add_months
from pricing.products.terms import Plan

DAY = timedelta(days=1)
NEVER = date.max

#: Dates run from 1900 to 2200, and a deferral and a pension can each add a lifetime.
_YEARS = range(1900, 2500)


@cache
def _every_month(day_of_month: int) -> list[date]:
    first = date(_YEARS.start, 1, day_of_month)
    return [add_months(first, month) for month in range(12 * len(_YEARS))]


def due_dates(origin: date, *, after_months: int, a_year: int, count: int) -> list[date]:
    first = (origin.year - _YEARS.start) * 12 + origin.month - 1 + after_months
    step = 12 // a_year
    return _every_month(origin.day)[first : first + count * step : step]


class Calendar:
    __slots__ = ("maturity", "starts")

    def __init__(self, start: date, plan: Plan) -> None:
        #: The first day of each period, on which its instalment falls due.
        self.starts = due_dates(start, after_months=0, a_year=plan.m, count=plan.periods)
        self.maturity = add_months(start, plan.months)

    def periods_begun(self, day: date) -> int:
        return bisect_right(self.starts, day)

    def period_on(self, day: date) -> int:
        """The period that holds the day: the first before the start, the last after the end."""
        return max(0, self.periods_begun(day) - 1)

    def end_of(self, period: int) -> date:
        """The day after the period's last."""
        return self.starts[period + 1] if period + 1 < len(self.starts) else self.maturity
