"""Premiums for many contracts at once. One contract is a cohort of one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pricing.actuarial.arrays import Cents, Curve, Whole
from pricing.actuarial.money import round_cents
from pricing.products.basis import Assumptions, Basis
from pricing.products.plans import plan_of
from pricing.products.product import Product, Values
from pricing.products.tariff import Risk, Tariff
from pricing.products.terms import WAIVER, Plan, Terms

#: How many sets of curves a process keeps. A ten-year monthly one takes about 8 kB.
CURVES_KEPT = 8192


@dataclass(frozen=True, eq=False)
class Rates:
    """A product's tariff on one plan, for some entry ages."""

    product: Product
    basis: Basis
    plan: Plan
    tariff: Tariff
    #: The assumptions that the formulas read.
    used: Mapping[str, float | str]

    @property
    def has_values(self) -> bool:
        return self.product.values is Values.ALWAYS or (
            self.product.values is Values.IF_LIFELONG and self.plan.lifelong
        )

    @property
    def payout_share(self) -> float:
        return self.basis.values["payout_share"] if self.has_values else 0.0

    @cached_property
    def gross(self) -> Curve:
        """The yearly gross rates, by entry age, cover and year."""
        return np.array([cover.gross for cover in self.tariff.covers.values()]).swapaxes(0, 1)

    @cached_property
    def single(self) -> Whole:
        """1 for each line of a bill that is paid whole with the first instalment."""
        return np.array([*(cover.single for cover in self.tariff.covers.values()), 0], np.int64)

    @cached_property
    def shares(self) -> Curve:
        """The part of each line's yearly premium that an instalment bills."""
        return np.where(self.single, 1.0, self.tariff.instalments.share)[:, None]

    @cached_property
    def years(self) -> Whole:
        """The year of rates by which each instalment is billed."""
        years: Whole = np.arange(self.tariff.instalments.count) // self.plan.m
        return years.clip(max=self.gross.shape[-1] - 1)


@lru_cache(maxsize=CURVES_KEPT)
def rates_for(product: Product, basis: Basis, plan: Plan, ages: tuple[int, ...]) -> Rates:
    assume = Assumptions(basis)
    tariff = product.tariff(Risk(plan, np.array(ages), assume))
    return Rates(product, basis, plan, tariff, assume.used)


@dataclass
class Cohort:
    """Contracts on one plan: a row for each, and a column for each of the product's covers."""

    rates: Rates
    #: Each contract's row in the tariff's curves.
    rows: Whole
    sums: Cents
    #: With a last column for the waiver.
    risk_factors: Curve

    @property
    def is_discounted(self) -> bool:
        """Whether any is charged less than the standard premium for a net reserve."""
        return not self.rates.tariff.gross_reserve and self.risk_factors.min() < 1

    @property
    def risk_scale(self) -> Curve | float:
        """A net reserve is not paid out in full to a holder who was charged less for it."""
        return np.minimum(1, self.risk_factors[:, :-1]) if self.is_discounted else 1.0

    @cached_property
    def by_age(self) -> list[tuple[int, Whole]]:
        """Each row of the curves, with the places of its contracts."""
        order = np.argsort(self.rows, kind="stable")
        return list(enumerate(np.split(order, np.cumsum(np.bincount(self.rows))[:-1])))

    @classmethod
    def of(cls, product: Product, basis: Basis, plan: Plan, contracts: Sequence[Terms]) -> "Cohort":
        ages = [terms.age for terms in contracts]
        distinct = sorted(set(ages))
        rated = (*product.covers, WAIVER)
        return cls(
            rates_for(product, basis, plan, tuple(distinct)),
            np.array([distinct.index(age) for age in ages]),
            np.array([[t.covers.get(cover, 0) for cover in product.covers] for t in contracts]),
            np.array([[t.risk_factors.get(name, 1.0) for name in rated] for t in contracts]),
        )


def cohorts(
    product: Product, basis: Basis, contracts: Sequence[Terms]
) -> Iterator[tuple[list[int], Cohort]]:
    """Group contracts by plan. Each cohort comes with its contracts' places in the list."""
    places: dict[Plan, list[int]] = defaultdict(list)
    for place, terms in enumerate(contracts):
        places[plan_of(terms, product, basis)].append(place)
    for plan, members in places.items():
        yield members, Cohort.of(product, basis, plan, [contracts[place] for place in members])


@dataclass(slots=True)
class Bill:
    """What is charged, by contract, line and year.

    The lines are the product's covers and then the waiver. Level premiums have one year.
    """

    #: Unrounded, in cents.
    yearly: Curve
    instalment: Cents
    #: The fixed tariff's excess over the equivalence premium.
    excess: Curve | None = None


def yearly_premiums(cohort: Cohort, risk_factors: Curve) -> Curve:
    """r_c · G_c for each cover, then the waiver's r · W · Σ r_c G_c."""
    gross, waiver = cohort.rates.gross.take(cohort.rows, axis=0), cohort.rates.tariff.waiver
    lines = np.zeros((*risk_factors.shape, gross.shape[-1]))
    lines[:, :-1] = gross * (cohort.sums * risk_factors[:, :-1])[:, :, None]
    if waiver is not None:
        lines[:, -1] = risk_factors[:, -1:] * waiver.take(cohort.rows, axis=0) * lines.sum(axis=1)
    return lines


def bill(cohort: Cohort) -> Bill:
    """Each line's yearly premium, and its rounded part of an instalment."""
    yearly, rebill = yearly_premiums(cohort, cohort.risk_factors), cohort.rates.product.rebill
    standard = Bill(yearly, round_cents(yearly * cohort.rates.shares))
    return rebill(cohort, standard) if rebill else standard


def instalments(cohort: Cohort) -> Cents:
    """Every instalment of each contract, in order."""
    rates, lines = cohort.rates, bill(cohort).instalment
    once = rates.single @ lines
    due: Cents = (lines.sum(axis=1) - once).take(rates.years, axis=1)
    due[:, 0] += once[:, 0]
    return due
