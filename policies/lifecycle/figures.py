"""One contract's figures from `pricing` and `reserves`, in exact cents."""

from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from policies.lifecycle.calendar import DAY, Calendar
from policies.lifecycle.events import Opening
from pricing.actuarial.rounding import round_cents, round_exact
from pricing.common.refusals import refusal
from pricing.common.wording import say
from pricing.products.basis import Assumptions, Basis
from pricing.products.catalogue import product_named
from pricing.products.plans import plan_of
from pricing.products.premiums import cohort_of, instalments
from pricing.products.product import Pension
from pricing.products.tariff import Risk
from pricing.products.terms import PensionTerms, Terms
from reserves.actuarial.values import ValuedContracts

MONTHLY = 12

Sums = Mapping[str, int]


class CoverHeld(NamedTuple):
    """What a contract's values depend on, besides its terms and the period."""

    sums: Sums
    claimed: str | None = None
    paying: bool = True
    refundable: int = 0


class Values(NamedTuple):
    reserve: int
    surrender_value: int
    #: The valuation reserve at both ends of the period, unrounded.
    opening: float
    closing: float


class Figures:
    __slots__ = (
        "basis",
        "calendar",
        "cohort",
        "computed_instalments",
        "grace",
        "instalments",
        "opening",
        "plan",
        "product",
        "terms",
    )

    def __init__(self, terms: Terms, basis: Basis, opening: Opening | None = None) -> None:
        self.terms, self.basis, self.opening = terms, basis, opening
        self.product = product_named(terms.product, terms.product_version)
        self.plan = plan_of(terms, self.product, basis)
        self.cohort = cohort_of(self.product, basis, self.plan, [terms])
        self.calendar = Calendar(terms.start_date, self.plan)
        self.computed_instalments: list[int] = instalments(self.cohort)[0].tolist()
        self.instalments = self._as_agreed(self.computed_instalments)
        grace = "grace_days_monthly" if terms.frequency == MONTHLY else "grace_days_other"
        self.grace = timedelta(days=basis.days(grace))

    @property
    def interest(self) -> float:
        return self.cohort.rates.tariff.interest

    @property
    def has_values(self) -> bool:
        return self.cohort.rates.has_values

    @property
    def taken_over_at(self) -> int:
        """The first instalment that the old system had not collected."""
        return self.calendar.periods_begun(self.opening.paid_to - DAY) if self.opening else 0

    def holdings(self, holding: CoverHeld, period: int | None) -> ValuedContracts:
        """The contract as a batch of one, in a period or in all of them."""
        sums = None
        if holding.sums is not self.terms.covers:
            sums = np.array([[holding.sums.get(cover, 0) for cover in self.product.covers]])
        return ValuedContracts(
            self.cohort,
            periods=None if period is None else np.array([period]),
            sums_now=sums,
            claimed=holding.claimed,
            paying=holding.paying,
            refundable=holding.refundable,
        )

    def values(self, holding: CoverHeld, period: int) -> Values:
        standing = self.holdings(holding, period).standing()[0]
        return Values(*round_cents(standing[:2]).tolist(), *standing[2:].tolist())

    def paid_up_sums(self, holding: CoverHeld, period: int) -> dict[str, int]:
        """Every sum after a conversion at that period; all zero if nothing can be bought."""
        first = self.product.covers[0]
        reduced = 0
        if self.has_values:
            reduced = int(self.holdings(holding, period).paid_up_sum(holding.refundable)[0, 0])
        if self.opening and self.opening.paid_up_sum and period <= self.taken_over_at:
            reduced = self.opening.paid_up_sum
        if not reduced:
            return dict.fromkeys(holding.sums, 0)
        covers, scale = self.cohort.rates.tariff.covers, Fraction(reduced, holding.sums[first])
        return {
            name: cents if covers[name].single else round_exact(cents * scale)
            for name, cents in holding.sums.items()
        }

    def pension(self, age: int, terms: PensionTerms, guaranteed_years: int = 0) -> Pension:
        if self.product.pension is None:
            raise refusal("", say("This product pays no pension."))
        risk = Risk(self.plan, np.array([age]), Assumptions(self.basis))
        return self.product.pension(risk, terms, guaranteed_years)

    def _as_agreed(self, computed: list[int]) -> list[int]:
        """An agreed instalment replaces the one then current, for as long as that applies."""
        if self.opening is None or self.opening.instalment is None:
            return computed
        current = computed[min(self.taken_over_at, len(computed) - 1)]
        return [self.opening.instalment if cents == current else cents for cents in computed]
