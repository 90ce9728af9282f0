"""A policy loan, and its interest."""

from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from policies.lifecycle.calendar import DAYS_A_YEAR
from pricing.actuarial.rounding import round_one
from pricing.money import CENTS_LIMIT

#: A called loan has this long to be covered again.
NOTICE = timedelta(days=30)


class Loan(NamedTuple):
    """As it stood after the last loan event, and so as it is booked."""

    balance: int
    rate: Decimal
    day: date

    def on(self, day: date) -> int:
        return grown(self.balance, float(self.rate), (day - self.day).days)


def grown(balance: int, rate: float, days: int) -> int:
    """A lapsed contract's loan grows without end, and must still fit a column."""
    growth: float = (1 + rate) ** (days / DAYS_A_YEAR)
    return round_one(min(balance * growth, max(balance, CENTS_LIMIT)))
