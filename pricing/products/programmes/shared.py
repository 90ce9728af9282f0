"""What the programmes have in common: their assumption set, and how premiums are paid."""

from functools import partial
from math import ceil

from pricing.actuarial.arrays import Curve
from pricing.actuarial.interest import Interest
from pricing.actuarial.life import SurvivalModel
from pricing.products.product import Pension, Product
from pricing.products.tariff import Cover, Instalments, Risk, Tariff
from pricing.products.terms import PensionTerms
from pricing.refusals import refusal, require_between
from pricing.wording import say

programme = partial(Product, assumption_set="programmes-5")
SPREADABLE = frozenset({"spread_months"})
FALLS_ILL = say("The insured is found to have a critical illness")
IS_DISABLED = say("The insured becomes disabled")
SHORTEST_SPREAD_TERM = 5
_MONTHLY = 12
_LONGEST_PENSION = 120


def life_of(risk: Risk, slot: str = "mortality") -> SurvivalModel:
    return risk.life(slot, risk.assume["interest"])


def level(risk: Risk, life: SurvivalModel, benefits: Curve, loading: str = "loading") -> Cover:
    return Cover.level(benefits, life.annuity_due(risk.plan.k), risk.assume[loading])


def tariff_of(risk: Risk, main: Cover, **others: Cover) -> Tariff:
    covers = {"main": main, **others}
    return Tariff(covers, instalments(risk), risk.assume["interest"], assumed=("reserve_formula",))


def is_spread(risk: Risk) -> bool:
    return risk.plan.k == 1 and risk.plan.n >= SHORTEST_SPREAD_TERM and risk.plan.m > 1


def instalments(risk: Risk) -> Instalments:
    """Return the instalments: filed shares of a yearly premium, or even parts of a single one."""
    plan = risk.plan
    if plan.spread_months is not None:
        require_between("spread_months", plan.spread_months, 2, 12)
        if not is_spread(risk) or plan.m != _MONTHLY:
            message = say("This needs a single premium paid monthly, on a term of 5 years or more.")
            raise refusal("spread_months", message)
    if not is_spread(risk):
        return Instalments(plan.k * plan.m, risk.assume[f"instalment_share.{plan.m}"])
    count = plan.spread_months or plan.m
    within = 3 * ceil((plan.spread_months or 12) / 3)
    return Instalments(count, risk.assume[f"spread_factor.{within}"] / count, spread=True)


def pensioner(risk: Risk, slot: str, years: int | None) -> SurvivalModel:
    """Return the life through each year of a pension. One for life runs to the table's end."""
    table = risk.assume.survivors(slot, risk.plan.sex)
    if years is None:
        years = max(1, table.last_age - int(risk.ages.min()) + 1)
    require_between("pension.years", years, 1, _LONGEST_PENSION)
    return SurvivalModel(table.q(risk.ages, years), Interest(risk.assume["interest"]).v)


def pension_on(slot: str, risk: Risk, terms: PensionTerms, _guaranteed_years: int) -> Pension:
    return Pension(pensioner(risk, slot, terms.years).in_periods(terms.frequency))
