"""Contracts that are priced together, their rates, and their bill."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.actuarial.arrays import Cents, Curve, Whole
from pricing.products.basis import Basis
from pricing.products.tariff import Tariff
from pricing.products.terms import Plan


@dataclass(frozen=True, eq=False)
class Rates:
    """A product's tariff on one plan, for some entry ages."""

    basis: Basis
    plan: Plan
    tariff: Tariff
    #: The assumptions that the formulas read.
    used: Mapping[str, float | str]
    has_values: bool
    rebill: "Callable[[Cohort, Bill], Bill] | None"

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


@dataclass
class Cohort:
    """Contracts on one plan: a row for each, and a column for each of the product's covers."""

    rates: Rates
    #: Each contract's row in the tariff's curves.
    rows: Whole
    sums: Cents
    #: With a last column for the waiver.
    risk_factors: Curve

    @cached_property
    def is_discounted(self) -> bool:
        """Whether any contract with a net reserve is charged less than the standard premium."""
        return not self.rates.tariff.gross_reserve and self.risk_factors.min() < 1

    @property
    def risk_scale(self) -> Curve | float:
        """The share of each net reserve that is paid out: less to a holder who was charged less."""
        return np.minimum(1, self.risk_factors[:, :-1]) if self.is_discounted else 1.0

    @cached_property
    def first_lines(self) -> list[float]:
        """Each cover's unrounded part of the first contract's instalment, by equivalence."""
        yearly = self.rates.gross[self.rows[0], :, 0] * self.sums[0] * self.risk_factors[0, :-1]
        lines: list[float] = (yearly * self.rates.tariff.instalments.share).tolist()
        return lines

    @cached_property
    def by_age(self) -> list[tuple[int, Whole]]:
        """Each row of the curves, with the places of its contracts."""
        order = np.argsort(self.rows, kind="stable")
        return list(enumerate(np.split(order, np.cumsum(np.bincount(self.rows))[:-1])))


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
