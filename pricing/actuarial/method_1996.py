"""The supervisor's method of 1996: a calculator on any life table, at any rate i ≥ 0."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, floor, sqrt
from typing import Literal, NamedTuple

import numpy as np

from pricing.actuarial.arrays import Curve, Whole, sums_to_the_end
from pricing.actuarial.interest import CONTINUOUS, Interest
from pricing.actuarial.life import SurvivalModel
from pricing.actuarial.tables import Survivors
from pricing.refusals import missing_field, refusal, require_between, require_one_of
from pricing.wording import say

Function = Literal[
    "annuity_due",
    "annuity_immediate",
    "insurance",
    "endowment",
    "pure_endowment",
    "increasing_insurance",
]
Paid = Literal["year_end", "at_death", "period_end"]
Refund = Literal["none", "without_interest", "with_interest"]
Method = Literal["exact", "approximate"]


class Commutation(NamedTuple):
    """The commutation columns. Each has a value for each age of the table, from its first."""

    D: Curve
    N: Curve
    S: Curve
    C: Curve
    M: Curve
    R: Curve


@dataclass(frozen=True)
class Benefit:
    """1 a year, or a sum of 1, for `term` years (None: for life) after `deferral` years."""

    function: Function
    term: int | None = None
    deferral: int = 0
    frequency: float = 1
    paid: Paid = "year_end"

    def __post_init__(self) -> None:
        require_one_of("function", self.function, _VALUES)
        require_one_of("paid", self.paid, ("year_end", "at_death", "period_end"))
        _require_at_least(0, deferral=self.deferral)
        _require_at_least(1, term=self.term, frequency=self.frequency)
        if self.term is None and self.function in ("endowment", "pure_endowment"):
            raise missing_field("term")

    @property
    def years_until_it_starts(self) -> int:
        return self.deferral + ((self.term or 0) if self.function == "pure_endowment" else 0)


@dataclass(frozen=True)
class Calculator:
    table: Survivors
    i: float
    method: Method = "exact"

    def __post_init__(self) -> None:
        _require_at_least(0, interest=self.i)
        require_one_of("method", self.method, ("exact", "approximate"))

    def commutation(self) -> Commutation:
        life = self._life(self.table.first_age)
        d = life.discounted_survival[0, :-1] * self.table.lx[0] * life.v**self.table.first_age
        c = d * life.v * life.q[0]
        n = sums_to_the_end(d)
        m = sums_to_the_end(c)
        return Commutation(d, n, sums_to_the_end(n), c, m, sums_to_the_end(m))

    def value(self, age: float, benefit: Benefit) -> float:
        """Return the net single premium."""
        return self.at_age(age, lambda x: self._value(x, benefit))

    def net_premium(
        self,
        age: float,
        benefit: Benefit,
        years: int | None = None,
        frequency: float = 1,
        refund: Refund = "none",
    ) -> float:
        """Return the yearly net premium, paid `frequency` times a year for `years`, or for life."""
        require_one_of("premium.refund", refund, ("none", "without_interest", "with_interest"))
        _require_at_least(1, **{"premium.years": years, "premium.frequency": frequency})
        paying = Benefit("annuity_due", years, frequency=frequency)

        def premium(x: int) -> float:
            worth = self._premiums_worth(x, paying, refund, benefit.years_until_it_starts)
            if worth < _WORTHLESS:
                raise refusal("premium", say("The refunds would use up all the premiums."))
            return self._value(x, benefit) / worth

        return self.at_age(age, premium)

    def at_age(self, age: float, result: Callable[[int], float]) -> float:
        """Return the result at an age, interpolated between whole ages if it is fractional."""
        require_between("age", age, self.table.first_age, self.table.last_age)
        part = age % 1
        value = (1 - part) * result(floor(age))
        if part:
            value += part * result(ceil(age))
        return value

    def _premiums_worth(self, x: int, paying: Benefit, refund: Refund, n: int) -> float:
        """Return the value of a premium of 1 a year, less its refund on death in n years."""
        if refund == "none":
            return self._value(x, paying)
        if not n:
            raise refusal("premium.refund", say("A refund needs a deferral or a pure endowment."))
        m = paying.frequency
        single = (paying.term, m) == (1, 1)
        if not single and paying.term not in (None, n):
            message = say("With a refund, instalments run for all {years} years.", years=n)
            raise refusal("premium.years", message)
        if refund == "with_interest":
            alive = self._life(x).survival[0]
            certain = 1 if single else Interest(self.i).annuity_certain_due(n, m)
            return float(alive[min(n, len(alive) - 1)]) * certain
        if single:
            return 1 - self._value(x, Benefit("insurance", n, paid="at_death"))
        refunds = Benefit("increasing_insurance", n, frequency=m, paid="at_death")
        return self._value(x, Benefit("annuity_due", n, frequency=m)) - self._value(x, refunds)

    def _life(self, x: int) -> SurvivalModel:
        return SurvivalModel(
            self.table.q(np.array([x]), self.table.last_age - x + 1), Interest(self.i).v
        )

    def _value(self, x: int, benefit: Benefit) -> float:
        life = self._life(x)
        year = np.arange(1, life.steps + 1) - benefit.deferral
        running = (year >= 1) & (year <= (benefit.term or life.steps))
        years = _Years(life, Interest(self.i), self.method == "exact", benefit, year)
        return float(life.value(_VALUES[benefit.function](years) * running)[0, 0])


@dataclass(frozen=True)
class _Years:
    """What each year of a benefit is worth at that year's start."""

    life: SurvivalModel
    interest: Interest
    exact: bool
    benefit: Benefit
    #: Each year's number, counted from 1 after the deferral.
    year: Whole

    def annuity_due(self) -> Curve:
        # The approximate α(m) and β(m) are the exact ones at no interest.
        within_year = self.interest if self.exact else Interest(0)
        return self.life.year_of_annuity(within_year, self.benefit.frequency)

    def annuity_immediate(self) -> Curve:
        return self.annuity_due() - (1 - self._surviving) / self.benefit.frequency

    def insurance(self) -> Curve:
        if self.benefit.paid == "at_death" and not self.exact:
            return self._dying * sqrt(1 + self.interest.i)
        m = {"year_end": 1, "at_death": CONTINUOUS}.get(self.benefit.paid, self.benefit.frequency)
        return self._dying * self.interest.paid_sooner(m)

    def pure_endowment(self) -> Curve:
        in_last_year: Curve = self._surviving * (self.year == self.benefit.term)
        return in_last_year

    def endowment(self) -> Curve:
        return self.insurance() + self.pure_endowment()

    def increasing_insurance(self) -> Curve:
        if self.benefit.paid != "at_death":
            return self.insurance() * self.year
        reached = self.interest.paid_sooner() * (self.year - 1)
        return self._dying * (reached + self.interest.rising_in_year(self.benefit.frequency))

    @property
    def _dying(self) -> Curve:
        return self.life.v * self.life.q

    @property
    def _surviving(self) -> Curve:
        return self.life.v * (1 - self.life.q)


_VALUES: dict[Function, Callable[[_Years], Curve]] = {
    "annuity_due": _Years.annuity_due,
    "annuity_immediate": _Years.annuity_immediate,
    "insurance": _Years.insurance,
    "endowment": _Years.endowment,
    "pure_endowment": _Years.pure_endowment,
    "increasing_insurance": _Years.increasing_insurance,
}
#: What is left of a difference that is zero on paper.
_WORTHLESS = 1e-12


def _require_at_least(lowest: int, **given: float | None) -> None:
    for name, value in given.items():
        if value is not None and not value >= lowest:
            raise refusal(name, say("Must be at least {lowest}.", lowest=lowest), "out_of_range")
