"""What the notices of claims would pay, for the valuation and the register of claims."""

from policies.lifecycle.obligations import INSURED, SPOUSE
from policies.lifecycle.rules.endings import amount_of
from policies.lifecycle.rules.pensions import insured_pension
from policies.lifecycle.state import ClaimNotice, State
from pricing.actuarial.rounding import round_one
from pricing.products.pensions import pension_value
from pricing.products.product import Benefit, Pays
from pricing.products.terms import WAIVER


def notified_benefit(state: State) -> int:
    """Return what the open notices would pay together.

    The claims on the insured's life share one cover, or the first of them ends the contract. So
    only the largest counts. A spouse has a sum of their own, if they died first.
    """
    cases = state.open_cases
    deaths = (case.occurred_on for case in cases if case.death_of == INSURED and not case.is_vague)
    insured_died_on = min(deaths, default=state.day)
    on_the_insured = on_the_spouse = 0
    for case in cases:
        cents = state.would_pay[case.event]
        if case.death_of == SPOUSE and case.occurred_on <= insured_died_on:
            on_the_spouse = max(on_the_spouse, cents)
        else:
            on_the_insured = max(on_the_insured, cents)
    return on_the_insured + on_the_spouse


def benefit_of_notice(case: ClaimNotice, then: State) -> int:
    """Return what a notice would pay, given the state on the day of what it tells of."""
    return max((value_of_benefit(each, then) for each in _benefits(case, then)), default=0)


def _benefits(case: ClaimNotice, then: State) -> list[Benefit]:
    """Return the benefits that a notice may lead to. A death counts as one by illness."""
    product = then.schedule.product
    claims = {cover: each for cover, each in product.claims.items() if cover != then.claimed}
    if case.death_of == SPOUSE:
        return [each for each in claims.values() if each.on_spouses_death]
    of_the_insured = [each for each in claims.values() if not each.on_spouses_death]
    if case.death_of == INSURED:
        if "illness" in product.death:
            return [product.death["illness"]]
        # Where no death is covered as such, a notice that says nothing can only be of a claim.
        return [each for each in of_the_insured if each.to_beneficiaries or case.is_vague]
    if case.cover in product.claims:
        return [each for cover, each in claims.items() if cover == case.cover]
    return [] if case.cover == WAIVER else of_the_insured


def value_of_benefit(benefit: Benefit, state: State) -> int:
    """Return a benefit's amount or, for a pension, its value on the first day."""
    cents = amount_of(benefit, state)
    if cents and benefit.pays is Pays.PENSION:
        pension = insured_pension(state, cents, from_today=True).pension
        return round_one(cents * pension_value(pension)[0, 0])
    return cents
