"""Premiums for many contracts at once. One contract is a cohort of one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from pricing.actuarial.arrays import Cents, Curve
from pricing.actuarial.rounding import round_cents
from pricing.products.basis import Assumptions, Basis
from pricing.products.cohorts import Bill, Cohort, Rates
from pricing.products.plans import plan_of
from pricing.products.product import Product, Values
from pricing.products.tariff import Risk
from pricing.products.terms import WAIVER, Plan, Terms

#: How many sets of curves a process keeps. A ten-year monthly one takes about 8 kB.
CURVES_KEPT = 8192


def work_out_rates(product: Product, basis: Basis, plan: Plan, ages: tuple[int, ...]) -> Rates:
    assume = Assumptions(basis)
    tariff = product.tariff(Risk(plan, np.array(ages), assume))
    for_life = product.values is Values.IF_LIFELONG and plan.lifelong
    has_values = product.values is Values.ALWAYS or for_life
    return Rates(basis, plan, tariff, assume.used, has_values, product.rebill)


rates_for = lru_cache(maxsize=CURVES_KEPT)(work_out_rates)


def cohort_of(product: Product, basis: Basis, plan: Plan, contracts: Sequence[Terms]) -> Cohort:
    ages = [terms.age for terms in contracts]
    distinct = sorted(set(ages))
    rated = (*product.covers, WAIVER)
    return Cohort(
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
        yield members, cohort_of(product, basis, plan, [contracts[place] for place in members])


def yearly_premiums(cohort: Cohort, risk_factors: Curve) -> Curve:
    """Return r_c · G_c for each cover, then the waiver's r · W · Σ r_c G_c."""
    gross = cohort.rates.gross.take(cohort.rows, axis=0)
    waiver = cohort.rates.tariff.waiver
    lines = np.zeros((*risk_factors.shape, gross.shape[-1]))
    lines[:, :-1] = gross * (cohort.sums * risk_factors[:, :-1])[:, :, None]
    if waiver is not None:
        lines[:, -1] = risk_factors[:, -1:] * waiver[cohort.rows, :1] * lines.sum(axis=1)
    return lines


def bill(cohort: Cohort) -> Bill:
    """Return each line's yearly premium, and its rounded part of an instalment."""
    yearly = yearly_premiums(cohort, cohort.risk_factors)
    rebill = cohort.rates.rebill
    standard = Bill(yearly, round_cents(yearly * cohort.rates.shares))
    return rebill(cohort, standard) if rebill else standard


def instalments(cohort: Cohort) -> Cents:
    """Return every instalment of each contract, in order."""
    rates = cohort.rates
    lines = bill(cohort).instalment
    once = rates.single @ lines
    due: Cents = (lines.sum(axis=1) - once).take(rates.years, axis=1)
    due[:, 0] += once[:, 0]
    return due
