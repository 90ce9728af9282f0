"""The savings product: an endowment with optional death covers and a waiver of premiums."""

from dataclasses import replace

import numpy as np

from pricing.actuarial.arrays import Curve, ratio
from pricing.actuarial.interest import Interest
from pricing.actuarial.life import SurvivalModel
from pricing.money import CURRENCIES
from pricing.products import fixed_tariff
from pricing.products.plans import LAST_INSURED_AGE
from pricing.products.product import DEATH, Benefit, Pension, Product, Values
from pricing.products.tariff import Cover, Instalments, Risk, Tariff, require_ages
from pricing.products.terms import PensionTerms
from pricing.refusals import require_between
from pricing.wording import say


def tariff(risk: Risk) -> Tariff:
    plan, assume = risk.plan, risk.assume
    require_ages(risk.ages, 0, _last_age(risk) - plan.n)
    require_between("waiver_years", plan.waiver_years, 0, plan.k)
    interest = Interest(assume[f"interest.{plan.currency}.{plan.n}"])
    f = assume["loading"]

    yearly = risk.life("mortality", interest.i)
    life = yearly.in_periods(plan.m)
    annuity = life.annuity_due(plan.k * plan.m)
    covers = {"survival": Cover.level(life.pure_endowment(), annuity, f)}
    for name, q in (
        ("death", yearly.q),
        ("accident_death", risk.flat("accident_chance")),
        ("traffic_death", risk.flat("traffic_chance")),
    ):
        benefits = death_cover(yearly, q, interest, plan.m)
        covers[name] = replace(Cover.level(benefits, annuity, f), reserved=False)

    waiver = waiver_rate(risk, life, annuity) / (1 - f) if plan.waiver_years else None
    assumed = ["death_cover_between_anniversaries"] if plan.m > 1 else []
    if plan.tariff == "fixed":
        assumed.append("fixed_tariff_conditions")
    instalments = Instalments.even(plan)
    return Tariff(
        covers, instalments, interest.i, waiver, gross_reserve=True, assumed=tuple(assumed)
    )


def death_cover(yearly: SurvivalModel, q: Curve, interest: Interest, m: int) -> Curve:
    """B_c(j): the rest of the current year, then the whole years from the next anniversary."""
    h = 1 - np.arange(m) / m
    this_year = (1 - (1 - q[..., None]) ** h) * interest.mean_discount(h)
    at_anniversary = yearly.value(this_year[..., 0])
    reaching_it = (interest.v * (1 - yearly.q[..., None])) ** h
    by_period = this_year + reaching_it * at_anniversary[:, 1:, None]
    return np.concatenate([by_period.reshape(len(q), -1), at_anniversary[:, -1:]], axis=1)


def waiver_rate(risk: Risk, life: SurvivalModel, annuity: Curve) -> Curve:
    """Return the net premium for paying the instalments from the period after a disability."""
    plan = risk.plan
    p = 1 - life.q
    a = 1 - risk.life("disability", 0).in_periods(plan.m).q
    active = SurvivalModel(1 - p * a, life.v, plan.m)
    # Where a table ends a is 0, and the smallest float keeps its logarithm finite.
    log_a = np.log(np.maximum(a, np.finfo(np.float64).tiny))
    disabled = ratio(log_a, log_a + np.log(p)) * active.q
    covered = np.arange(life.steps) < plan.waiver_years * plan.m
    cost = active.value(life.v * disabled * annuity[:, 1:] * covered)
    return ratio(cost, active.annuity_due(plan.k * plan.m))


def annuity(risk: Risk, terms: PensionTerms, guaranteed_years: int) -> Pension:
    """Return the annuity that the maturity benefit can buy."""
    years_left = _last_age(risk) - int(risk.ages.max())
    years = years_left if terms.years is None else terms.years
    require_between("years", years, 1, years_left)
    require_between("guaranteed_years", guaranteed_years, 0, years)
    q = risk.survivors("mortality").q(risk.ages, years)
    life = SurvivalModel(q, Interest(risk.assume["annuity_interest"]).v).in_periods(terms.frequency)
    return Pension(life, guaranteed_years * terms.frequency)


def _last_age(risk: Risk) -> int:
    return min(LAST_INSURED_AGE, risk.assume.survivors("mortality", risk.plan.sex).last_age)


SAVINGS = Product(
    name="savings",
    title=say("Savings"),
    summary=say("The survival sum at maturity, with optional death covers and a waiver."),
    assumption_set="savings",
    tariff=tariff,
    formula="G_c = S_c · B_c(0) / (ä(0) · (1 − f))",
    covers=("survival", "death", "accident_death", "traffic_death"),
    required_covers=("survival",),
    unrated_covers=("survival",),
    currencies=CURRENCIES,
    longest_term=30,
    options=frozenset({"waiver_years", "tariff"}),
    values=Values.ALWAYS,
    death={
        "illness": Benefit(("death",)),
        "accident": Benefit(("death", "accident_death")),
        "traffic_accident": Benefit(("death", "accident_death", "traffic_death")),
    },
    maturity=Benefit(("survival",)),
    chances=lambda risk: {
        DEATH: risk.q("mortality"),
        "accident": risk.flat("accident_chance"),
        "traffic_accident": risk.flat("traffic_chance"),
    },
    pension=annuity,
    annuity_option=True,
    earns_bonus=True,
    takes_layers=True,
    rebill=fixed_tariff.rebill,
    check_sale=fixed_tariff.check_sale,
)
