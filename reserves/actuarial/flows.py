"""What some contracts are expected to bring in and pay out, month by month, in unrounded cents."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.products.basis import Assumptions, Basis
from pricing.products.cohorts import Cohort
from pricing.products.premiums import bill, work_out_rates
from pricing.products.product import CAUSES, DEATH, Benefit, Pays, Product
from pricing.products.tariff import PAID_UP, Risk
from pricing.products.terms import YEARLY_FOR_LIFE, PensionTerms
from reserves.actuarial.decrements import Decrements, decrements, pensioner_survival, scaled_chances
from reserves.actuarial.model_points import InPayment, ModelPoints
from reserves.actuarial.months import Months, distinct
from reserves.actuarial.units import RESERVE, SURRENDER, work_out_unit_values

#: The first is the count of contracts in force at a month's end. The rest are money.
COLUMNS = ("contracts", "premiums", "deaths", "claims", "maturities", "pensions", "surrenders")
CONTRACTS, PREMIUMS, DEATHS, CLAIMS, MATURITIES, PENSIONS, SURRENDERS = range(len(COLUMNS))

#: A column, and its amounts by the calendar's month.
Flow = tuple[int, Curve]


class Scenario(NamedTuple):
    #: A yearly rate, taken at due dates.
    lapse: float = 0.0
    #: What every chance of a death is multiplied by.
    mortality: float = 1.0
    #: None discounts each contract at its own rate.
    interest: float | None = None


def flows_of(
    points: ModelPoints, product: Product, basis: Basis, day: date, scenario: Scenario
) -> tuple[float, Iterator[Flow]]:
    """Return the contracts' own interest, and their flows after that day."""
    if points.key.pension:
        return _in_payment(points, points.key.pension, product, basis, day, scenario)
    in_force = _InForce(points, product, basis, day, scenario)
    return in_force.rates.tariff.interest, in_force.flows()


def _in_payment(
    points: ModelPoints, own: InPayment, product: Product, basis: Basis, day: date, on: Scenario
) -> tuple[float, Iterator[Flow]]:
    assert product.pension
    ages, rows = distinct(points.ages)
    terms = PensionTerms(own.years, own.frequency)
    risk = Risk(points.key.plan, ages, Assumptions(basis))
    life = product.pension(risk, terms, own.guaranteed_years).life
    alive = pensioner_survival(life, on.mortality) * own.alive
    apart = 12 // own.frequency
    months = Months(day, points.starts, rows, 12 * own.years, own.deferral)
    k = np.arange(12 * own.years + 1) + np.zeros((len(ages), 1))
    due = (k % apart == 0) & (k < 12 * own.years)
    certain = 12 * own.guaranteed_years
    given = months.in_force_weights(alive)
    payments = points.sums[:, 0]
    # A pension ends with its last payment.
    going_on = k < 12 * own.years - apart
    surely = k < certain - apart
    flows = (
        (PENSIONS, months.total(payments, 1.0 * due * (k < certain))),
        (PENSIONS, months.total(payments * given, alive * due * (k >= certain))),
        (CONTRACTS, months.total(np.ones(len(rows)), 1.0 * surely)),
        (CONTRACTS, months.total(given, alive * going_on * ~surely)),
        (CONTRACTS, months.late.sum(keepdims=True)),
    )
    return life.v**-own.frequency - 1, iter(flows)


