"""Posting events and reading their outcomes."""

import datetime as dt
from collections.abc import Sequence
from http import HTTPStatus
from typing import Annotated, Any, Literal, Union

from pydantic import Field, RootModel
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from policies.api.keys import sender_of
from policies.api.paging import ByEffectiveDate, CursorPage, page, within
from policies.api.waiting import PREFER, WARNINGS, Acknowledgement, acknowledgement, status_of
from policies.inputs.events import input_of, posted_types
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.sources import Source
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.queries.payments.readback import PaidFor, other_reports, paid_for
from policies.services.inbox.intake import submit, submit_one
from policies.services.inbox.repeats import Receipt
from pricing.common.answers import Answer, MoneyOut, Sentence
from pricing.common.api.json import MOST_ITEMS
from pricing.common.api.problems import FieldError, echoed_field, errors_of
from pricing.common.api.routes import route
from pricing.common.inputs import Id
from pricing.refusals import NotFound, Problem, Refusal
from pricing.wording import say

_AnyEvent: Any = Union[tuple(map(input_of, posted_types()))]  # noqa: UP007


class OneEvent(RootModel[_AnyEvent]):
    pass


class Events(RootModel[_AnyEvent | Annotated[list[_AnyEvent], Field(max_length=MOST_ITEMS)]]):
    pass


class RowResult(Answer):
    id: str | None
    status: EventStatus | Literal["invalid"]
    errors: list[FieldError] = Field(default_factory=list)
    warnings: list[Sentence] = Field(default_factory=list, description=WARNINGS)


class RowResults(Answer):
    results: list[RowResult]


class Accepted(RootModel[Acknowledgement | RowResults]):
    pass


class Settled(Answer):
    amount: MoneyOut
    tax: MoneyOut = Field(description="Withheld, on top of `amount`.")
    currency: str = Field(description="The payout's.")


class StoredEvent(Answer):
    id: str
    type: str
    contract: str
    effective_date: dt.date
    status: EventStatus
    reason: Sentence | None
    amount: MoneyOut | None
    currency: str
    received_at: dt.datetime
    decided_at: dt.datetime | None
    payout: str | None = Field(description="The payout that a `payout_settled` settles.")
    settled: Settled | None = Field(description="What it counts as, once a worker has decided.")
    warnings: list[Sentence] = Field(description="About an event that was applied all the same.")
    source: Source | None = Field(description="Who reported it, if it is a movement of money.")
    batch: str | None
    same_as: list[str] = Field(description="The other reports of the same movement of money.")
    paid: PaidFor | None = Field(description="What an applied payment paid on its own day.")


def _stored(events: Sequence[InboxEvent]) -> list[StoredEvent]:
    same, paid, answers = other_reports(events), paid_for(events), []
    for row in events:
        event = row.event if row.type == PayoutSettled.type else None
        own = {
            "reason": row.refusal,
            "warnings": row.warnings,
            "payout": event.payout if isinstance(event, PayoutSettled) else None,
            "settled": event.cash if isinstance(event, PayoutSettled) else None,
            "source": row.source or None,
            "batch": (row.details or {}).get("batch"),
            "same_as": sorted(other.id for other in same.get(row.id, ())),
            "paid": paid.get(row.id),
        }
        answers.append(StoredEvent.model_validate(vars(row) | own))
    return answers


class EventFilter(ByEffectiveDate):
    status: EventStatus | None = None
    contract: Id | None = None


class EventList(APIView):
    @route("list_events", {200: CursorPage[StoredEvent]}, query=EventFilter)
    def get(self, asked: EventFilter) -> Response:
        """Events in the order of their arrival."""
        events = InboxEvent.with_status(asked.status) if asked.status else InboxEvent.objects.all()
        if asked.contract:
            events = events.filter(contract=asked.contract)
        events = events.filter(within(asked, "effective", "effective_date"))
        return page(self.request, events, asked, _stored)

    @route(
        "post_events",
        {202: Accepted, 200: Acknowledgement},
        body=Events,
        headers=[PREFER],
        refusals=(403, 404, 409),
    )
    def post(self, request: Request) -> Response:
        """One event or an array. 202 means safely stored; a repeat of one event gets 200."""
        rows: Any = request.data
        if not isinstance(rows, list):
            receipt = submit_one(rows, sender_of(request))
            return Response(acknowledgement(request, receipt), status_of(receipt))
        results = list(map(_row_result, rows, submit(rows, sender_of(request))))
        # A request is in a cycle of references, and would hold its rows until a full collection.
        rows.clear()
        return Response({"results": results}, HTTPStatus.ACCEPTED)


def _row_result(row: object, result: Receipt | Refusal) -> dict[str, object]:
    if isinstance(result, Receipt):
        warned = {"warnings": list(map(str, result.warnings))} if result.warnings else {}
        return {"id": result.id, "status": result.status, **warned}
    return {"id": echoed_field(row, "id"), "status": "invalid", "errors": errors_of(result)}


class EventDetail(APIView):
    @route("get_event", {200: StoredEvent}, refusals=(404,))
    def get(self, _: Request, event_id: str) -> object:
        """One event and its outcome. `status` is `received` until a worker has decided."""
        event = InboxEvent.objects.filter(id=event_id).first()
        if event is None:
            raise NotFound(Problem("", "not_found", say("There is no event {id}.", id=event_id)))
        return _stored([event])[0]
