"""Reserves, surrender values and paid-up sums, in unrounded cents unless they say otherwise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.actuarial.arrays import Cents, Curve, Whole, ratio
from pricing.actuarial.money import round_cents
from pricing.products.premiums import Cohort
from pricing.products.tariff import PAID_UP
from reserves.actuarial.curves import UnitCurves, unit_curves


@dataclass(frozen=True)
class Holdings:
    """A cohort as it now stands, valued in one period for each contract or in all of them.

    Each value has a row for each contract and a column for each period asked for.
    """

    cohort: Cohort
    #: One for each contract. None asks for every period, and for the end of the last.
    periods: Whole | None = None
    #: The sums after a conversion or a claim. None leaves them as sold.
    sums_now: Cents | None = None
    #: A claim that has been paid while the contract went on.
    claimed: str | None = None
    #: Whether the holder still owes premiums.
    paying: bool = True
    #: What a paid-up contract refunds on death, in a product that refunds its instalments.
    refundable: Cents | int = 0

    def reserve(self) -> Curve:
        """V(j): just after the instalment."""
        return np.maximum(0, self._prospective(self._unit.premiums_after, self._unit.reserved))

    def surrender_value(self) -> Curve:
        """SV(j): what the holder gets for giving the contract up in period j."""
        unit, scale = self._unit, self._risk_scale
        if not self.paying:
            # The conversion has already scaled down the sums that it reduced.
            scale = np.maximum(scale, unit.converts)
        value = self._prospective(unit.premiums_after, unit.reserved * scale)
        return np.maximum(0, self.payout_share * (value - self.future_loadings()))

    def paid_up_sum(self, refundable: Cents | int = 0) -> Cents:
        """S′: the first cover's sum after a conversion in period j."""
        unit = self._unit
        converting = unit.reserved * unit.converts * self._risk_scale
        value = self._prospective(unit.premiums_before, converting) - self.future_loadings()
        available = self.payout_share * value - refundable * self._at(unit.refund)
        price = self._total(unit.benefits(self.claimed or PAID_UP), self._sums * unit.converts)
        return round_cents(ratio(np.maximum(0, available) * self._sums[:, :1], price))

    def reserve_for_books(self, *, after_instalment: bool) -> Curve:
        """T(j) or T⁻(j): the reserve of every cover, for the month-end valuation."""
        unit = self._unit
        premiums = unit.premiums_after if after_instalment else unit.premiums_before
        return self._prospective(premiums, np.ones_like(unit.reserved))

    def reserve_parts(self) -> tuple[Curve, Curve]:
        """The future benefits and the future premiums behind `reserve`."""
        return self._parts(self._unit.premiums_after, self._unit.reserved)

    def future_loadings(self) -> Curve:
        """f · GP · ä(j)."""
        return self._total(self._unit.loadings, self.cohort.sums * float(self.paying))

    @property
    def payout_share(self) -> float:
        rates = self.cohort.rates
        return rates.basis.values["payout_share"] if rates.has_values else 0.0

    def _prospective(self, premiums: Curve, weights: Curve) -> Curve:
        benefits, to_come = self._parts(premiums, weights)
        return benefits - to_come

    def _parts(self, premiums: Curve, weights: Curve) -> tuple[Curve, Curve]:
        unit = self._unit
        variant = self.claimed or (None if self.paying else PAID_UP)
        benefits = self._total(unit.benefits(variant), self._sums * weights)
        if self.paying:
            return benefits, self._total(premiums, self.cohort.sums * weights)
        return benefits + self.refundable * self._at(unit.refund), np.zeros_like(benefits)

    def _total(self, unit_curve: Curve, sums: Curve) -> Curve:
        """Σ_c S_c · curve_c(j)."""
        total: Curve = np.einsum("nc,ncj->nj", sums, self._at(unit_curve))
        return total

    def _at(self, unit_curve: Curve) -> Curve:
        if self.periods is None:
            return unit_curve[self.cohort.rows]
        return unit_curve[self.cohort.rows, ..., self.periods][..., None]

    @cached_property
    def _unit(self) -> UnitCurves:
        return unit_curves(self.cohort.rates)

    @property
    def _sums(self) -> Cents:
        return self.cohort.sums if self.sums_now is None else self.sums_now

    @property
    def _risk_scale(self) -> Curve:
        """A net reserve is not paid out in full to a holder who was charged less for it."""
        factors = self.cohort.risk_factors[:, :-1]
        gross = self.cohort.rates.tariff.gross_reserve
        return np.ones_like(factors) if gross else np.minimum(1, factors)


def valuation_reserve(opening: Curve, closing: Curve, elapsed: Curve, floor: Curve) -> Curve:
    """(1 − t) · T(j) + t · T⁻(j+1), and never less than the guaranteed surrender value."""
    return np.maximum(floor, (1 - elapsed) * opening + elapsed * closing)
