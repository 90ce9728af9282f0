"""Acknowledging an event, and holding the answer for its outcome if the sender prefers."""

import re
from http import HTTPStatus
from threading import Semaphore

from drf_spectacular.utils import OpenApiParameter
from pydantic import Field
from rest_framework.request import Request

from policies.lifecycle.statuses import EventStatus
from policies.queries.state.events import awaited
from policies.services.inbox.repeats import Receipt
from pricing.common.answers import Answer, Sentence

LONGEST_WAIT = 10

PREFER = OpenApiParameter(
    "Prefer",
    str,
    "header",
    description="`wait=N` holds the answer up to N ≤ 10 seconds for the outcome. "
    "While too many wait, the answer comes at once and has no `Preference-Applied`.",
)
WARNINGS = "It is stored all the same, and is on the clerks' worklist."
_WAIT = re.compile(r"\bwait\s*=\s*\"?([0-9]{1,9})", re.IGNORECASE)
_waiting_slots = Semaphore(4)


class Acknowledgement(Answer):
    id: str
    status: EventStatus
    reason: Sentence | None = None
    warnings: list[Sentence] = Field(default_factory=list, description=WARNINGS)


def limit_waiting_requests(threads: int) -> None:
    """Let half the threads wait for outcomes. The rest stay free while the workers are down."""
    global _waiting_slots
    _waiting_slots = Semaphore(threads // 2)


def acknowledgement(request: Request, receipt: Receipt) -> Acknowledgement:
    wait = _WAIT.search(request.headers.get("Prefer", ""))
    warnings = list(receipt.warnings)
    if wait and _waiting_slots.acquire(blocking=False):
        seconds = min(LONGEST_WAIT, int(wait[1]))
        try:
            event = awaited(receipt.id, seconds)
        finally:
            _waiting_slots.release()
        request.parser_context["view"].headers["Preference-Applied"] = f"wait={seconds}"
    elif receipt.created:
        return Acknowledgement(id=receipt.id, status=EventStatus.RECEIVED, warnings=warnings)
    else:
        event = awaited(receipt.id, 0)
    return Acknowledgement(
        id=event.id,
        status=EventStatus(event.status),
        reason=event.refusal,
        warnings=warnings + event.warnings,
    )


def status_of(receipt: Receipt) -> HTTPStatus:
    return HTTPStatus.ACCEPTED if receipt.created else HTTPStatus.OK
