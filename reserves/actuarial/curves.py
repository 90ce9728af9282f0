"""A tariff's present values at each instalment date, for each unit of sum insured.

Each curve is indexed by entry age, cover and period.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.products.cohorts import Rates
from pricing.products.tariff import Cover


def _by_cover(curves: list[Curve]) -> Curve:
    return np.array(curves).swapaxes(0, 1)


@dataclass(frozen=True)
class UnitCurves:
    rates: Rates

    def benefits(self, variant: str | None = None) -> Curve:
        """Return B(j), as sold or in a variant: after a claim, or paid-up."""
        if not any(variant in cover.variants for cover in self._covers):
            return self._benefits
        return self._stack([c.variants.get(variant or "", c.benefits) for c in self._covers])

    @cached_property
    def premiums_before(self) -> Curve:
        """The value of the net premiums to come, just before the instalment of period j."""
        return _by_cover([self._premiums_before(cover) for cover in self._covers])

    @cached_property
    def premiums_after(self) -> Curve:
        """`premiums_before`, less what the instalment adds to the reserve."""
        return self._premiums_after(gross=self.rates.tariff.gross_reserve)

    @cached_property
    def net_premiums_after(self) -> Curve:
        """The value of the net premiums that follow the instalment of period j."""
        return self._premiums_after(gross=False)

    @cached_property
    def loadings(self) -> Curve:
        """f · G_c · ä(j), which a gross reserve gives up on surrender or conversion."""
        if not self.rates.tariff.gross_reserve:
            return np.zeros_like(self._benefits)
        shares: Curve = np.array([cover.loading / (1 - cover.loading) for cover in self._covers])
        return self.premiums_before * shares[:, None]

    @cached_property
    def refund(self) -> Curve:
        """The value of 1 refunded on death, by entry age and period."""
        refund = self.rates.tariff.refund
        return np.zeros_like(self._benefits[:, 0]) if refund is None else self._by_period(refund)

    @cached_property
    def reserved(self) -> Curve:
        """1 for each cover that the guaranteed reserve counts."""
        return np.array([float(cover.reserved) for cover in self._covers])

    @cached_property
    def converts(self) -> Curve:
        """1 for each cover that a conversion reduces."""
        return np.array([float(not cover.single) for cover in self._covers])

    @property
    def _covers(self) -> list[Cover]:
        return list(self.rates.tariff.covers.values())

    @cached_property
    def _benefits(self) -> Curve:
        return self._stack([cover.benefits for cover in self._covers])

    def _stack(self, curves: list[Curve]) -> Curve:
        return _by_cover([self._by_period(curve) for curve in curves])

    def _by_period(self, curve: Curve) -> Curve:
        """Interpolate a yearly curve to each period: (1 − r/m) · V_t + (r/m) · V_t+1."""
        plan = self.rates.plan
        if curve.shape[1] == plan.periods + 1:
            return curve
        year, r = np.divmod(np.arange(plan.periods + 1), plan.m)
        following = np.minimum(year + 1, curve.shape[1] - 1)
        between: Curve = (1 - r / plan.m) * curve[:, year] + r / plan.m * curve[:, following]
        return between

    def _premiums_before(self, cover: Cover) -> Curve:
        if parts := self._parts(cover):
            return cover.net * np.maximum(0, 1 - np.arange(self.rates.plan.periods + 1) / parts)
        return self._by_period(cover.premiums)

    def _premiums_after(self, *, gross: bool) -> Curve:
        taken_in = [self._taken_in(cover, gross=gross) for cover in self._covers]
        return self.premiums_before - _by_cover(taken_in)

    def _taken_in(self, cover: Cover, *, gross: bool) -> Curve:
        tariff, plan = self.rates.tariff, self.rates.plan
        period = np.arange(plan.periods + 1)
        if parts := self._parts(cover):
            return cover.net / parts * (period < parts)
        yearly = cover.gross if gross else cover.net
        year = np.minimum(period // plan.m, yearly.shape[1] - 1)
        taken: Curve = yearly[:, year] / plan.m * (period < tariff.instalments.count)
        return taken

    def _parts(self, cover: Cover) -> int:
        """Return the number of parts in which a single premium is paid, or 0 for a yearly one."""
        instalments = self.rates.tariff.instalments
        if cover.single:
            return 1
        return instalments.count if instalments.spread else 0


@lru_cache(maxsize=256)
def curves_of(rates: Rates) -> UnitCurves:
    """Return the cached curves, which a table of values asks for in each period.

    They are large, so few are kept.
    """
    return UnitCurves(rates)
