"""The values of a sum of 1. A contract's are linear in its sums, so these are worked out once."""

from functools import lru_cache

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.products.cohorts import Rates
from pricing.products.premiums import CURVES_KEPT
from reserves.actuarial.curves import UnitCurves

#: V(j) and SV(j), which are guaranteed. T(j) and T⁻(j+1), which count every cover, for the books.
RESERVE, SURRENDER, OPENING, CLOSING = range(4)


def work_out_unit_values(rates: Rates, variant: str | None, *, paying: bool) -> Curve:
    """Return the values by entry age, period, figure and cover. None is floored at zero yet."""
    unit = UnitCurves(rates)
    benefits = unit.benefits(variant)
    after = benefits - unit.premiums_after if paying else benefits
    before = benefits - unit.premiums_before if paying else benefits
    reserve = after * unit.reserved[:, None]
    surrender = rates.payout_share * (reserve - unit.loadings if paying else reserve)
    closing = np.concatenate([before[..., 1:], before[..., -1:]], axis=-1)
    return np.array([reserve, surrender, after, closing]).transpose(1, 3, 0, 2).copy()


unit_values = lru_cache(maxsize=CURVES_KEPT)(work_out_unit_values)
