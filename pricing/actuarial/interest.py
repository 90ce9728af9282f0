"""Compound interest at a yearly rate i ≥ 0. Each ratio takes its limit at i = 0."""

from dataclasses import dataclass
from math import expm1, inf, log1p

import numpy as np

from pricing.actuarial.arrays import Curve, ratio

#: A frequency: infinitely many times a year.
CONTINUOUS = inf
#: Below this rate a ratio loses more digits to cancellation than it differs from its limit.
_NEARLY_ZERO = 1e-8


@dataclass(frozen=True)
class Interest:
    i: float

    @property
    def v(self) -> float:
        """The value now of 1 due in a year."""
        return 1 / (1 + self.i)

    @property
    def d(self) -> float:
        """The rate of discount."""
        return self.i * self.v

    @property
    def delta(self) -> float:
        """δ, the force of interest."""
        return log1p(self.i)

    def i_m(self, m: float) -> float:
        """i(m): the nominal rate of interest, paid m times a year."""
        return self.delta if m == CONTINUOUS else m * expm1(self.delta / m)

    def d_m(self, m: float) -> float:
        """d(m): the nominal rate of discount."""
        return self.delta if m == CONTINUOUS else -m * expm1(-self.delta / m)

    def alpha(self, m: float) -> float:
        """α(m) = i·d / (i(m)·d(m))."""
        return self._unless_zero(self.i * self.d, self.i_m(m) * self.d_m(m), limit=1)

    def beta(self, m: float) -> float:
        """β(m) = (i − i(m)) / (i(m)·d(m))."""
        return self._unless_zero(self.i - self.i_m(m), self.i_m(m) * self.d_m(m), (1 - 1 / m) / 2)

    def paid_sooner(self, m: float = CONTINUOUS) -> float:
        """i/i(m): from a sum paid at the year's end to one paid at the period's, or at once."""
        return self._unless_zero(self.i, self.i_m(m), limit=1)

    def rising_in_year(self, m: float) -> float:
        """(i − d(m)) / (d(m)·δ): a sum that rises by 1/m each period, valued at the year's end."""
        return self._unless_zero(self.i - self.d_m(m), self.d_m(m) * self.delta, (1 + 1 / m) / 2)

    def annuity_certain_due(self, years: float, m: float = 1) -> float:
        return self._unless_zero(-expm1(-self.delta * years), self.d_m(m), limit=years)

    def annuity_certain_immediate(self, years: float, m: float = 1) -> float:
        return self._unless_zero(-expm1(-self.delta * years), self.i_m(m), limit=years)

    def mean_discount(self, years: Curve) -> Curve:
        """(1 − v^h) / (δh): the value now of 1 paid at a random moment of the next h years."""
        return ratio(-np.expm1(-self.delta * years), self.delta * years, otherwise=1.0)

    def _unless_zero(self, top: float, bottom: float, limit: float) -> float:
        return limit if self.i < _NEARLY_ZERO else top / bottom
