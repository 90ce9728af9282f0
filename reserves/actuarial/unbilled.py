"""The net premiums that a reserve counts on, and that a contract will never be billed."""

from collections.abc import Sequence

import numpy as np

from pricing.actuarial.arrays import Curve, ratio
from pricing.products.basis import Assumptions
from pricing.products.cohorts import Cohort, Rates
from pricing.products.product import Product
from pricing.products.tariff import Risk
from reserves.actuarial.curves import curves_of
from reserves.actuarial.decrements import decrements


def net_instalments(cohort: Cohort) -> Curve:
    """Return a contract's instalments with no loading or risk factor. The rows are its layers."""
    rates = cohort.rates
    sums = cohort.sums.sum(axis=0)
    lines = _yearly_net(rates) * sums[:, None] * rates.shares[:-1]
    lines[:, 1:] *= 1 - rates.single[:-1, None]
    waiver = 0 if rates.tariff.waiver is None else rates.tariff.waiver[0, 0]
    net: Curve = lines.sum(axis=0) * (1 + waiver)
    return net


def shares_unbilled(cohort: Cohort, billed: Sequence[int]) -> Curve:
    """Return the share of each of the last net instalments that is not billed.

    Up to a cent for each line of a bill counts as rounding.
    """
    net = net_instalments(cohort)[-len(billed) :]
    short = net - billed
    return ratio(short * (short > np.count_nonzero(cohort.sums)), net)


def unbilled_value(
    product: Product, age: int, cohort: Cohort, period: int, to_come: Sequence[int]
) -> tuple[float, float]:
    """Return what to add to T(j) and to T⁻(j+1), given the instalments that follow period j."""
    if not to_come or not (unbilled := shares_unbilled(cohort, to_come)).any():
        return 0.0, 0.0
    rates = cohort.rates
    sums = cohort.sums.sum(axis=0)
    unit = curves_of(rates)
    plan = rates.plan
    level = unit.premiums_before[0].any(axis=1)
    after = max(0.0, (sums * level) @ unit.net_premiums_after[0, :, period])
    before = sums @ unit.premiums_before[0, :, period + 1]
    opening = unbilled[0] * after
    closing = unbilled[0] * before
    if not level.all():
        # A renewable cover's curves are empty, since each year's net premium pays for that year.
        years = np.arange(period, period + 1 + len(to_come)) // plan.m
        worth = _worth_at_issue(product, rates, age)[years]
        lost = unbilled * ((sums * ~level) @ _yearly_net(rates)[:, period + 1 :]) / plan.m
        now, next_period = ratio(np.full(2, lost @ worth[1:]), worth[:2])
        opening = opening + now
        closing = closing + next_period
    return float(opening), float(closing)


def _yearly_net(rates: Rates) -> Curve:
    """Return the yearly net rates, by cover and instalment."""
    return np.array([cover.net[0, rates.years] for cover in rates.tariff.covers.values()])


def _worth_at_issue(product: Product, rates: Rates, age: int) -> Curve:
    """Return the value at issue of 1 paid on each anniversary, if the contract is then in force."""
    n = rates.plan.n
    chances = product.chances(Risk(rates.plan, np.array([age]), Assumptions(rates.basis)))
    in_force = decrements(product, chances, (1, n), 12 * n).survival[0, ::12]
    worth: Curve = in_force / (1 + rates.tariff.interest) ** np.arange(n + 1)
    return worth
