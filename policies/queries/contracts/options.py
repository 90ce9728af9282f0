"""The choices of a holder who asks “What if I stop?”, side by side."""

import datetime as dt
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from pydantic import Field

from policies.lifecycle.event_fields import Kind
from policies.lifecycle.events import Event
from policies.lifecycle.proceeds import net_of
from policies.lifecycle.rules import stopping
from policies.lifecycle.rules.endings import Cancellation, Surrender
from policies.lifecycle.rules.stopping import Conversion
from policies.lifecycle.state import Rejected, State, not_while, require
from policies.lifecycle.statuses import PAYING, PayoutKind, Status
from policies.lifecycle.to_pay import next_to_pay
from policies.queries.contracts import proposals
from policies.queries.contracts.endorsements import terms_from, undoing_requests
from policies.queries.contracts.plain_words import NOTHING_IS_COLLECTED, would_undo
from policies.queries.contracts.rehearsal import Rehearsal, paid_on_time, with_nothing_paid
from policies.queries.state.histories import history_of
from pricing.common.answers import Answer, MoneyOut, Sentence
from pricing.common.clock import today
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
    "cancellation",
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
        description="The sum paid then, if every instalment is paid and no loan or debt repaid. "
        "After an annuity election it buys the `pension`, except for unused credit.",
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
    alternatives: list[Option] = Field(
        description="The ways to go on and, while it is available, a cancellation."
    )


def options(number: str, day: dt.date | None = None) -> Options:
    """Return the holder's choices on a day, which is today by default."""
    return options_of(Rehearsal.of(history_of(number), day))


def options_of(now: Rehearsal) -> Options:
    going_on = [_option(now, choice, act) for choice, act in _WAYS_TO_GO_ON.items()]
    return Options(
        date=now.state.day,
        projected=now.state.day > today(),
        options=[_option(now, choice, act) for choice, act in _WAYS_TO_STOP.items()],
        alternatives=[*going_on, *cancellation(now)],
    )


def ways_to_stop(now: Rehearsal) -> list[Option]:
    """Return the ways to stop as a page lists them: a cancellation first, while there is one."""
    return [*cancellation(now), *(_option(now, c, act) for c, act in _WAYS_TO_STOP.items())]


def cancellation(now: Rehearsal) -> list[Option]:
    """Return the cancellation if it is available, and else nothing."""
    option = _option(now, "cancellation", _by_event(lambda state: Cancellation("", state.day)))
    return [option] if option.available else []


class _ChoiceMade(NamedTuple):
    #: The contract today with the choice's event.
    rehearsed: Rehearsal
    #: The contract once the choice holds, and the day from which it does.
    state: State
    day: dt.date
    event: Event | None = None


def _option(now: Rehearsal, choice: Choice, act: Callable[[Rehearsal], _ChoiceMade]) -> Option:
    """Rehearse one choice, and describe the result or the rejection."""
    try:
        rehearsed, chosen, day, event = act(now)
    except Rejected as refused:
        return Option(option=choice, available=False, reason=refused.reason)
    terms, end = terms_from(chosen, day), _at_maturity(chosen)
    annuity = _at_maturity(chosen, as_elected=True).annuity if chosen.election else end.annuity
    still_to_pay = 0
    if chosen.status in PAYING:
        still_to_pay = max(0, end.premiums_paid - chosen.premiums_paid - chosen.credit)
    new = rehearsed.payables_since(now)
    # Where time ends the contract first, as when credit pays every instalment, it is paid then.
    later = chosen.obligations if chosen is not rehearsed.state else []
    paid_later = sum(owed.amount for owed in later if owed.kind is not PayoutKind.MATURITY)
    matures_with = sum(
        o.amount for o in (*later, *end.obligations) if o.kind is PayoutKind.MATURITY
    )
    return Option(
        option=choice,
        available=True,
        date=day,
        status=chosen.status,
        amount=sum(each.cash for each in new) + net_of(paid_later, chosen.debt),
        set_off=sum(each.set_off for each in new),
        sums=dict(terms.sums),
        surrender_value=chosen.values().surrender_value,
        credit=chosen.credit,
        instalment=terms.instalment,
        frequency=terms.frequency,
        pays_next_on=_pays_next_on(chosen),
        loan=terms.loan,
        still_to_pay=still_to_pay,
        at_maturity=net_of(matures_with, chosen.debt),
        pension=annuity.plan.payment if annuity else 0,
        loan_ends_it_on=next(
            (m.day for m in end.milestones if m.status is Status.SURRENDERED), None
        ),
        event=_as_posted(event) if event else None,
    )


