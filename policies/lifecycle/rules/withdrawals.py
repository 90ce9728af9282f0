"""Withdrawing a request that waits."""

from datetime import date
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.changes import queued
from policies.lifecycle.events import Event, event
from policies.lifecycle.rules.requests import CONVERSION
from policies.lifecycle.rules.stopping import Conversion, is_early_conversion, undo_conversion
from policies.lifecycle.state import Rejected, State, WaitingRequest
from pricing.common.inputs import Id
from pricing.wording import listed, say


def _waiting(state: State) -> event_fields.Choices:
    converted = state.converted
    if converted and converted.deferred and is_early_conversion(state, converted.deferred[0]):
        return {converted.deferred[0]: listed([Conversion.label, converted.day])}
    return {request.event: request.words for request in state.waiting_requests}


@event
class RequestWithdrawn(Event):
    """The holder has changed their mind. That is no mistake, so it needs no supervisor."""

    type, label, rank = "request_withdrawn", say("Request withdrawn"), 55
    title = say("Withdraw a request")

    withdraws: Annotated[
        str,
        event_fields.choice(
            Id, say("Request"), choices=_waiting, about="A conversion or a change that still waits."
        ),
    ]

    def follows(self, other: Event) -> bool:
        return other.id == self.withdraws

    def _request(self, state: State) -> WaitingRequest | None:
        return next((r for r in state.waiting_requests if r.event == self.withdraws), None)

    def apply(self, state: State) -> None:
        if is_early_conversion(state, self.withdraws):
            undo_conversion(state)
            return
        if (request := self._request(state)) is None:
            raise Rejected(say("No such conversion or change waits on {day}.", day=self.day))
        state.requests = tuple(each for each in state.requests if each is not request)
        if all(each.type != CONVERSION for each in state.waiting_requests):
            state.converts_on = None
        state.waiting = tuple(c for c in state.waiting if not any(c is a for a in request.added))
        for change in request.replaced:
            state.waiting = queued(state.waiting, change)

    def endorsed_from(self, state: State) -> date:
        return request.day if (request := self._request(state)) else self.day
