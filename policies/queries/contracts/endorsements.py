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
    """A contract's sums, instalment and loan from some day on."""

    sums: Sums
    #: The first instalment that falls due under these terms. Zero where the holder pays no more.
    instalment: int
    frequency: int | None
    loan: int


def paid_on_time(state: State) -> State:
    """Return a copy in which the arrears are paid now, and each later instalment on its day."""
    copied = state.snapshot()
    copied.paying_on_time = True
    collect(copied)
    return copied


def terms_from(state: State, day: date) -> TermsFrom:
    """Return the terms from the state's day or a later one, if all until then is paid."""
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
    """Return a copy of the state with the event applied, or raise `Rejected`."""
    copied = state.snapshot()
    event.decide(copied)
    follow_through(copied)
    return copied


def is_endorsed(event: Event) -> bool:
    """Return whether events of this type change the terms, and so have an endorsement."""
    return type(event).endorsed_from is not Event.endorsed_from


def without_and_with(
    history: History, event: Event, entered_later: Collection[str] = ()
) -> tuple[State, State]:
    """Return the contract on the event's day, first without the event and then with it.

    Both states include that day's other changes of terms, except those in `entered_later` that
    apply after it.
    """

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
