"""A corrected birth date or sex reprices the contract from its start."""

from dataclasses import replace

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import InsuredCorrected
from policies.lifecycle.figures import Figures
from policies.lifecycle.rules.money_in import make_good_shortfall
from policies.lifecycle.rules.money_out import pay_ending
from policies.lifecycle.rules.pensions import replan_pension
from policies.lifecycle.rules.stopping import paid_up_or_lapsed, restate_sums
from policies.lifecycle.state import Rejected, State
from policies.lifecycle.statuses import PAYING, Status
from pricing.common.refusals import Refusal
from pricing.common.wording import say
from pricing.products.terms import Insured


def insured_corrected(state: State, event: InsuredCorrected) -> None:
    old, annuity = state.figures, state.annuity
    insured = Insured(
        event.birth_date or old.terms.insured.birth_date, event.sex or old.terms.insured.sex
    )
    try:
        figures = Figures(replace(old.terms, insured=insured), old.basis, old.opening)
        plan = annuity.planned_by(_repriced(annuity.before, figures)) if annuity else None
    except Refusal as refused:
        why = refused.problems[0].message
        raise Rejected(say("The contract cannot be priced on these. {why}", why=why)) from refused

    if state.status is Status.CANCELLED:
        state.figures = figures
        return
    _reprice(state, figures, event.id)
    if state.ending:
        state.ending.before = _repriced(state.ending.before, figures)
        pay_ending(state, state.ending)
    if annuity and plan:
        replan_pension(state, annuity, plan)
    make_good_shortfall(state)


def _repriced(state: State, figures: Figures) -> State:
    twin = state.snapshot()
    _reprice(twin, figures, cause="")
    return twin


def _reprice(state: State, figures: Figures, cause: str) -> None:
    """Credit gains instalments paid · (old − new instalment)."""
    counted = max(state.paid, state.taken_over)
    overpaid = sum(state.figures.instalments[:counted]) - sum(figures.instalments[:counted])
    state.figures = figures
    state.credit += overpaid
    state.post(Movement.REPRICED, cause, overpaid)
    # A lifelong contract's term, and so its number of instalments, depends on the age.
    count = len(figures.instalments)
    if state.status in PAYING:
        state.due = figures.calendar.periods_begun(state.day)
    state.due, state.paid = min(state.due, count), min(state.paid, count)
    restate_sums(state)
    if state.status in (Status.PAID_UP, Status.LAPSED):
        state.status = paid_up_or_lapsed(state)
