"""Programme 8: a pension, at once or after a deferral."""

from dataclasses import replace
from functools import partial

import numpy as np

from pricing.actuarial.interest import Interest
from pricing.actuarial.life import at_issue
from pricing.products.product import Benefit, Pays, Term, Values, on_any_death
from pricing.products.programmes.shared import (
    SPREADABLE,
    pension_on,
    pensioner,
    programme,
    tariff_of,
)
from pricing.products.tariff import Cover, Risk, Tariff
from pricing.refusals import refusal
from pricing.wording import say


def tariff(risk: Risk) -> Tariff:
    """Price the pension.

    The deferral has no mortality in it, so its reserve is the net instalments at interest.
    """
    plan = risk.plan
    interest = Interest(risk.assume["interest"])
    assert plan.pension
    last_age = risk.survivors("mortality").last_age
    if risk.ages.max() + plan.years_to_pension > last_age:
        message = say("The pension must start by the age of {oldest}.", oldest=last_age)
        raise refusal("pension.deferral_months", message, "out_of_range")
    if (plan.k, plan.m) != (1, 1) and plan.months < 12 * plan.k:
        message = say("With instalments, it must be at least {lowest}.", lowest=12 * plan.k)
        raise refusal("pension.deferral_months", message, "out_of_range")
    life = pensioner(
        replace(risk, ages=risk.ages + plan.years_to_pension), "mortality", plan.pension.years
    )
    price = at_issue(life.value(life.year_of_annuity(Interest(0), plan.pension.frequency)))

    period = np.arange(plan.periods + 1)
    discount = interest.v ** np.minimum(period / plan.m, plan.months / 12)
    benefits = price * discount[-1] / discount
    net = at_issue(benefits) / interest.annuity_certain_due(plan.k)
    paid = discount * (period < plan.k * plan.m) / plan.m
    saved = net * (np.cumsum(paid) - paid) / discount
    priced = tariff_of(risk, Cover(net, risk.assume["loading"], benefits, benefits - saved))
    if plan.months:
        return replace(priced, assumed=(*priced.assumed, "deferral_formula"))
    return priced


ANNUITY = programme(
    name="annuity",
    title=say("Annuity"),
    summary=say("The sum each year, as a pension."),
    tariff=tariff,
    formula="(ä − (M − 1)/(2M) · (1 − E)) · v^(D/12) / ((1 − f) · Σ v^t)",
    term=Term.UNTIL_PENSION,
    options=SPREADABLE | {"pension"},
    values=Values.ALWAYS,
    death=on_any_death(Benefit(pays=Pays.RESERVE)),
    maturity=Benefit(pays=Pays.PENSION),
    chances=lambda _: {},
    pension=partial(pension_on, "mortality"),
)
