"""What a change does to a contract's terms."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Event
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.days import advance, follow_through
from policies.lifecycle.rules.money_in import collect
from policies.lifecycle.schedule import Sums
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PAYING
from policies.queries.state.states import issued


class TermsFrom(NamedTuple):
    sums: Sums
    #: The first that falls due under them. Zero where the holder pays no more.
    instalment: int
    frequency: int | None
    loan: int


def paid_on_time(state: State) -> State:
    """A copy in which the arrears are paid now, and each later instalment on its day."""
    twin = state.snapshot()
    twin.paying_on_time = True
    collect(twin)
    return twin


def terms_from(state: State, day: date) -> TermsFrom:
    """From the state's own day or a later one, if every instalment until then is paid."""
    then = paid_on_time(state)
    advance(then, day)
    period = then.schedule.due_by(max(state.day, day - DAY))
    schedule = then.outlook(then.schedule.end_of(period - 1))
    sums = then.sums if then.is_live else {}
    if then.status not in PAYING or period >= schedule.instalment_count:
        return TermsFrom(sums, 0, None, then.owed_on_loan)
    return TermsFrom(
        sums, schedule.instalment(period), schedule.frequency(period), then.owed_on_loan
    )


def with_event(state: State, event: Event) -> State:
    """A copy of the state, on which the event is applied."""
    twin = state.snapshot()
    event.decide(twin)
    follow_through(twin)
    return twin


def is_endorsed(event: Event) -> bool:
    return type(event).endorsed_from is not Event.endorsed_from


def without_and_with(
    history: History, event: Event, entered_later: Collection[str] = ()
) -> tuple[State, State]:
    """The contract on the event's day, with the changes of that day that came before it."""

    def counts(other: Event) -> bool:
        # A void or a settlement has no form, and counts whenever it is dated.
        if other.title is None or other.place < event.place:
            return True
        return other.id != event.id and other.id not in entered_later and is_endorsed(other)

    others = list(filter(counts, history.events))
    before, after = (
        issued(replay(replace(history, events=events), event.day))
        for events in (others, [*others, event])
    )
    return before, after
