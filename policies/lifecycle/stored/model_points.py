"""A replayed contract as a projection sees it."""

from typing import Any

from policies.lifecycle.changes import Indexation
from policies.lifecycle.rules.days import advance
from policies.lifecycle.rules.money_in import collect
from policies.lifecycle.state import Annuity, State
from policies.lifecycle.statuses import PAYING, Status
from pricing.products.terms import WAIVER
from reserves.actuarial.model_points import InPayment, Key, model_point


def model_point_of(state: State) -> str:
    """Return the contract's model point, or "" unless it is in force or pays a pension."""
    if state.status is Status.ANNUITY and state.annuity:
        return _pension_model_point(state, state.annuity)
    if not state.is_live:
        return ""
    agreed = _as_agreed(state) if state.waiting or state.converts_on else state
    schedule, paying = agreed.schedule, agreed.status in PAYING
    terms, covers = schedule.terms, schedule.product.covers
    _, cohort, _, layers = schedule.stretch(agreed.period)
    following = min(agreed.period + 1, schedule.instalment_count - 1)
    amounts: list[float] = [agreed.sums.get(cover, 0) for cover in covers]
    rated = bool(paying and (layers or state.claimed or terms.risk_factors))
    if rated:
        for place, cover in enumerate(covers):
            size = sum(layer.premiums[place] for layer in layers) if layers else 1
            amounts.append(round(size * terms.covers.get(cover, 0)))
        amounts += (terms.risk_factors.get(name, 1) for name in (*covers, WAIVER))
    key = Key(*_priced_by(state), cohort.rates.plan, paying, state.claimed, rated)
    refundable = 0 if cohort.rates.tariff.refund is None else state.premiums_paid + state.arrears
    instalment = schedule.instalment(following) if paying else 0
    return model_point(key, terms.age, terms.start_date, instalment, refundable, amounts)


def _as_agreed(state: State) -> State:
    """Return the state after the agreed changes and the conversion that wait for their day.

    It does not run on to a waiting indexation, which may never happen.
    """
    days = [change.day for change in state.waiting if not isinstance(change, Indexation)]
    if state.converts_on:
        days.append(state.converts_on)
    if not days or max(days) >= state.schedule.maturity:
        return state
    then = state.snapshot()
    then.paying_on_time, then.loan = True, None
    collect(then)
    advance(then, max(days))
    return then if then.is_live else state


def _pension_model_point(state: State, annuity: Annuity) -> str:
    """Return the model point of a pension that is being paid."""
    plan, life = annuity.plan, annuity.plan.pension.life
    terms, contract_plan = state.schedule.terms, state.schedule.plan
    start, deferral = (
        (plan.dates[0], 0) if annuity.claimed else (terms.start_date, contract_plan.months)
    )
    a_year: Any = life.steps_a_year
    years = life.steps // a_year, a_year, plan.pension.guaranteed // a_year
    pension = InPayment(*years, alive=annuity.made_in_life is None, deferral=deferral)
    key = Key(
        *_priced_by(state), contract_plan, paying=False, claimed=None, rated=False, pension=pension
    )
    return model_point(key, plan.age, start, 0, 0, [plan.payment])


def _priced_by(state: State) -> tuple[str, int, str, int]:
    product, basis = state.schedule.product, state.schedule.basis
    return product.name, product.version, basis.name, basis.version
