"""The town's contracts, and the town's own record of what has happened on each."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import Enum
from itertools import cycle, islice
from typing import NamedTuple

from pricing.money import to_text
from tests.simulation.town.days import FIRST_DAY, some_day
from tests.simulation.town.residents import Resident, as_payees, divide_among

_YEARS = 5


class Plot(Enum):
    """What is meant to happen on a contract, unless a death comes first."""

    PENSION = "annuity"
    LOAN_AND_CLAIM = "accelerated_endowment"
    CANCELLATION = "whole_life"
    DISABILITY = "disability"
    REFUND = "term"
    SPOUSE = "joint_whole_life"
    LOAN_AND_SURRENDER = "endowment"
    MATURITY = "endowment, at its end"

    @property
    def product(self):
        return self.value.partition(",")[0]


class Act(NamedTuple):
    """An event that asks for money, or a death."""

    day: date
    type: str
    #: What it pays, in kopecks, before a loan is deducted.
    amount: int = 0
    #: Of a claim after which the contract goes on: the largest loan that may stay on it.
    may_stay_lent: int = 0


@dataclass(eq=False)
class Cover:
    number: str
    plot: Plot
    start: date
    #: In kopecks. Of a pension, a year's payments.
    sum: int
    insured: Resident
    holder: Resident
    payer: Resident
    spouse: Resident | None
    beneficiaries: dict
    living_benefits_to: str

    acts: list[Act] = field(default_factory=list)
    #: The kopecks whose bounce the book has been told of, and those that were then paid again.
    bounced: int = 0
    paid_again: int = 0
    #: By the person who died: the heirs whom staff have named here, in the order of naming.
    heirs: dict = field(default_factory=dict)
    #: Those who were named for a death benefit that had no beneficiary.
    payees: dict = field(default_factory=dict)
    #: By person: the kopecks that the payment orders have sent them.
    ordered: Counter = field(default_factory=Counter)

    @property
    def lives(self):
        return [self.insured, self.spouse] if self.spouse else [self.insured]

    @property
    def parties(self):
        named = (person for heirs in self.heirs.values() for person in heirs)
        return {*self.lives, self.holder, *self.beneficiaries, *self.payees, *named}

    @property
    def living_payee(self):
        return self.insured if self.living_benefits_to == "insured" else self.holder

    @property
    def matures_on(self):
        return self.start.replace(year=self.start.year + _YEARS)

    def terms(self):
        """Return what it is priced on."""
        terms = {"product": self.plot.product, "start_date": self.start, "frequency": 1}
        terms |= {"insured": self.insured.as_party(), "covers": {"main": to_text(self.sum)}}
        if self.plot is Plot.PENSION:
            terms["pension"] = {"years": 10, "frequency": 12, "deferral_months": 0}
        elif self.plot is Plot.SPOUSE:
            terms["spouse"] = self.spouse.as_party()
            terms["covers"]["spouse"] = to_text(self.sum // 2)
        elif self.plot is not Plot.CANCELLATION:
            terms["term_years"] = _YEARS
        if self.plot.product == "endowment":
            terms["premium_years"] = 1
        return terms

    def issue(self):
        people = {"holder": self.holder.as_party()}
        if self.beneficiaries:
            people["beneficiaries"] = as_payees(self.beneficiaries)
        if self.living_benefits_to == "holder":
            people["living_benefits_to"] = "holder"
        return {"number": self.number} | self.terms() | people


def sell(rng, people):
    """Return the contracts. The last fifth of the people have only one, so they can be erased."""
    regulars = people[: len(people) * 4 // 5]
    wanted = [(plot, rng.choice(regulars)) for plot in islice(cycle(Plot), len(people) * 6 // 5)]
    wanted += zip(cycle((Plot.CANCELLATION, Plot.DISABILITY)), people[len(regulars) :])
    # A payer is insured somewhere, so that the book knows of them as a namesake.
    payers = [insured for _, insured in wanted]
    covers = []
    for serial, (plot, insured) in enumerate(wanted):
        others = [person for person in regulars if person is not insured]
        spouse = others.pop(rng.randrange(len(others))) if plot is Plot.SPOUSE else None
        holder = rng.choice((insured, rng.choice(others)))
        start = FIRST_DAY - timedelta(rng.randint(0, 10))
        if plot is Plot.MATURITY:
            start = some_day(rng).replace(year=FIRST_DAY.year - _YEARS)
        covers.append(
            Cover(
                number=f"T{serial:04}",
                plot=plot,
                start=start,
                sum=120_000 * rng.randint(200, 1500),
                insured=insured,
                holder=holder,
                payer=rng.choice((holder, rng.choice(payers))),
                spouse=spouse,
                beneficiaries=divide_among(rng, others) if rng.random() < 0.7 else {},
                living_benefits_to=rng.choice(("insured", "insured", "holder")),
            )
        )
    return covers


@dataclass(eq=False)
class Stray:
    """A payment under a number that is no contract's. It goes back to its payer."""

    number: str
    payer: Resident
    amount: int
    ordered: int = 0
    #: Who takes it, if the payer has died.
    heir: Resident | None = None
