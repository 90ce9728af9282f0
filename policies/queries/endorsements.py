"""What a change does to a contract's terms."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Event
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.days import advance, follow_through
from policies.lifecycle.schedule import Sums
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PAYING
from policies.queries.states import issued


class TermsFrom(NamedTuple):
    sums: Sums
    #: The first that falls due under them. Zero where the holder pays no more.
    instalment: int
    frequency: int | None
    loan: int


def terms_from(state: State, day: date) -> TermsFrom:
    """From the state's own day or a later one, if every instalment until then is paid."""
    then = state.snapshot()
    then.paying_on_time = True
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


def just_before(history: History, event: Event) -> State:
    """A later void or settlement, which has no form of its own, still counts."""
    earlier = [e for e in history.events if e.place < event.place or e.title is None]
    return issued(replay(replace(history, events=earlier), event.day))
