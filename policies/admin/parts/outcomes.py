"""What an event does to a contract: shown before it is entered, and reported afterwards."""

from collections.abc import Iterator

from django.contrib import messages

from policies.admin.parts import panels
from policies.lifecycle.events import EVENT_TYPES, Event
from policies.lifecycle.statuses import EventStatus
from policies.queries.contracts.previews import Preview, preview
from policies.queries.state.events import awaited
from policies.services.inbox.repeats import Receipt
from pricing.common.admin.html import Block, warning
from pricing.common.admin.pages import Page
from pricing.refusals import refusal
from pricing.wording import Message, say

#: A worker takes a few hundredths of a second. Past this the page says that the event is waiting.
PATIENCE_SECONDS = 3


def report_outcome(page: Page, receipt: Receipt) -> None:
    stored = awaited(receipt.id, PATIENCE_SECONDS)
    status = EventStatus(stored.status)
    told = {
        "event": EVENT_TYPES[stored.type].label,
        "status": status.label,
        "why": stored.why or "",
    }
    level = messages.SUCCESS if status is EventStatus.APPLIED else messages.WARNING
    page.tell(Message("{event}: {status}. {why}", told), level)


def before_and_after(number: str, event: Event) -> Iterator[Block]:
    return shown(preview(number, event))


def shown(tried: Preview) -> Iterator[Block]:
    """An event that would be rejected is refused here, so that it never enters the book."""
    if tried.outcome is EventStatus.REJECTED and tried.reason:
        raise refusal("", tried.reason)
    yield from warning(
        *filter(None, [tried.reason, *(w for w in tried.warnings if w not in tried.doubts)])
    )
    headings = (say("Before"), say("After"))
    yield Block(say("The contract today"), panels.compared(headings, tried.before, tried.after))
