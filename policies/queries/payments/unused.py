"""What it would take to make money that buys no cover buy some."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from policies.clock import today
from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.lifecycle.statuses import STOPPED
from policies.lifecycle.to_pay import last_day_to_reinstate, may_be_reinstated, reinstatement_cost
from policies.queries.state.histories import load_histories


class ToReinstate(NamedTuple):
    cost: int
    #: What credit does not cover.
    missing: int
    last_day: date


def to_reinstate(state: State) -> ToReinstate | None:
    """Return what a reinstatement costs on the state's day, or None if there can be none."""
    if not (state.status in STOPPED and may_be_reinstated(state)):
        return None
    cost = reinstatement_cost(state)
    return ToReinstate(cost, max(0, cost - state.credit), last_day_to_reinstate(state))


def to_reinstate_each(numbers: Collection[str]) -> dict[str, ToReinstate | None]:
    """Replay the contracts of one page, since the cost grows each day and so is not stored."""
    states = (replay(history, today()).state for history in load_histories(numbers).values())
    return {state.number: to_reinstate(state) for state in states if state}
