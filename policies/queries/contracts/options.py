"""The choices of a holder who asks “What if I stop?”, side by side."""

import datetime as dt
from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field

from policies.clock import today
from policies.lifecycle.event_fields import Kind
from policies.lifecycle.events import Event
from policies.lifecycle.proceeds import net_of
from policies.lifecycle.rules import stopping
from policies.lifecycle.rules.days import advance, next_change
from policies.lifecycle.rules.endings import Surrender
from policies.lifecycle.rules.stopping import Conversion
from policies.lifecycle.state import Rejected, State, not_while, require
from policies.lifecycle.statuses import PAYING, PayoutKind, Status
from policies.lifecycle.to_pay import next_to_pay
from policies.queries.contracts import proposals
from policies.queries.contracts.endorsements import paid_on_time, terms_from, with_event
from policies.queries.contracts.plain_words import NOTHING_IS_COLLECTED
from policies.queries.state.histories import history_of
from policies.queries.state.states import issued, projected
from pricing.common.answers import Answer, MoneyOut, Sentence
from pricing.money import to_text
from pricing.wording import say

Choice = Literal[
    "surrender",
    "convert_now",
    "convert_on_next_due_date",
    "stop_paying",
    "carry_on",
    "lower_instalment",
    "other_frequency",
    "premium_holiday",
    "loan",
    "partial_surrender",
]


class Option(Answer):
    option: Choice
    available: bool
    reason: Sentence | None = Field(default=None, description="Why it is not available.")
    date: dt.date | None = Field(default=None, description="When it takes effect.")
    status: Status | None = None
    amount: MoneyOut = Field(default=0, description="What is paid out then, after `set_off`.")
    set_off: MoneyOut = Field(default=0, description="What the holder's debt takes of it.")
    sums: dict[str, MoneyOut] = Field(default_factory=dict, description="The cover that is left.")
    surrender_value: MoneyOut = Field(default=0, description="The guaranteed value that is left.")
    credit: MoneyOut = 0
    instalment: MoneyOut = Field(default=0, description="The first that falls due from then on.")
    frequency: int | None = None
    pays_next_on: dt.date | None = Field(default=None, description="Once credit is used up.")
    loan: MoneyOut = 0
    still_to_pay: MoneyOut = Field(default=0, description="By the holder, until the contract ends.")
    at_maturity: MoneyOut = Field(
        default=0,
        description="The sum paid then, if every instalment is paid and no loan or debt repaid.",
    )
    pension: MoneyOut = Field(default=0, description="Each payment, where it ends in a pension.")
    loan_ends_it_on: dt.date | None = Field(
        default=None, description="When a loan that is not repaid would surrender the contract."
    )
    event: dict[str, Any] | None = Field(default=None, description="The event that starts it.")


class Options(Answer):
    date: dt.date
    projected: bool
    options: list[Option] = Field(description="The ways to stop.")
    alternatives: list[Option] = Field(description="The ways to go on.")


def options(number: str, day: dt.date | None = None) -> Options:
    """Return the holder's choices on a day, which is today by default."""
    return options_of(issued(projected(history_of(number), day or today())))


def options_of(state: State) -> Options:
    return Options(
        date=state.day,
        projected=state.day > today(),
        options=ways_to_stop(state),
        alternatives=[_option(state, choice, act) for choice, act in _WAYS_TO_GO_ON.items()],
    )


def ways_to_stop(state: State) -> list[Option]:
    return [_option(state, choice, act) for choice, act in _WAYS_TO_STOP.items()]


def if_nothing_is_paid(state: State) -> Option:
    return _option(state, "stop_paying", _stop_paying)


#: The state once the choice is made, the day from which it holds, and its event.
_ChoiceMade = tuple[State, dt.date, Event | None]


