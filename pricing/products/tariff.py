"""What a product's formulas produce: rates and present values for each unit of sum insured."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pricing.actuarial.arrays import Curve, Whole
from pricing.actuarial.life import SurvivalModel, at_issue
from pricing.actuarial.tables import Survivors
from pricing.products.basis import Assumptions
from pricing.products.terms import Plan
from pricing.refusals import refusal
from pricing.wording import say

#: The variant of a cover's benefits that a paid-up contract keeps.
PAID_UP = "paid_up"


@dataclass(frozen=True)
class Risk:
    """What a product's formulas are given: a plan, its entry ages, and the assumptions."""

    plan: Plan
    ages: Whole
    assume: Assumptions

    def survivors(self, slot: str) -> Survivors:
        """Return the insured's column of a table, which must hold every entry age."""
        table = self.assume.survivors(slot, self.plan.sex)
        require_ages(self.ages, table.first_age, table.last_age)
        return table

    def q(self, slot: str) -> Curve:
        """Return the insured's chance of leaving a table, in each year of the term."""
        return self.survivors(slot).q(self.ages, self.plan.n)

    def flat(self, name: str) -> Curve:
        """Return an assumed value, for each age and year."""
        return np.full((len(self.ages), self.plan.n), self.assume[name])

    def life(self, slot: str, i: float) -> SurvivalModel:
        """Return the insured through each year of the term."""
        return SurvivalModel(self.q(slot), v=1 / (1 + i))


def require_ages(
    ages: Whole | int, youngest: int, oldest: int, path: str = "insured.birth_date"
) -> None:
    if np.min(ages) < youngest or np.max(ages) > oldest:
        message = say(
            "The age must be from {youngest} to {oldest}.", youngest=youngest, oldest=oldest
        )
        raise refusal(path, message, "out_of_range")


@dataclass(frozen=True)
class Cover:
    """One cover, with a row for each entry age.

    Its curves have a column for each period's start or, where the product's formulas are
    yearly, for each anniversary.
    """

    #: The yearly net rate: one column if it is level, else one for each year.
    net: Curve
    loading: float
    #: B: the value of future benefits.
    benefits: Curve
    #: The value of future net premiums, the one then due included.
    premiums: Curve
    #: Paid whole with the first instalment, and left as it is by a conversion.
    single: bool = False
    #: Whether the guaranteed reserve counts it.
    reserved: bool = True
    #: B after a claim of that name, or once `PAID_UP`, where it differs.
    variants: Mapping[str, Curve] = field(default_factory=dict)

    @property
    def gross(self) -> Curve:
        return self.net / (1 - self.loading)

    @classmethod
    def level(cls, benefits: Curve, annuity: Curve, loading: float) -> "Cover":
        """Price a cover by equivalence: a level premium worth as much at issue as the benefits."""
        net = at_issue(benefits) / at_issue(annuity)
        return cls(net, loading, benefits, premiums=net * annuity)

    @classmethod
    def renewable(cls, net: Curve, loading: float) -> "Cover":
        """Price a cover whose yearly premium pays for that year, and so builds no reserve."""
        nothing = np.zeros((len(net), net.shape[1] + 1))
        return cls(net, loading, benefits=nothing, premiums=nothing)


@dataclass(frozen=True)
class Instalments:
    count: int
    #: The part of the yearly premium that each one bills.
    share: float
    #: Whether they are the parts of one single premium.
    spread: bool = False

    @classmethod
    def even(cls, plan: Plan) -> "Instalments":
        return cls(plan.k * plan.m, 1 / plan.m)


@dataclass(frozen=True)
class Tariff:
    covers: Mapping[str, Cover]
    instalments: Instalments
    interest: float
    #: W: the waiver's premium for each unit of the other covers' premiums. A product that takes
    #: layers has a column for each period, for the layer that starts then.
    waiver: Curve | None = None
    #: The value of 1 refunded on death, where a product refunds its instalments.
    refund: Curve | None = None
    #: The filed gross reserve takes in the whole instalment, and a surrender gives up the
    #: loadings of those to come. Otherwise the reserve is net.
    gross_reserve: bool = False
    #: Names for the formulas in it that no filing gives.
    assumed: tuple[str, ...] = ()
