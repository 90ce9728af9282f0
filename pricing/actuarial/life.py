"""Present values of money that depends on staying alive. Every product is priced here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.actuarial.arrays import Curve, ratio, sums_to_the_end
from pricing.actuarial.interest import Interest


@dataclass(frozen=True)
class SurvivalModel:
    """Lives followed through equal steps of time: a row for each life, a column for each step.

    Each value is a curve with one more column, for the end of the last step. Column t holds the
    value at the start of step t, for a life that is then alive.
    """

    #: The chance of leaving during the step.
    q: Curve
    #: The discount for one step.
    v: float
    steps_a_year: int = 1

    @property
    def steps(self) -> int:
        return int(self.q.shape[1])

    @cached_property
    def survival(self) -> Curve:
        """tpx: the chance of reaching the start of each step."""
        alive = np.ones((len(self.q), self.steps + 1))
        np.cumprod(1 - self.q, axis=1, out=alive[:, 1:])
        return alive

    @cached_property
    def discounted_survival(self) -> Curve:
        """v^t · tpx, which is the commutation column D on a radix of 1."""
        return self.survival * self.v ** np.arange(self.steps + 1)

    def in_periods(self, m: int) -> "SurvivalModel":
        """Return the same lives in m steps a year, leaving at a constant force within each year."""
        return SurvivalModel(
            np.repeat(1 - (1 - self.q) ** (1 / m), m, axis=1), self.v ** (1 / m), m
        )

    def value(self, each_step: Curve | float = 0.0, at_the_end: float = 0.0) -> Curve:
        """Return the value of what each step is worth at its own start, and of a sum at the end."""
        flows = np.empty_like(self.survival)
        flows[:, :-1] = each_step
        flows[:, -1] = at_the_end
        weights = self.discounted_survival
        # Past the table's end nobody lives through a step, so only its own flow counts.
        return ratio(sums_to_the_end(weights * flows), weights, otherwise=flows)

    def annuity_due(self, steps: int | None = None) -> Curve:
        """ä: 1 a year in advance, paid at the start of each of the first `steps` steps."""
        paying = np.arange(self.steps) < (self.steps if steps is None else steps)
        return self.value(paying / self.steps_a_year)

    def year_of_annuity(self, interest: Interest, m: float) -> Curve:
        """α(m) − β(m) · (1 − v·p): a year's m payments in advance, with l linear in the year."""
        return interest.alpha(m) - interest.beta(m) * (1 - self.v * (1 - self.q))

    def insurance(self, sums: Curve | float = 1.0) -> Curve:
        """A¹: a sum paid at the end of the step in which the life leaves."""
        return self.value(self.v * self.q * sums)

    def pure_endowment(self) -> Curve:
        """E: 1 paid to a life that reaches the end."""
        return self.value(at_the_end=1.0)


def at_issue(curve: Curve) -> Curve:
    """Return a curve's first column, shaped so that it scales whole rows."""
    return curve[:, :1]
