"""Programme 11: an endowment that pays half its sum early on a critical illness."""

from dataclasses import replace
from fractions import Fraction

from pricing.actuarial.life import SurvivalModel
from pricing.products.product import DEATH, Benefit, Premiums, Values, on_any_death
from pricing.products.programmes.shared import (
    FALLS_ILL,
    IS_DISABLED,
    SPREADABLE,
    is_spread,
    level,
    life_of,
    programme,
    tariff_of,
)
from pricing.products.tariff import Risk, Tariff
from pricing.refusals import refusal
from pricing.wording import say


def tariff(risk: Risk) -> Tariff:
    if risk.plan.m > 1 and not is_spread(risk):
        message = say("A single premium can be spread only on a term of 5 years or more.")
        raise refusal("frequency", message)
    dying = life_of(risk)
    b = life_of(risk, "critical_illness").q
    q = 1 - (1 - dying.q) * (1 - life_of(risk, "disability").q)
    v = dying.v
    after_illness = SurvivalModel(q, v).value(v * q, at_the_end=1)
    healthy = SurvivalModel(1 - (1 - q) * (1 - b), v)
    # Falling ill pays half now, and leaves half of a plain endowment.
    falling_ill = (1 - q) * b * (1 + after_illness[:, 1:]) / 2
    main = level(risk, healthy, healthy.value(v * (q + falling_ill), at_the_end=1))
    return tariff_of(risk, replace(main, variants={"critical_illness": after_illness}))


ACCELERATED_ENDOWMENT = programme(
    name="accelerated_endowment",
    title=say("Accelerated endowment"),
    summary=say("Half the sum on a critical illness; the rest on death, disability or maturity."),
    tariff=tariff,
    formula="(Σ v^(t+1) · ((l + h) · q + h · b · (1 − q)) / 2 + v^n · (l + h) / 2) / (1 − f)",
    premiums=Premiums.SINGLE,
    options=SPREADABLE,
    values=Values.ALWAYS,
    death=on_any_death(Benefit()),
    claims={
        "critical_illness": Benefit(share=Fraction(1, 2), closes=False, event=FALLS_ILL),
        "disability": Benefit(on_disability=True, event=IS_DISABLED),
    },
    maturity=Benefit(),
    chances=lambda risk: {
        DEATH: risk.q("mortality"),
        **{claim: risk.q(claim) for claim in ("critical_illness", "disability")},
    },
)
