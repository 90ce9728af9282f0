"""Programmes 3, 5, 7, 9 and 10: cover for a risk alone, with no surrender value."""

from functools import partial

import numpy as np

from pricing.actuarial.life import SurvivalModel
from pricing.actuarial.method_1 import risk_margin
from pricing.actuarial.rounding import round_cents
from pricing.products.plans import LAST_INSURED_AGE
from pricing.products.product import DEATH, Benefit, Pays, Premiums, on_any_death
from pricing.products.programmes.shared import (
    FALLS_ILL,
    IS_DISABLED,
    SPREADABLE,
    level,
    life_of,
    pension_on,
    programme,
    tariff_of,
)
from pricing.products.tariff import Cover, Risk, Tariff, require_ages
from pricing.wording import say

_PRINTED = 10_000


def term_cover(slot: str, loading: str, risk: Risk) -> Tariff:
    life = life_of(risk, slot)
    if risk.plan.renewable:
        return tariff_of(risk, Cover.renewable(life.v * life.q, risk.assume[loading]))
    return tariff_of(risk, level(risk, life, life.insurance(), loading))


def flat_rate(name: str, risk: Risk) -> Tariff:
    """Price by method 1, rounding the margin and the gross rate to 0.01% as the filing does."""
    assume = risk.assume
    require_ages(risk.ages, 0, LAST_INSURED_AGE)
    q, f = assume[f"{name}_chance"], assume["loading"]
    margin = risk_margin(q, assume[f"{name}_contracts"], assume["confidence"])
    gross = round_cents((q * _PRINTED + round_cents(margin * _PRINTED)) / (1 - f)) / _PRINTED
    return tariff_of(
        risk, Cover.renewable(np.full((len(risk.ages), risk.plan.n), gross * (1 - f)), f)
    )


def work_disability_pension(risk: Risk) -> Tariff:
    table = risk.survivors("disabled_mortality")
    n = risk.plan.n
    life = SurvivalModel(
        table.q(risk.ages, table.last_age + n + 1), v=1 / (1 + risk.assume["interest"])
    )
    net = risk.assume["work_disability_chance"] * life.v**0.5 * life.annuity_due()[:, 1 : n + 1]
    return tariff_of(risk, Cover.renewable(net, risk.assume["loading"]))


CRITICAL_ILLNESS = programme(
    name="critical_illness",
    title=say("Critical illness"),
    summary=say("The sum on a critical illness."),
    tariff=partial(term_cover, "critical_illness", "critical_illness_loading"),
    formula="A¹ / ((1 − f) · ä)",
    options=SPREADABLE | {"renewable"},
    claims={"main": Benefit(event=FALLS_ILL)},
    chances=lambda risk: {"main": risk.q("critical_illness")},
)
TERM = programme(
    name="term",
    title=say("Term life"),
    summary=say("The sum on death within the term."),
    tariff=partial(term_cover, "term_mortality", "loading"),
    formula="A¹ / ((1 − f) · ä)",
    options=SPREADABLE | {"renewable"},
    death=on_any_death(Benefit()),
    chances=lambda risk: {DEATH: risk.q("term_mortality")},
    for_groups=True,
)
DISABILITY = programme(
    name="disability",
    title=say("Disability"),
    summary=say("The sum on disability."),
    tariff=partial(flat_rate, "disability"),
    formula="(q + 1.2 · α(γ) · √(q · (1 − q) / N)) / (1 − f)",
    premiums=Premiums.WHOLE_TERM,
    claims={"main": Benefit(on_disability=True, event=IS_DISABLED)},
    chances=lambda risk: {"main": risk.flat("disability_chance")},
)
WORK_ACCIDENT_DEATH = programme(
    name="work_accident_death",
    title=say("Death by accident at work"),
    summary=say("The sum on a claim for a fatal accident at work."),
    tariff=partial(flat_rate, "work_accident"),
    formula=DISABILITY.formula,
    premiums=Premiums.WHOLE_TERM,
    claims={
        "main": Benefit(to_beneficiaries=True, event=say("The insured dies in an accident at work"))
    },
    chances=lambda risk: {"main": risk.flat("work_accident_chance")},
)
WORK_DISABILITY_PENSION = programme(
    name="work_disability_pension",
    title=say("Pension on disability at work"),
    summary=say("The sum each year for life, from a claim."),
    tariff=work_disability_pension,
    formula="q · v^0.5 · ä(x+t+1) / (1 − f)",
    premiums=Premiums.WHOLE_TERM,
    claims={
        "main": Benefit(
            pays=Pays.PENSION, on_disability=True, event=say("The insured becomes disabled at work")
        )
    },
    chances=lambda risk: {"main": risk.flat("work_disability_chance")},
    pension=partial(pension_on, "disabled_mortality"),
    for_groups=True,
)
