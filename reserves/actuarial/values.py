"""Reserves, surrender values and paid-up sums, in unrounded cents unless they say otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.actuarial.arrays import Cents, Curve, Whole, ratio
from pricing.actuarial.rounding import round_cents
from pricing.products.cohorts import Cohort
from pricing.products.tariff import PAID_UP
from reserves.actuarial.curves import UnitCurves, curves_of
from reserves.actuarial.units import CLOSING, OPENING, RESERVE, SURRENDER, unit_values

#: Of the four figures, only the guaranteed ones cannot be negative.
_FLOORS = np.array([0, 0, -np.inf, -np.inf])


@dataclass(slots=True)
class ValuedContracts:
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
    #: The rows are layers: the cohort's sums then stand for their premiums alone.
    layered: bool = False

    def reserve(self) -> Curve:
        """V(j): just after the instalment."""
        value = self._value(RESERVE, 1.0)
        return np.maximum(0, value, out=value)

    def surrender_value(self) -> Curve:
        """SV(j): what the holder gets for giving the contract up in period j."""
        value = self._value(SURRENDER, self._surrender_scale)
        return np.maximum(0, value, out=value)

    def period_figures(self) -> Sequence[float]:
        """Return one contract's V(j) and SV(j) and, for the books, T(j) and T⁻(j+1)."""
        assert self.periods is not None
        rates = self.cohort.rates
        place = (self.cohort.rows.item(0), self.periods.item(0))
        by_layer: Curve
        if self.claimed or self.cohort.is_discounted or self._has_a_refund:
            for_books = self._value(OPENING, 1.0), self._value(CLOSING, 1.0)
            by_layer = np.hstack([self.reserve(), self.surrender_value(), *for_books])
        elif self.layered:
            # Layers are of one age and in one period. Each has benefits beyond its premiums' own.
            net, benefits = (unit_values(rates, None, paying=each)[place] for each in (True, False))
            paid_for = self.cohort.sums
            by_layer = np.maximum(paid_for @ net.T + (self._sums - paid_for) @ benefits.T, _FLOORS)
        else:
            unit = unit_values(rates, self._variant, paying=self.paying)[place]
            reserve, surrender_value, opening, closing = unit.dot(self._sums[0]).tolist()
            return max(0.0, reserve), max(0.0, surrender_value), opening, closing
        figures: list[float] = by_layer.sum(axis=0).tolist()
        return figures

    def paid_up_sum(self, refundable: Cents | int = 0) -> Cents:
        """S′: the first cover's sum after a conversion in period j."""
        return round_cents(self.paid_up_value(refundable))

    def paid_up_value(self, refundable: Cents | int = 0) -> Curve:
        unit = curves_of(self.cohort.rates)
        benefits, to_come = self._parts(
            unit, unit.premiums_before, unit.converts * self.cohort.risk_scale
        )
        available = self.payout_share * (benefits - to_come - self._loadings(unit))
        available -= refundable * self._at(unit.refund)
        price = self._total(unit.benefits(self.claimed or PAID_UP), self._sums * unit.converts)
        return ratio(np.maximum(0, available) * self._sums[:, :1], price)

    def reserve_parts(self) -> tuple[Curve, Curve]:
        """Return the future benefits and the future premiums behind `reserve`."""
        unit = curves_of(self.cohort.rates)
        return self._parts(unit, unit.premiums_after, 1.0)

    def reserve_before(self) -> Curve:
        """V⁻(j): just before the instalment."""
        unit = curves_of(self.cohort.rates)
        benefits, to_come = self._parts(unit, unit.premiums_before, 1.0)
        return np.maximum(0, benefits - to_come)

    def future_loadings(self) -> Curve:
        """f · GP · ä(j)."""
        return self._loadings(curves_of(self.cohort.rates))

    @property
    def payout_share(self) -> float:
        return self.cohort.rates.payout_share

    def _value(self, figure: int, weights: Curve | float) -> Curve:
        rates, variant = self.cohort.rates, self._variant
        net = unit_values(rates, variant, paying=self.paying)[:, :, figure].swapaxes(1, 2)
        value = self._total(net, self._sums * weights)
        if self.paying and (self.claimed or self.layered):
            # A claim reduces the sums, and leaves the premiums as they were sold.
            premiums = unit_values(rates, variant, paying=False)[:, :, figure].swapaxes(1, 2) - net
            value -= self._total(premiums, (self.cohort.sums - self._sums) * weights)
        if self._has_a_refund:
            refund = curves_of(rates).refund
            if figure == CLOSING:
                refund = np.roll(refund, -1, axis=-1)
            value += (
                self.refundable
                * self._at(refund)
                * (self.payout_share if figure == SURRENDER else 1)
            )
        return value

    def _parts(
        self, unit: UnitCurves, premiums: Curve, weights: Curve | float
    ) -> tuple[Curve, Curve]:
        weights = unit.reserved * weights
        benefits = self._total(unit.benefits(self._variant), self._sums * weights)
        if self.paying:
            return benefits, self._total(premiums, self.cohort.sums * weights)
        return benefits + self.refundable * self._at(unit.refund), np.zeros_like(benefits)

    def _loadings(self, unit: UnitCurves) -> Curve:
        return self._total(unit.loadings, self.cohort.sums * float(self.paying))

    def _total(self, unit_curve: Curve, sums: Curve) -> Curve:
        """Σ_c S_c · curve_c(j)."""
        if self.periods is None:
            total: Curve = np.einsum("nc,ncj->nj", sums, unit_curve[self.cohort.rows])
        else:
            total = np.einsum("nc,nc->n", sums, self._in_period(unit_curve.swapaxes(1, 2)))[:, None]
        return total

    def _in_period(self, by_age_and_period: Curve) -> Curve:
        """Pick each contract's age and period.

        One flat index is several times as quick as a pair.
        """
        assert self.periods is not None
        _, periods, *others = by_age_and_period.shape
        places: Whole = self.cohort.rows * periods + self.periods
        return by_age_and_period.reshape(-1, *others).take(places, axis=0)

    def _at(self, unit_curve: Curve) -> Curve:
        if self.periods is None:
            return unit_curve[self.cohort.rows]
        return self._in_period(unit_curve)[:, None]

    @property
    def _has_a_refund(self) -> bool:
        """Whether to add a paid-up contract's refund. A paying one's is among its benefits."""
        return not self.paying and self.cohort.rates.tariff.refund is not None

    @property
    def _variant(self) -> str | None:
        return self.claimed or (None if self.paying else PAID_UP)

    @property
    def _sums(self) -> Cents:
        return self.cohort.sums if self.sums_now is None else self.sums_now

    @property
    def _surrender_scale(self) -> Curve | float:
        if self.paying or not self.cohort.is_discounted:
            return self.cohort.risk_scale
        # The conversion has already scaled down the sums that it reduced.
        return np.maximum(self.cohort.risk_scale, curves_of(self.cohort.rates).converts)


def valuation_reserve(
    opening: Curve | float, closing: Curve | float, elapsed: Curve | float, floor: Curve | float
) -> Curve:
    """Return (1 − t) · T(j) + t · T⁻(j+1), but at least the guaranteed surrender value."""
    return np.maximum(floor, (1 - elapsed) * opening + elapsed * closing)
