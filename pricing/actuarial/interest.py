"""Compound interest at a yearly rate i ≥ 0. Each ratio takes its limit at i = 0."""

from dataclasses import dataclass
from math import log1p

import numpy as np

from pricing.actuarial.arrays import Curve, ratio


@dataclass(frozen=True)
class Interest:
    i: float

    @property
    def v(self) -> float:
        """The value now of 1 due in a year."""
        return 1 / (1 + self.i)

    @property
    def delta(self) -> float:
        """δ, the force of interest."""
        return log1p(self.i)

    def mean_discount(self, years: Curve) -> Curve:
        """(1 − v^h) / (δh): the value now of 1 paid at a random moment of the next h years."""
        return ratio(-np.expm1(-self.delta * years), self.delta * years, otherwise=1.0)
