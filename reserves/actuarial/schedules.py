"""The table of guaranteed values that a policy prints, where every instalment is paid.

Each has a row for each contract and a column for each period.
"""

import numpy as np

from pricing.actuarial.arrays import Cents, Curve
from pricing.actuarial.rounding import round_cents
from pricing.products.cohorts import Cohort
from pricing.products.premiums import instalments
from reserves.actuarial.units import RESERVE, SURRENDER, unit_values
from reserves.actuarial.values import ValuedContracts


def reserves(cohort: Cohort) -> Cents:
    return _as_sold(cohort, RESERVE, cohort.sums.astype(np.float64))


def surrender_values(cohort: Cohort) -> Cents:
    return _as_sold(cohort, SURRENDER, cohort.sums * cohort.risk_scale)


def _as_sold(cohort: Cohort, figure: int, sums: Curve) -> Cents:
    """Return one figure for every contract and period, in whole cents.

    It takes one age at a time, whose contracts share their curves and whose values fit the CPU's
    cache.
    """
    unit = unit_values(cohort.rates, None, paying=True)[:, :-1, figure].swapaxes(1, 2).copy()
    cents = np.empty((len(sums), unit.shape[-1]), np.int64)
    # numpy compares with a row of zeros twice as fast as with the number.
    zeros = np.zeros(unit.shape[-1])
    for row, members in cohort.by_age:
        values = sums[members] @ unit[row]
        cents[members] = round_cents(np.maximum(values, zeros, out=values))
    return cents


def paid_up_sums(cohort: Cohort) -> Cents:
    """Return the paid-up sums for the periods in which an instalment falls due."""
    due = instalments(cohort)
    paid_before = np.zeros((len(due), cohort.rates.plan.periods + 1), dtype=np.int64)
    paid_before[:, 1 : due.shape[1] + 1] = np.cumsum(due, axis=1)
    return ValuedContracts(cohort).paid_up_sum(refundable=paid_before)[:, : due.shape[1]]
