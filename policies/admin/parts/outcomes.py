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
from pricing.wording import Message, listed, say

#: A worker takes a few hundredths of a second. Past this the page says that the event is waiting.
PATIENCE_SECONDS = 3


def report_outcome(page: Page, receipt: Receipt, *, naming_the_contract: bool = False) -> None:
    """Wait briefly for a worker to decide the event, and tell the user what became of it."""
    stored = awaited(receipt.id, PATIENCE_SECONDS)
    status = EventStatus(stored.status)
    values = {
        "event": EVENT_TYPES[stored.type].label,
        "status": status.label,
        "why": stored.why or "",
    }
    level = messages.SUCCESS if status is EventStatus.APPLIED else messages.WARNING
    outcome = Message("{event}: {status}. {why}", values)
    page.tell(
        listed([stored.contract, outcome], by=" · ") if naming_the_contract else outcome, level
    )


def before_and_after(number: str, event: Event) -> Iterator[Block]:
    """Try the event on the contract, and return the blocks of its preview."""
    return preview_blocks(preview(number, event))


def preview_blocks(tried: Preview) -> Iterator[Block]:
    """Yield a tried event's warnings, and last the contract before and after it.

    An event that would be rejected is refused here, so that it never enters the book.
    """
    if tried.outcome is EventStatus.REJECTED and tried.reason:
        raise refusal("", tried.reason)
    if tried.reason:
        yield from warning(tried.reason)
    yield from warning(*(each for each in tried.warnings if each not in tried.doubts))
    headings = (say("Before"), say("After"))
    yield Block(say("The contract today"), panels.compared(headings, tried.before, tried.after))
