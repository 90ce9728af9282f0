"""The declaration of a product: what can be agreed, what it costs, and what it pays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from typing import Literal, get_args

from pricing.actuarial.arrays import Curve
from pricing.actuarial.life import SurvivalModel
from pricing.products.cohorts import Bill, Cohort
from pricing.products.tariff import Risk, Tariff
from pricing.products.terms import PensionTerms
from pricing.wording import Message

Cause = Literal["illness", "accident", "traffic_accident"]
CAUSES: tuple[Cause, ...] = get_args(Cause)


class Term(Enum):
    """How long a product runs."""

    CHOSEN = auto()
    TO_AGE_100 = auto()
    #: With no `term_years`, to the end of the `mortality` table.
    CHOSEN_OR_LIFE = auto()
    UNTIL_PENSION = auto()


class Premiums(Enum):
    """The number of years for which premiums are paid."""

    CHOSEN = auto()
    WHOLE_TERM = auto()
    SINGLE = auto()


class Values(Enum):
    """When a contract has a surrender value and can be made paid-up."""

    NEVER = auto()
    ALWAYS = auto()
    IF_LIFELONG = auto()


class Pays(Enum):
    SUMS = auto()
    INSTALMENTS_PAID = auto()
    RESERVE = auto()
    #: The sums each year, as the product's `pension`.
    PENSION = auto()


@dataclass(frozen=True)
class Benefit:
    """What an insured event pays."""

    covers: tuple[str, ...] = ("main",)
    pays: Pays = Pays.SUMS
    #: The part of the sums that it pays and, if the contract goes on, uses up.
    share: Fraction = Fraction(1)
    closes: bool = True
    #: A claim that follows the insured's death is paid as a death is.
    to_beneficiaries: bool = False
    #: A claim that tells of the spouse's death, after which nothing is paid to them.
    on_spouses_death: bool = False
    #: The register of claims lists it as a disability.
    on_disability: bool = False
    #: What must happen for a claim, in the policy's words. Without it the policy names the cover.
    event: Message | None = field(default=None, compare=False)


def on_any_death(benefit: Benefit) -> dict[Cause, Benefit]:
    return dict.fromkeys(CAUSES, benefit)


#: Each event's yearly chance, by entry age and year, were it the only one that could happen.
#: The events are `DEATH` and the claims. A cause is the part of `DEATH` by it or a later cause.
Chances = Mapping[str, Curve]
DEATH = "death"


def by_the_tables(risk: Risk) -> Chances:
    """Return the default chances: death by the table `mortality`, and no claim."""
    return {DEATH: risk.q("mortality")}


@dataclass(frozen=True)
class Pension:
    """Payments in advance, while a life lasts or is guaranteed."""

    #: The pensioner, with a step for each payment.
    life: SurvivalModel
    guaranteed: int = 0


@dataclass(frozen=True, eq=False)
class Product:
    """A product's declaration.

    A stored contract keeps its figures, so a change of formula is a new `version`.
    """

    name: str
    title: Message
    #: What it pays, in a line.
    summary: Message
    #: The assumption set that prices it by default. Any set of the same filing can.
    assumption_set: str
    tariff: Callable[[Risk], Tariff]
    #: The yearly gross rate, as a figure's explanation shows it.
    formula: str
    version: int = 1
    #: The first is the one whose paid-up sum a schedule shows.
    covers: tuple[str, ...] = ("main",)
    required_covers: tuple[str, ...] = ("main",)
    #: Covers that take no risk factor.
    unrated_covers: tuple[str, ...] = ()
    currencies: tuple[str, ...] = ("RUB",)
    term: Term = Term.CHOSEN
    longest_term: int = 100
    premiums: Premiums = Premiums.CHOSEN
    #: The optional terms that it takes, by their names in `Terms`.
    options: frozenset[str] = frozenset()
    values: Values = Values.NEVER
    death: Mapping[Cause, Benefit] = field(default_factory=dict)
    claims: Mapping[str, Benefit] = field(default_factory=dict)
    maturity: Benefit | None = None
    #: The pension that it pays from an attained age, and the years of it that are guaranteed.
    pension: Callable[[Risk, PensionTerms, int], Pension] | None = None
    #: Whether the holder may take the maturity benefit as that pension.
    annuity_option: bool = False
    earns_bonus: bool = False
    #: Whether its sums can be increased, indexed, reduced and partly surrendered. That needs level
    #: premiums, curves for each period, and no claim after which the contract goes on.
    takes_layers: bool = False
    #: Whether a list of people can be quoted one average rate.
    for_groups: bool = False
    #: The terms in its tariff table, where the filing lists them. None is for life.
    listed_terms: tuple[int | None, ...] = ()
    #: Replaces the equivalence bill, where the filing has another way to charge.
    rebill: Callable[[Cohort, Bill], Bill] | None = None
    #: Refuses terms that can be priced but may not be sold.
    check_sale: Callable[[Cohort], None] | None = None
    #: What a projection expects to happen. They are the chances that the tariff is priced on.
    chances: Callable[[Risk], Chances] = by_the_tables

    def has_benefit(self, what: Pays) -> bool:
        declared = (*self.death.values(), *self.claims.values(), self.maturity)
        return any(benefit and benefit.pays is what for benefit in declared)

    @property
    def ends_in_a_pension(self) -> bool:
        return self.maturity is not None and self.maturity.pays is Pays.PENSION
