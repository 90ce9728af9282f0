"""The savings product's fixed tariff: a filed yearly rate by term, whatever the age."""

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.actuarial.rounding import round_cents
from pricing.products.cohorts import Bill, Cohort
from pricing.products.premiums import yearly_premiums
from pricing.refusals import refusal, require_between
from pricing.wording import Amount, say

TERMS = (5, 30)


def rebill(cohort: Cohort, equivalence: Bill) -> Bill:
    """Bill round(tariff[n] · S · ρ / m), split pro rata, with the odd cents on `survival`."""
    plan = cohort.rates.plan
    if plan.tariff != "fixed":
        return equivalence
    _check_terms(cohort)
    scale = _fixed_premium(cohort) / _standard_premium(cohort)
    yearly = equivalence.yearly * scale[:, None, None]
    lines = round_cents(yearly / plan.m)
    # ρ first: without risk factors it is exactly 1, and a tie then rounds as it does on paper.
    rho = equivalence.yearly.sum(axis=(1, 2)) / _standard_premium(cohort)
    instalment = round_cents(_fixed_premium(cohort) * rho / plan.m)
    lines[:, 0, 0] += instalment - lines.sum(axis=(1, 2))
    return Bill(yearly, lines, excess=1 - 1 / scale)


def check_sale(cohort: Cohort) -> None:
    """Refuse a fixed tariff below the net premium.

    The filing justifies the tariff for ages 25 to 55 and terms 7 to 10 only.
    """
    values = cohort.rates.basis.values
    if cohort.rates.plan.tariff != "fixed" or values["fixed_tariff_below_net"]:
        return
    fixed = _fixed_premium(cohort)
    net = (1 - values["loading"]) * _standard_premium(cohort)
    for place in np.flatnonzero(fixed < net):
        message = say(
            "The fixed tariff gives {fixed} a year, which is below the net premium of {net}. "
            "Use the equivalence tariff.",
            fixed=Amount(int(round_cents(fixed[place]))),
            net=Amount(int(round_cents(net[place]))),
        )
        raise refusal("tariff", message, "below_net_premium")


def _check_terms(cohort: Cohort) -> None:
    plan, sums = cohort.rates.plan, cohort.sums
    require_between("term_years", plan.n, *TERMS)
    if plan.k != plan.n:
        raise refusal("premium_years", say("The fixed tariff is paid for the whole term."))
    death = sums[:, list(cohort.rates.tariff.covers).index("death")]
    if not death.all() or ((sums != 0) & (sums != sums[:, :1])).any():
        raise refusal("covers", say("The fixed tariff needs the death cover, and all sums equal."))


def _fixed_premium(cohort: Cohort) -> Curve:
    return cohort.rates.basis.values[f"fixed_tariff.{cohort.rates.plan.n}"] * cohort.sums[:, 0]


def _standard_premium(cohort: Cohort) -> Curve:
    """GP · (1 + W): the equivalence premium with no risk factors."""
    total: Curve = yearly_premiums(cohort, np.ones_like(cohort.risk_factors)).sum(axis=(1, 2))
    return total
