"""What a pension is worth."""

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.actuarial.life import SurvivalModel
from pricing.products.product import Pension


def guaranteed_value(pension: Pension) -> Curve:
    """Return the value of 1 a year in the guaranteed payments, just before each payment."""
    life = pension.life
    certain = SurvivalModel(np.zeros_like(life.q), life.v, life.steps_a_year)
    return certain.annuity_due(pension.guaranteed)


def pension_value(pension: Pension) -> Curve:
    """Return the value of 1 a year, just before each payment. The first is the annuity factor."""
    life = pension.life
    return guaranteed_value(pension) + life.annuity_due() - life.annuity_due(pension.guaranteed)
