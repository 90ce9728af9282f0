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
    """A loan as it stood after its last event, which is how the ledger has it."""

    balance: int
    rate: Decimal
    day: date

    def on(self, day: date) -> int:
        """Return what is owed on the day, with interest."""
        return grown(self.balance, float(self.rate), (day - self.day).days)


class LoanRepayment(NamedTuple):
    """Money that has repaid a loan, kept so that a payment which bounces can restore the loan."""

    day: date
    amount: int
    rate: Decimal
    #: The id of the event.
    cause: str
    #: Money has been lent or taken out since, against the value that it freed.
    drawn_since: bool = False


def grown(balance: int, rate: float, days: int) -> int:
    """Return the balance with its interest. It is capped, since a lapsed loan grows without end."""
    growth: float = (1 + rate) ** (days / DAYS_A_YEAR)
    return round_one(min(balance * growth, max(balance, CENTS_LIMIT)))


def uncovered(loan: int, surrender_value: int, credit: int) -> int:
    """Return by how much a loan exceeds what secures it. It is covered where that is 0 or less."""
    return loan - surrender_value - credit