class _InForce:
    def __init__(
        self, points: ModelPoints, product: Product, basis: Basis, day: date, scenario: Scenario
    ) -> None:
        self.points, self.product, self.scenario = points, product, scenario
        plan = self.plan = points.key.plan
        self.ages, rows = distinct(points.ages)
        self.risk = Risk(plan, self.ages, Assumptions(basis))
        # A book has too many plans to keep all their curves.
        self.rates = work_out_rates(product, basis, plan, tuple(self.ages.tolist()))
        self.months = Months(day, points.starts, rows, plan.months)
        self.chances = scaled_chances(product, product.chances(self.risk), scenario.mortality)

        self.k = np.arange(plan.months + 1)
        instalments = self.rates.tariff.instalments.count if points.key.paying else 0
        #: The columns in which the holders pay.
        self.due = self.k[:: 12 // plan.m][:instalments]
        staying = np.ones(len(self.k))
        staying[self.due] = (1 - scenario.lapse) ** (1 / plan.m)
        #: The share that has not lapsed, just after each monthly date and just before it.
        self.after = np.cumprod(staying)
        self.before = np.concatenate([[1], self.after[:-1]])

    def flows(self) -> Iterator[Flow]:
        whole = self._decrements()
        sums = self.points.sums
        given = self._in_force_weights(whole)
        yield CONTRACTS, self.months.late.sum(keepdims=True)
        staying = whole.survival * self.after
        yield CONTRACTS, self.months.total(given, staying * (self.k < self.plan.months))
        billed_by = np.full(len(self.k), -1)
        billed_by[self.due] = self.rates.years[: len(self.due)]
        for year, instalments in enumerate(self._instalments.T):
            billed = billed_by == year
            if billed[max(0, self.months.next.min()) :].any():
                yield PREMIUMS, self.months.total(given * instalments, staying * billed)
        if self.scenario.lapse and (self.rates.has_values or self.points.bonus.any()):
            yield from self._surrenders(given, whole.survival * (self.before - self.after))

        # What a claim can still pay while the contract goes on is followed apart, until it does.
        for claim, benefit in self.product.claims.items():
            if not benefit.closes and claim != self.points.key.claimed:
                part = self.points.sums * self._shares(benefit)
                sums = sums - part
                until = self._decrements(claim)
                paid = self._in_force_weights(until) * part.sum(axis=1)
                yield CLAIMS, self.months.total(paid, until.exits[claim] * self.before, during=True)
                yield from self._endings(part, until, whole=False)
        yield from self._endings(sums, whole, whole=True)

    def _decrements(self, until: str | None = None) -> Decrements:
        shape = len(self.ages), self.plan.n
        return decrements(self.product, self.chances, shape, self.plan.months, until)

    def _in_force_weights(self, decrement: Decrements) -> Curve:
        not_lapsed = self.before[self.months.next]
        given: Curve = self.months.in_force_weights(decrement.survival) / not_lapsed
        return given

    def _shares(self, benefit: Benefit) -> Curve:
        return np.array([float(benefit.share) * (c in benefit.covers) for c in self.product.covers])

    def _endings(self, sums: Curve, decrement: Decrements, *, whole: bool) -> Iterator[Flow]:
        """Yield the flows of deaths, closing claims and the maturity. Each pays the bonus too."""
        exits = decrement.exits
        product = self.product
        given = self._in_force_weights(decrement)
        # Each cause is a part of the one before it.
        causes = [cause for cause in CAUSES[1:] if cause in exits]
        by_cause = [exits[c] for c in (DEATH, *causes) if c in exits] + [0 * decrement.survival]
        endings = [
            (DEATHS, product.death.get(cause), (these - later) * self.before)
            for cause, (these, later) in zip((CAUSES[0], *causes), pairwise(by_cause), strict=False)
        ]
        endings += (
            (CLAIMS, benefit, exits[claim] * self.before)
            for claim, benefit in product.claims.items()
            if benefit.closes
        )
        at_the_end = decrement.survival * self.before * (self.k == self.plan.months)
        for column, benefit, curve in (*endings, (MATURITIES, product.maturity, at_the_end)):
            during = column != MATURITIES
            if benefit and benefit.pays is Pays.PENSION:
                yield from self._pensions(
                    given * (sums @ self._shares(benefit)), curve, during=during
                )
                continue
            for amounts, scale in self._amounts(benefit, sums, whole=whole):
                if amounts.any():
                    yield column, self.months.total(given * amounts, curve * scale, during=during)

    def _amounts(
        self, benefit: Benefit | None, sums: Curve, *, whole: bool
    ) -> Iterator[tuple[Curve, Curve | float]]:
        """Yield what a benefit pays, as pairs of an amount by contract and a curve to multiply."""
        points = self.points
        if whole:
            yield points.bonus, 1.0
        if benefit is None:
            return
        if benefit.pays is Pays.SUMS:
            yield sums @ self._shares(benefit), 1.0
        elif benefit.pays is Pays.RESERVE:
            period = np.maximum(0, self.k - 1) * self.plan.m // 12
            reserve = np.maximum(0, self._unit(paying=points.key.paying)[:, period, RESERVE])
            yield from zip(sums.T, reserve.transpose(2, 0, 1), strict=True)
        elif whole:
            billed = np.searchsorted(self.due, self.k)
            yield points.refundable - points.instalments * billed[self.months.next], 1.0
            yield points.instalments, 1.0 * billed

    def _pensions(self, yearly: Curve, starting: Curve, *, during: bool) -> Iterator[Flow]:
        """Yield each month's new pensions, paid on from the age at which they start."""
        assert self.product.pension
        years = np.maximum(0, self.k - 1) // 12 if during else self.plan.years_to_pension
        ages = self.ages[:, None] + years + 0 * self.k
        weights = yearly, np.divide(yearly, self.points.sums.sum(axis=1))
        amounts, counts = (self.months.by_age(w, starting, ages, during=during) for w in weights)
        starting_ages = np.flatnonzero(counts.any(axis=1))
        if not len(starting_ages):
            return
        terms = self.plan.pension or YEARLY_FOR_LIFE
        life = self.product.pension(replace(self.risk, ages=starting_ages), terms, 0).life
        apart = 12 // terms.frequency
        for age, alive in zip(
            starting_ages, pensioner_survival(life, self.scenario.mortality), strict=True
        ):
            due = np.arange(len(alive) - 1) % apart == 0
            yield PENSIONS, np.convolve(amounts[age], alive[:-1] * due / terms.frequency)
            if len(going_on := alive[: -1 - apart]):
                yield CONTRACTS, np.convolve(counts[age], going_on)

    @cached_property
    def _cohort(self) -> Cohort:
        points = self.points
        return Cohort(self.rates, self.months.rows, points.paid_for, points.risk_factors)  # type: ignore[arg-type]

    @cached_property
    def _instalments(self) -> Curve:
        """The instalments, by contract and year of rates.

        The stored one stands for as long as its rate applies.
        """
        stored = self.points.instalments[:, None]
        if self.rates.gross.shape[-1] == 1 or not len(self.due):
            return stored
        computed = bill(self._cohort).instalment.sum(axis=1)
        following = np.searchsorted(self.due, self.months.next).clip(max=len(self.due) - 1)
        current = np.take_along_axis(computed, self.rates.years[following][:, None], axis=1)
        return np.where(computed == current, stored, computed)

    def _unit(self, *, paying: bool) -> Curve:
        variant = self.points.key.claimed or (None if self.points.key.paying else PAID_UP)
        return work_out_unit_values(self.rates, variant, paying=paying)

    def _surrenders(self, given: Curve, lapsing: Curve) -> Iterator[Flow]:
        """Yield the surrenders on each due date: that period's value, less its instalment."""
        points = self.points
        periods = np.arange(len(self.due))
        scale = self._cohort.risk_scale
        net, benefits = (self._unit(paying=p)[:, periods, SURRENDER] for p in (True, False))
        paid_for = points.paid_for * scale
        beyond = (points.sums - points.paid_for) * scale
        for row, members in self._cohort.by_age:
            values = paid_for[members] @ net[row].T + beyond[members] @ benefits[row].T
            unpaid = self._instalments[members][:, self.rates.years[periods]]
            paid = np.maximum(0, values - unpaid) + points.bonus[members, None]
            flows = paid * given[members, None] * lapsing[row, self.due]
            yield SURRENDERS, self.months.of_each(members, self.due, flows)
