"""The figures at the top of a contract's page. Only those that mean something are shown."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from django.utils.safestring import SafeString

from policies.admin.parts import panels
from policies.admin.parts.amounts_to_pay import (
    added_up,
    arrears_table,
    less_credit,
    loan_demand_table,
)
from policies.lifecycle.reinstatement import may_be_reinstated
from policies.lifecycle.rules.loan_calls import LoanDemand, demand_of_the_last_day, loan_demand
from policies.lifecycle.rules.pensions import next_pension
from policies.lifecycle.state import State
from policies.lifecycle.statuses import COLLECTING, STOPPED
from policies.lifecycle.to_pay import to_pay, to_reinstate_as_paid
from policies.queries.contracts import plain_words
from policies.queries.contracts.explanations import Figure, explanation_of
from policies.queries.contracts.rehearsal import Rehearsal, next_other_instalment, pension_of
from pricing.common.admin.html import joined, paragraph
from pricing.labels import FREQUENCIES
from pricing.wording import Amount, Message, in_percent, say

_ORDER = (
    "pension",
    "arrears",
    "surrender_amount",
    "instalment",
    "credit",
    "loan",
    "bonus",
    "reserve",
    "paid_up_sum",
)


class Card(NamedTuple):
    """A figure, which opens to show how it is worked out."""

    label: object
    amount: Amount
    note: Message | None
    explanation: SafeString


def cards_of(now: Rehearsal) -> list[Card]:
    state = now.state
    figures = {figure.name: figure for figure in explanation_of(state).figures}
    demand = loan_demand(state) or demand_of_the_last_day(state)
    cards = [_loan_call_card(state, demand)] if demand else []
    # Where the call includes the instalments, paying them alone would not keep the contract.
    if not (demand and demand.instalments):
        cards += [*_reinstatement_card(now), *_to_pay_card(state)]
    for name in _ORDER:
        if (figure := figures.get(name)) and _means_something(figure, state):
            note, explanation = _note(name, state, figures), panels.explanation(figure, figures)
            cards.append(Card(figure.label, Amount(figure.value), note, explanation))
    return cards


def _means_something(figure: Figure, state: State) -> bool:
    if figure.name == "instalment":
        may_go_on = state.status in STOPPED and may_be_reinstated(state)
        return state.has_instalments_left and (state.status in COLLECTING or may_go_on)
    # That a surrender or stopping would leave nothing is worth knowing.
    is_savings = state.is_live and state.schedule.has_values
    return bool(figure.value) or (is_savings and figure.name in ("surrender_amount", "paid_up_sum"))


def _note(name: str, state: State, figures: Mapping[str, Figure]) -> Message | None:
    match name:
        case "instalment":
            return _instalment_note(state)
        case "loan" if state.loan:
            return in_percent(state.loan.rate)
        case "surrender_amount" if state.schedule.has_values:
            return say("guaranteed: {amount}", amount=Amount(figures["surrender_value"].value))
        case "pension":
            return _pension_note(state)
    return None


def _instalment_note(state: State) -> Message:
    if state.schedule.instalment_count == 1:
        return say("one payment")
    if other := next_other_instalment(state):
        return say("from {day}: {amount}", day=other.starts, amount=Amount(other.instalment))
    return FREQUENCIES[state.schedule.frequency(state.period)]


def _pension_note(state: State) -> Message:
    plan = pension_of(state)
    assert plan
    how_often = FREQUENCIES[plan.pension.life.steps_a_year]
    if state.annuity:
        day = next_pension(state.annuity)
        return say("{how_often}; next on {day}", how_often=how_often, day=day)
    return say("{how_often}, from {day}", how_often=how_often, day=plan.dates[0])


def _loan_call_card(state: State, demand: LoanDemand) -> Card:
    parts = loan_demand_table(demand, state.schedule.terms.currency)
    when = say("last day to pay: {day}", day=demand.by)
    words = paragraph(plain_words.loan_called(state, demand))
    return Card(say("To cover the loan"), Amount(demand.cents), when, joined(words, parts))


def _reinstatement_card(now: Rehearsal) -> Iterator[Card]:
    if now.state.paused_by or (due := to_reinstate_as_paid(now.replayed)) is None:
        return
    label, when = say("To reinstate"), say("today; it can be until {day}", day=due.last_day)
    if due.paid_on:
        when = say("paid on {day}", day=due.paid_on)
    lines = [
        (say("Missed instalments, with interest"), due.cost),
        less_credit(due.cost - due.missing),
    ]
    parts = added_up(lines, (label, due.missing), now.state.schedule.terms.currency)
    yield Card(label, Amount(due.missing), when, parts)


def _to_pay_card(state: State) -> Iterator[Card]:
    if (due := to_pay(state)) is None:
        return
    label, currency = say("To pay"), state.schedule.terms.currency
    if due.by is None:
        when = say("due from before the waiver")
        parts = joined(paragraph(plain_words.OWED_UNDER_A_WAIVER), arrears_table(state, due.cents))
    elif state.grace_ends:
        when, parts = say("last day to pay: {day}", day=due.by), arrears_table(state, due.cents)
    else:
        when = say("next due on {day}", day=due.by)
        lines = [(say("Instalments up to {day}", day=due.by), due.cents + state.credit)]
        parts = added_up([*lines, less_credit(state.credit)], (label, due.cents), currency)
    yield Card(label, Amount(due.cents), when, parts)
