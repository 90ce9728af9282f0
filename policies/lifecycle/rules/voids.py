"""Events that take others back. `matching` applies them, before the replay."""

from dataclasses import dataclass
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.events import Authority, Event, event
from pricing.common.privacy import Private
from pricing.wording import Message, has_code_of, say, say_with_code


@event
class Void(Event):
    type, label, rank, entered_by = "void", say("Event voided"), 400, Authority.SUPERVISOR
    timeless = True

    voids: Annotated[str, event_fields.earlier_event(say("Event"))]
    reason: Annotated[str, event_fields.text(say("Reason"))]


VOIDED = say_with_code("Voided: {reason}", code="voided")


def voided(reason: str) -> Message:
    return VOIDED.with_values(reason=Private(reason))


def with_private_marked(reason: Message) -> Message:
    """Return a stored outcome's reason with typed text marked private, which storing forgets."""
    if has_code_of(reason, VOIDED):
        return reason.with_values(reason=Private(reason.values["reason"]))
    return reason


@dataclass(frozen=True, slots=True)
class Part:
    """A piece of a moved payment, which is a payment of its own on that contract."""

    id: str
    contract: str


@event
class PaymentMoved(Event):
    type, label, rank, entered_by = "payment_moved", say("Payment moved"), 410, None
    timeless = True

    payment: str
    parts: tuple[Part, ...]
    #: It was assigned here by mistake, so no payment of this contract is a report of it.
    alone: bool = False


@event
class PaymentReturned(Event):
    type, label, rank = "payment_returned", say("Payment returned to the payer"), 420
    entered_by, timeless = None, True

    payment: str
    #: As in a move.
    alone: bool = False
