"""A contract's periods, each with its date, frequency, instalment and values, in exact cents."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from policies.lifecycle.calendar import DAY, due_dates
from pricing.actuarial.dates import add_months
from pricing.actuarial.rounding import round_exact, round_one
from pricing.products.basis import Assumptions, Basis
from pricing.products.catalogue import product_named
from pricing.products.cohorts import Cohort
from pricing.products.plans import plan_of
from pricing.products.premiums import cohort_of, instalments
from pricing.products.product import Pension
from pricing.products.tariff import Risk
from pricing.products.terms import PensionTerms, Terms
from pricing.refusals import refusal
from pricing.wording import say
from reserves.actuarial import layers
from reserves.actuarial.layers import Layers
from reserves.actuarial.unbilled import unbilled_value
from reserves.actuarial.values import ValuedContracts

MONTHLY = 12
_SIZE = attrgetter("size")

Sums = Mapping[str, int]


@dataclass(frozen=True, slots=True)
class Opening:
    """The figures that a contract had in the system from which it was taken over."""

    paid_to: date
    instalment: int | None = None
    bonus: int | None = None
    waived_from: date | None = None
    paid_up_from: date | None = None
    paid_up_sum: int | None = None
    pensions_paid_to: date | None = None
    loan: int | None = None
    loan_rate: Decimal | None = None
    indexation: Decimal | None = None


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
    #: The number of instalments paid. If given, a layer counts only once its first one is paid.
    paid: int | None = None


class PeriodValues(NamedTuple):
    reserve: int = 0
    surrender_value: int = 0
    #: The valuation reserve at both ends of the period, unrounded.
    opening: float = 0.0
    closing: float = 0.0


class _LayeredSums(Sums):
    """The sums insured of a contract that has layers.

    They are added up only when read, since a replay does not read them after most indexations.
    """

    __slots__ = ("_issued", "_stack")

    def __init__(self, issued: Sums, stack: Layers) -> None:
        self._issued, self._stack = issued, stack

    def __getitem__(self, cover: str) -> int:
        return round_one(self._issued[cover] * sum(map(_SIZE, self._stack)))

    def __iter__(self) -> Iterator[str]:
        return iter(self._issued)

    def __len__(self) -> int:
        return len(self._issued)


class Stretch(NamedTuple):
    """Periods that have one frequency and the same layers."""

    first: int
    #: The contract as if it had been issued with that frequency, and how far its periods are ahead.
    cohort: Cohort
    offset: int = 0
    #: None until the sums or premiums have changed.
    layers: Layers | None = None


class Schedule:
    """A contract's periods, with their dates, instalments and values.

    Periods are numbered from 0, and the first `instalment_count` of them bill an instalment. A
    schedule never changes: `rewritten` returns a new one.
    """

    __slots__ = (
        "_instalments",
        "_starts",
        "_stretches",
        "basis",
        "cohort",
        "instalment_count",
        "maturity",
        "opening",
        "plan",
        "product",
        "taken_over_at",
        "terms",
    )

    def __init__(self, terms: Terms, basis: Basis, opening: Opening | None = None) -> None:
        self.terms, self.basis, self.opening = terms, basis, opening
        self.product = product_named(terms.product, terms.product_version)
        self.plan = plan = plan_of(terms, self.product, basis)
        self.cohort = cohort_of(self.product, basis, plan, [terms])
        self.maturity = add_months(terms.start_date, plan.months)
        self._starts = due_dates(
            terms.start_date, after_months=0, a_year=plan.m, count=plan.periods
        )
        taken_over_at = self.periods_begun(opening.paid_to - DAY) if opening else 0
        self._instalments = self._with_agreed_instalment(
            instalments(self.cohort)[0].tolist(), taken_over_at
        )
        self.instalment_count = len(self._instalments)
        self._stretches = [Stretch(0, self.cohort)]
        #: The first instalment that the old system had not collected.
        self.taken_over_at = taken_over_at

    def rewritten(self, stretch: Stretch, instalments: list[int]) -> "Schedule":
        """Return a copy that has this stretch and these instalments from the stretch's start."""
        new, first, last = object.__new__(Schedule), stretch.first, self._stretches[-1]
        new.terms, new.basis, new.opening = self.terms, self.basis, self.opening
        new.product, new.plan, new.cohort = self.product, self.plan, self.cohort
        new.maturity, new._starts = self.maturity, self._starts
        new.taken_over_at = self.taken_over_at
        if stretch.cohort is not last.cohort:
            plan = stretch.cohort.rates.plan
            starts = due_dates(
                self.terms.start_date, after_months=0, a_year=plan.m, count=plan.periods
            )
            new._starts = self._starts[:first] + starts[first + stretch.offset :]
        new._instalments = self._instalments[:first] + instalments
        new.instalment_count = len(new._instalments)
        kept = self._stretches[:-1] if last.first == first else self._stretches
        new._stretches = [*kept, stretch]
        return new

    def stretch(self, period: int) -> Stretch:
        """Return the stretch that holds the period."""
        if (stretch := self._stretches[-1]).first <= period:
            return stretch
        for stretch in reversed(self._stretches):
            if stretch.first <= period:
                break
        return stretch

    @property
    def is_changed(self) -> bool:
        return len(self._stretches) > 1 or self._stretches[0].layers is not None

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[Period]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, number: int) -> Period:
        cents = self._instalments[number] if number < self.instalment_count else 0
        return Period(
            number, self.due_date(number), self.end_of(number), self.frequency(number), cents
        )

    def due_date(self, period: int) -> date:
        return self._starts[period]

    def end_of(self, period: int) -> date:
        return self._starts[period + 1] if period + 1 < len(self._starts) else self.maturity

    def frequency(self, period: int) -> int:
        return self.stretch(period).cohort.rates.plan.m

    def instalment(self, period: int) -> int:
        return self._instalments[period]

    def billed(self, first: int, end: int) -> int:
        """Return the sum of the instalments from `first` up to, but not including, `end`."""
        return sum(self._instalments[first:end])

    def payable(self, first: int = 0, end: int | None = None) -> list[Period]:
        """Return the periods in this range that bill an instalment."""
        return [self[number] for number in range(self.instalment_count)[first:end]]

    def grace(self, period: int) -> timedelta:
        monthly = self.frequency(period) == MONTHLY
        return timedelta(self.basis.days("grace_days_monthly" if monthly else "grace_days_other"))

    def periods_begun(self, day: date) -> int:
        return bisect_right(self._starts, day)

    def period_on(self, day: date) -> int:
        """Return the day's period: the first before the start, and the last after the end."""
        return (bisect_right(self._starts, day) or 1) - 1

    def due_by(self, day: date) -> int:
        """Return how many instalments have fallen due by the day."""
        return bisect_right(self._starts, day, 0, self.instalment_count)

    def next_start(self, day: date) -> date:
        """Return the first day of the next period, or else the maturity."""
        following = bisect_right(self._starts, day)
        return self._starts[following] if following < len(self._starts) else self.maturity

    @property
    def interest(self) -> float:
        return self.cohort.rates.tariff.interest

    @property
    def has_values(self) -> bool:
        return self.cohort.rates.has_values

    @property
    def covers_paid_at_once(self) -> list[str]:
        """The covers whose whole price is in the first instalment."""
        priced = self.cohort.rates.tariff.covers
        return [cover for cover in self.terms.covers if priced[cover].single]

    def size(self, period: int) -> float:
        """Return the period's unrounded sums insured, as a multiple of those at issue."""
        layers = self.stretch(period).layers
        return sum(map(_SIZE, layers)) if layers else 1.0

    def sums(self, period: int) -> Sums:
        """Return the period's sums insured, if every instalment is paid and nothing claimed."""
        stack = self.stretch(period).layers
        return _LayeredSums(self.terms.covers, stack) if stack else self.terms.covers

    def valued(self, held: CoverHeld, period: int) -> ValuedContracts:
        """Return the contract as the reserve formulas take it.

        It has a row for each layer that still counts apart, or else one for the whole contract.
        """
        _, cohort, offset, stack = self.stretch(period)
        if stack and held.paying:
            if held.paid:
                stack = tuple(layer for layer in stack if layer.since < held.paid)
            return layers.value_layers(cohort, stack, period + offset)
        sums = None
        if held.sums is not self.terms.covers:
            sums = np.array([[held.sums.get(cover, 0) for cover in self.product.covers]])
        periods = np.array([period + offset])
        return ValuedContracts(cohort, periods, sums, held.claimed, held.paying, held.refundable)

    def values(self, held: CoverHeld, period: int) -> PeriodValues:
        reserve, surrender_value, opening, closing = self.valued(held, period).period_figures()
        return PeriodValues(round_one(reserve), round_one(surrender_value), opening, closing)

    @property
    def may_bill_below_net(self) -> bool:
        """Whether an instalment can be less than the net premium.

        If not, the contract bills the net premium and a loading, whatever its changes.
        """
        terms, opening = self.terms, self.opening
        if terms.tariff != "equivalence" or (opening and opening.instalment is not None):
            return True
        return bool(terms.risk_factors) and min(terms.risk_factors.values()) < 1

    def unbilled(self, period: int) -> tuple[float, float]:
        """Return the value of the net premiums never to be billed, at both ends of the period."""
        if not self.may_bill_below_net:
            return 0.0, 0.0
        cohort = self.valued(CoverHeld(self.terms.covers), period).cohort
        own, to_come = period + self.stretch(period).offset, self._instalments[period + 1 :]
        return unbilled_value(self.product, self.terms.age, cohort, own, to_come)

    def paid_up_sums(self, held: CoverHeld, period: int) -> dict[str, int]:
        """Return the sums after a conversion in that period; all zero if it buys nothing."""
        _, cohort, offset, stack = self.stretch(period)
        reduced = 0
        if stack:
            reduced = round_one(layers.paid_up_values(cohort, stack, period + offset).sum())
        elif self.has_values:
            reduced = self.valued(held, period).paid_up_sum(held.refundable).item()
        if self.opening and self.opening.paid_up_sum and period <= self.taken_over_at:
            reduced = self.opening.paid_up_sum
        return self.in_proportion(self.terms.covers if stack else held.sums, reduced)

    def in_proportion(self, sums: Sums, first_sum: int) -> dict[str, int]:
        """Scale the sums so that the first cover's is `first_sum`.

        A cover that was bought with a single premium stays whole.
        """
        if not first_sum:
            return dict.fromkeys(sums, 0)
        covers = self.cohort.rates.tariff.covers
        scale = Fraction(first_sum, sums[self.product.covers[0]])
        return {
            name: cents if covers[name].single else round_exact(cents * scale)
            for name, cents in sums.items()
        }

    def pension(self, age: int, terms: PensionTerms, guaranteed_years: int = 0) -> Pension:
        if self.product.pension is None:
            raise refusal("", say("This product pays no pension."))
        risk = Risk(self.plan, np.array([age]), Assumptions(self.basis))
        return self.product.pension(risk, terms, guaranteed_years)

    def _with_agreed_instalment(self, computed: list[int], taken_over_at: int) -> list[int]:
        """Put the old system's instalment in place of the one computed for the takeover day.

        It applies in every period that has that computed instalment.
        """
        if self.opening is None or self.opening.instalment is None:
            return computed
        current = computed[min(taken_over_at, len(computed) - 1)]
        return [self.opening.instalment if cents == current else cents for cents in computed]
