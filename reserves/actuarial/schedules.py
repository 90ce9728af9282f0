"""The table of guaranteed values that a policy prints."""

from dataclasses import dataclass

import numpy as np

from pricing.actuarial.arrays import Cents
from pricing.actuarial.money import round_cents
from pricing.products.premiums import Cohort, instalments
from reserves.actuarial.values import Holdings


@dataclass(frozen=True)
class Schedules:
    """A row for each contract and a column for each period."""

    reserve: Cents
    surrender_value: Cents
    #: These two have a column only for the periods in which an instalment falls due.
    instalment: Cents
    paid_up_sum: Cents


def schedules(cohort: Cohort) -> Schedules:
    """The values of contracts whose every instalment is paid."""
    holdings, due = Holdings(cohort), instalments(cohort)
    paid_before = np.zeros((len(due), cohort.rates.plan.periods + 1), dtype=np.int64)
    paid_before[:, 1 : due.shape[1] + 1] = np.cumsum(due, axis=1)
    return Schedules(
        reserve=round_cents(holdings.reserve()[:, :-1]),
        surrender_value=round_cents(holdings.surrender_value()[:, :-1]),
        instalment=due,
        paid_up_sum=holdings.paid_up_sum(refundable=paid_before)[:, : due.shape[1]],
    )