def _pays_next_on(state: State) -> dt.date | None:
    unpaid = next_to_pay(state)
    return unpaid.starts if unpaid else None


def _at_maturity(state: State, *, as_elected: bool = False) -> State:
    """Return the state at maturity, if every instalment is paid.

    Without `as_elected` an annuity election is dropped, to show the sum that buys the pension.
    """
    start = state.snapshot()
    if not as_elected:
        start.election = None
    goes_on = start.is_live or start.status in PAYING
    return paid_on_time(start, start.schedule.maturity) if goes_on else start


def _as_posted(event: Event) -> dict[str, Any]:
    """Return the event as the body that the API takes."""
    posted: dict[str, Any] = {"type": event.type, "effective_date": event.day}
    for name, event_field in event.asks.items():
        if (value := getattr(event, name)) or event_field.kind is not Kind.SEQUENCE:
            posted[name] = to_text(value) if event_field.kind is Kind.MONEY else value
    return posted


def _require_allowed(event: Event, state: State) -> None:
    """Reject what would apply only because it comes before that day's end of the contract."""
    require(state.status in event.allowed, not_while(state))


def _by_event(propose: Callable[[State], Event]) -> Callable[[Rehearsal], _ChoiceMade]:
    """Return a function that makes a choice by rehearsing the event that `propose` gives."""

    def act(now: Rehearsal) -> _ChoiceMade:
        event = now.as_entered_now(propose(now.state))
        _require_allowed(event, now.state)
        for request in undoing_requests(now, event):
            raise Rejected(would_undo(request))
        tried = now.with_event(event)
        return _ChoiceMade(tried, tried.state, event.endorsed_from(now.state) or event.day, event)

    return act


def _convert_on_next_due_date(now: Rehearsal) -> _ChoiceMade:
    event = Conversion("", now.state.day, deferred=True)
    _require_allowed(event, now.state)
    tried = now.with_event(event)
    if (day := tried.state.converts_on) is None:
        raise Rejected(say("This period's instalment is unpaid, so it would convert now."))
    require(not now.state.arrears, say("The overdue instalments must be paid first."))
    return _ChoiceMade(tried, paid_on_time(tried.state, day), day, event)


def _stop_paying(now: Rehearsal) -> _ChoiceMade:
    state = now.state
    require(state.status in PAYING, not_while(state))
    require(not state.paused_by, NOTHING_IS_COLLECTED)
    stopping.require_instalments_left(state)
    stopped = with_nothing_paid(state)
    return _ChoiceMade(now, stopped, stopped.day)


def _carry_on(now: Rehearsal) -> _ChoiceMade:
    require(now.state.is_live, not_while(now.state))
    return _ChoiceMade(now, now.state, now.state.day)


_WAYS_TO_STOP: dict[Choice, Callable[[Rehearsal], _ChoiceMade]] = {
    "surrender": _by_event(lambda state: Surrender("", state.day)),
    "convert_now": _by_event(lambda s: Conversion("", s.day, deferred=not stopping.can_wait(s))),
    "convert_on_next_due_date": _convert_on_next_due_date,
    "stop_paying": _stop_paying,
}
_WAYS_TO_GO_ON: dict[Choice, Callable[[Rehearsal], _ChoiceMade]] = {
    "carry_on": _carry_on,
    "lower_instalment": _by_event(proposals.lower_instalment),
    "other_frequency": _by_event(proposals.other_frequency),
    "premium_holiday": _by_event(proposals.premium_holiday),
    "loan": _by_event(proposals.loan),
    "partial_surrender": _by_event(proposals.partial_surrender),
}
