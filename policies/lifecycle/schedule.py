"""A contract's periods, each with its date, frequency, instalment and values, in exact cents."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from policies.lifecycle.calendar import DAY, due_dates
from pricing.actuarial.dates import add_months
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


@dataclass(frozen=True, slots=True)
class Opening:
    """Where a contract taken over from another system stood."""

    paid_to: date
    instalment: int | None = None
    bonus: int | None = None
    waived_from: date | None = None
    paid_up_from: date | None = None
    paid_up_sum: int | None = None
    pensions_paid_to: date | None = None


class Period(NamedTuple):
    number: int
    #: Its instalment falls due on its first day. It ends as the next one starts.
    starts: date
    ends: date
    frequency: int
    #: Zero once the years of premiums are over.
    instalment: int


class CoverHeld(NamedTuple):
    """What a contract's values depend on, besides its terms and the period."""

    sums: Sums
    claimed: str | None = None
    paying: bool = True
    refundable: int = 0


class PeriodValues(NamedTuple):
    reserve: int = 0
    surrender_value: int = 0
    #: The valuation reserve at both ends of the period, unrounded.
    opening: float = 0.0
    closing: float = 0.0


class Schedule:
    """Periods are numbered from 0, and the first `instalment_count` of them bill an instalment."""

    def __init__(self, terms: Terms, basis: Basis, opening: Opening | None = None) -> None:
        self.terms, self.basis, self.opening = terms, basis, opening
        self.product = product_named(terms.product, terms.product_version)
        self.plan = plan = plan_of(terms, self.product, basis)
        self.cohort = cohort_of(self.product, basis, plan, [terms])
        self.maturity = add_months(terms.start_date, plan.months)
        self._starts = due_dates(
            terms.start_date, after_months=0, a_year=plan.m, count=plan.periods
        )
        self._instalments = self._as_agreed(instalments(self.cohort)[0].tolist())
        self.instalment_count = len(self._instalments)

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[Period]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, number: int) -> Period:
        cents = self._instalments[number] if number < self.instalment_count else 0
        return Period(number, self.due_date(number), self.end_of(number), self.plan.m, cents)

    def due_date(self, period: int) -> date:
        return self._starts[period]

    def end_of(self, period: int) -> date:
        return self._starts[period + 1] if period + 1 < len(self._starts) else self.maturity

    def instalment(self, period: int) -> int:
        return self._instalments[period]

    def billed(self, first: int, end: int) -> int:
        """The instalments of these periods together, the last one left out."""
        return sum(self._instalments[first:end])

    def payable(self, first: int = 0, end: int | None = None) -> list[Period]:
        """Those of these periods that bill an instalment."""
        return [self[number] for number in range(self.instalment_count)[first:end]]

    def grace(self, period: int) -> timedelta:
        monthly = self[period].frequency == MONTHLY
        return timedelta(self.basis.days("grace_days_monthly" if monthly else "grace_days_other"))

    def periods_begun(self, day: date) -> int:
        return bisect_right(self._starts, day)

    def period_on(self, day: date) -> int:
        """The period that holds the day: the first before the start, the last after the end."""
        return max(0, self.periods_begun(day) - 1)

    def due_by(self, day: date) -> int:
        """How many instalments have fallen due."""
        return min(bisect_right(self._starts, day), self.instalment_count)

    @property
    def interest(self) -> float:
        return self.cohort.rates.tariff.interest

    @property
    def has_values(self) -> bool:
        return self.cohort.rates.has_values

    @property
    def taken_over_at(self) -> int:
        """The first instalment that the old system had not collected."""
        return self.periods_begun(self.opening.paid_to - DAY) if self.opening else 0

    def valued(self, held: CoverHeld, period: int | None) -> ValuedContracts:
        """The contract as a batch of one, in a period or in all of them."""
        sums = None
        if held.sums is not self.terms.covers:
            sums = np.array([[held.sums.get(cover, 0) for cover in self.product.covers]])
        periods = None if period is None else np.array([period])
        return ValuedContracts(
            self.cohort, periods, sums, held.claimed, held.paying, held.refundable
        )

    def values(self, held: CoverHeld, period: int) -> PeriodValues:
        ((reserve, surrender_value, opening, closing),) = (
            self.valued(held, period).standing().tolist()
        )
        reserve, surrender_value = round_cents(np.array([reserve, surrender_value])).tolist()
        return PeriodValues(reserve, surrender_value, opening, closing)

    def paid_up_sums(self, held: CoverHeld, period: int) -> dict[str, int]:
        """Every sum after a conversion at that period; all zero if nothing can be bought."""
        reduced = 0
        if self.has_values:
            reduced = self.valued(held, period).paid_up_sum(held.refundable).item()
        if self.opening and self.opening.paid_up_sum and period <= self.taken_over_at:
            reduced = self.opening.paid_up_sum
        if not reduced:
            return dict.fromkeys(held.sums, 0)
        covers = self.cohort.rates.tariff.covers
        scale = Fraction(reduced, held.sums[self.product.covers[0]])
        return {
            name: cents if covers[name].single else round_exact(cents * scale)
            for name, cents in held.sums.items()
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
