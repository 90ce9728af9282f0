"""Requests that wait for a later day."""

from datetime import date

from policies.lifecycle.changes import Change
from policies.lifecycle.events import Event
from policies.lifecycle.state import State, WaitingRequest

CONVERSION = "conversion"


def note_request(
    state: State,
    asked: Event,
    day: date,
    added: tuple[Change, ...] = (),
    replaced: tuple[Change, ...] = (),
    *,
    supersedes: bool,
) -> None:
    """Remember what the event has set to happen on that day."""
    others = (r for r in state.waiting_requests if not (supersedes and r.type == asked.type))
    own = WaitingRequest(asked.id, asked.type, asked.in_words(), day, added, replaced)
    state.requests = (*others, own)


def drop_waiting_conversion(state: State) -> None:
    state.converts_on = None
    state.requests = tuple(each for each in state.requests if each.type != CONVERSION)
