"""Premiums for many contracts at once. One contract is a cohort of one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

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


@lru_cache(maxsize=CURVES_KEPT)
def rates_for(product: Product, basis: Basis, plan: Plan, ages: tuple[int, ...]) -> Rates:
    assume = Assumptions(basis)
    tariff = product.tariff(Risk(plan, np.array(ages), assume))
    return Rates(product, basis, plan, tariff, assume.used)


@dataclass(frozen=True)
class Cohort:
    """Contracts on one plan: a row for each, and a column for each of the product's covers."""

    rates: Rates
    #: Each contract's row in the tariff's curves.
    rows: Whole
    sums: Cents
    #: With a last column for the waiver.
    risk_factors: Curve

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


@dataclass(frozen=True)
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
    tariff = cohort.rates.tariff
    gross = np.stack([cover.gross for cover in tariff.covers.values()], axis=1)[cohort.rows]
    covers = gross * (cohort.sums * risk_factors[:, :-1])[:, :, None]
    rate = 0.0 if tariff.waiver is None else tariff.waiver[cohort.rows]
    waiver = risk_factors[:, -1:] * rate * covers.sum(axis=1)
    return np.concatenate([covers, waiver[:, None, :]], axis=1)


def bill(cohort: Cohort) -> Bill:
    """Each line's yearly premium, and its rounded part of an instalment."""
    tariff, rebill = cohort.rates.tariff, cohort.rates.product.rebill
    yearly = yearly_premiums(cohort, cohort.risk_factors)
    shares = np.where(_single_lines(tariff), 1.0, tariff.instalments.share)
    standard = Bill(yearly, round_cents(yearly * shares[:, None]))
    return rebill(cohort, standard) if rebill else standard


def instalments(cohort: Cohort) -> Cents:
    """Every instalment of each contract, in order."""
    tariff, lines = cohort.rates.tariff, bill(cohort).instalment
    single = _single_lines(tariff)
    by_year = lines[:, ~single].sum(axis=1)
    years = np.arange(tariff.instalments.count) // cohort.rates.plan.m
    due: Cents = by_year[:, np.minimum(years, by_year.shape[1] - 1)]
    due[:, 0] += lines[:, single, 0].sum(axis=1)
    return due


def _single_lines(tariff: Tariff) -> np.typing.NDArray[np.bool]:
    return np.array([*(cover.single for cover in tariff.covers.values()), False])