def _option(state: State, choice: Choice, act: Callable[[State], _ChoiceMade]) -> Option:
    """Make one choice on a copy of the state, and describe the result or the rejection."""
    copied = state.snapshot()
    copied.paying_on_time = False
    try:
        chosen, day, event = act(copied)
    except Rejected as refused:
        return Option(option=choice, available=False, reason=refused.reason)
    terms, end = terms_from(chosen, day), _at_maturity(chosen)
    still_to_pay = 0
    if chosen.status in PAYING:
        still_to_pay = max(0, end.premiums_paid - chosen.premiums_paid - chosen.credit)
    paid_out = sum(owed.amount for owed in chosen.obligations)
    set_off = min(state.debt, paid_out)
    matures_with = sum(o.amount for o in end.obligations if o.kind is PayoutKind.MATURITY)
    return Option(
        option=choice,
        available=True,
        date=day,
        status=chosen.status,
        amount=paid_out - set_off,
        set_off=set_off,
        sums=dict(terms.sums),
        surrender_value=chosen.values().surrender_value,
        credit=chosen.credit,
        instalment=terms.instalment,
        frequency=terms.frequency,
        pays_next_on=_pays_next_on(chosen),
        loan=terms.loan,
        still_to_pay=still_to_pay,
        at_maturity=net_of(matures_with, state.debt - set_off),
        pension=end.annuity.plan.payment if end.annuity else 0,
        loan_ends_it_on=next(
            (m.day for m in end.milestones if m.status is Status.SURRENDERED), None
        ),
        event=_as_posted(event) if event else None,
    )


def _pays_next_on(state: State) -> dt.date | None:
    unpaid = next_to_pay(state) if state.status in PAYING else None
    return unpaid.starts if unpaid else None


def _at_maturity(state: State) -> State:
    """Return the state at maturity, if every instalment is paid.

    An annuity election is dropped, so that the sum is shown even where it is to buy a pension.
    """
    end = paid_on_time(state)
    end.election = None
    if end.is_live or end.status in PAYING:
        advance(end, end.schedule.maturity)
    return end


def _as_posted(event: Event) -> dict[str, Any]:
    """Return the event as the body that the API takes."""
    posted: dict[str, Any] = {"type": event.type, "effective_date": event.day}
    for name, event_field in event.asks.items():
        if event_field.kind is not Kind.SEQUENCE:
            value = getattr(event, name)
            posted[name] = to_text(value) if event_field.kind is Kind.MONEY else value
    return posted


def _by_event(propose: Callable[[State], Event]) -> Callable[[State], _ChoiceMade]:
    """Return a function that makes a choice by applying the event that `propose` gives."""

    def act(state: State) -> _ChoiceMade:
        event = propose(state)
        return with_event(state, event), event.endorsed_from(state) or state.day, event

    return act


def _convert_on_next_due_date(state: State) -> _ChoiceMade:
    event = Conversion("", state.day, deferred=True)
    event.decide(state)
    if state.converts_on is None:
        raise Rejected(say("This period's instalment is unpaid, so it would convert now."))
    advance(state, state.converts_on)
    return state, state.day, event


def _stop_paying(state: State) -> _ChoiceMade:
    """Run on with no payments, until credit is used up and grace has run out."""
    require(state.status in PAYING, not_while(state))
    require(not state.paused_by, NOTHING_IS_COLLECTED)
    stopping.require_instalments_left(state)
    while state.status in PAYING:
        advance(state, next_change(state))
    return state, state.day, None


def _carry_on(state: State) -> _ChoiceMade:
    require(state.is_live, not_while(state))
    return state, state.day, None


_WAYS_TO_STOP: dict[Choice, Callable[[State], _ChoiceMade]] = {
    "surrender": _by_event(lambda state: Surrender("", state.day)),
    "convert_now": _by_event(lambda state: Conversion("", state.day)),
    "convert_on_next_due_date": _convert_on_next_due_date,
    "stop_paying": _stop_paying,
}
_WAYS_TO_GO_ON: dict[Choice, Callable[[State], _ChoiceMade]] = {
    "carry_on": _carry_on,
    "lower_instalment": _by_event(proposals.lower_instalment),
    "other_frequency": _by_event(proposals.other_frequency),
    "premium_holiday": _by_event(proposals.premium_holiday),
    "loan": _by_event(proposals.loan),
    "partial_surrender": _by_event(proposals.partial_surrender),
}
