"""Programmes 1, 2, 4 and 6, which build a reserve towards a sum."""

from dataclasses import replace

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.actuarial.life import SurvivalModel, at_issue
from pricing.products.product import DEATH, Benefit, Pays, Term, Values, on_any_death
from pricing.products.programmes.shared import SPREADABLE, level, life_of, programme, tariff_of
from pricing.products.tariff import PAID_UP, Cover, Risk, Tariff, require_ages
from pricing.refusals import missing_field, refusal
from pricing.wording import say


def endowment(risk: Risk) -> Tariff:
    life = life_of(risk)
    return tariff_of(risk, level(risk, life, life.insurance() + life.pure_endowment()))


def pure_endowment_refund(risk: Risk) -> Tariff:
    life = life_of(risk)
    k = risk.plan.k
    f = risk.assume["loading"]
    survival = life.pure_endowment()
    annuity = life.annuity_due(k)
    refunds = life.insurance(np.minimum(np.arange(life.steps) + 1.0, k))
    kept = at_issue((1 - f) * annuity - refunds)
    if (kept <= 0).any():
        raise refusal("term_years", say("The refunds would use up all the premiums."))
    benefits = survival + at_issue(survival) / kept * refunds
    main = replace(level(risk, life, benefits), variants={PAID_UP: survival})
    return replace(tariff_of(risk, main), refund=life.insurance())


def _spouses_death(risk: Risk) -> Curve:
    if risk.plan.spouse is None:
        raise missing_field("spouse")
    sex, age = risk.plan.spouse
    table = risk.assume.survivors("mortality", sex)
    require_ages(age, table.first_age, table.last_age, "spouse.birth_date")
    return table.q(np.full_like(risk.ages, age), risk.plan.n)


def joint_whole_life(risk: Risk) -> Tariff:
    """Price whole life with a second sum, which is paid if the spouse dies first.

    In a year when both die, that is half the time.
    """
    life = life_of(risk)
    q = _spouses_death(risk)
    both = SurvivalModel(1 - (1 - life.q) * (1 - q), life.v)
    benefits = both.value(life.v * q * (1 - life.q / 2))
    spouse = replace(
        Cover.level(benefits, both.annuity_due(1), risk.assume["loading"]), single=True
    )
    return tariff_of(risk, endowment(risk).covers["main"], spouse=spouse)


ENDOWMENT = programme(
    name="endowment",
    title=say("Endowment"),
    summary=say("The sum on death or at maturity."),
    tariff=endowment,
    formula="(A¹ + E) / ((1 − f) · ä)",
    options=SPREADABLE,
    values=Values.ALWAYS,
    death=on_any_death(Benefit()),
    maturity=Benefit(),
)
WHOLE_LIFE = replace(
    ENDOWMENT,
    name="whole_life",
    title=say("Whole life"),
    summary=say("The sum on death or at the age of 100."),
    term=Term.TO_AGE_100,
)
PURE_ENDOWMENT_REFUND = replace(
    ENDOWMENT,
    name="pure_endowment_refund",
    title=say("Pure endowment with refund"),
    summary=say("The sum at maturity, or the instalments paid on death."),
    tariff=pure_endowment_refund,
    formula="E / ((1 − f) · ä − Σ min(t+1, k) · v^(t+1) · tpx · q[x+t])",
    death=on_any_death(Benefit(pays=Pays.INSTALMENTS_PAID)),
)
JOINT_WHOLE_LIFE = replace(
    WHOLE_LIFE,
    name="joint_whole_life",
    title=say("Joint whole life"),
    summary=say("Whole life, and a second sum if the spouse dies first."),
    tariff=joint_whole_life,
    covers=("main", "spouse"),
    required_covers=("main", "spouse"),
    options=SPREADABLE | {"spouse"},
    claims={
        "spouse": Benefit(
            ("spouse",),
            closes=False,
            on_spouses_death=True,
            event=say("The spouse dies before the insured"),
        )
    },
    chances=lambda risk: {DEATH: risk.q("mortality"), "spouse": _spouses_death(risk)},
)
