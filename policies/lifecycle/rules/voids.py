"""Events that take others back. `matching` applies them, before the replay."""

from dataclasses import dataclass
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.events import Authority, Event, event
from pricing.common.privacy import Private
from pricing.wording import Message, say


@event
class Void(Event):
    type, label, rank, entered_by = "void", say("Event voided"), 400, Authority.SUPERVISOR

    voids: Annotated[str, event_fields.earlier_event(say("Event"))]
    reason: Annotated[str, event_fields.text(say("Reason"))]


def voided(reason: str) -> Message:
    return say("Voided: {reason}", reason=Private(reason))


def read_back(reason: Message | str) -> Message:
    """A stored outcome's reason, with what someone typed in it marked again."""
    text, opening = str(reason), str(voided(""))
    if text.startswith(opening):
        return voided(text.removeprefix(opening))
    return reason if isinstance(reason, Message) else Message("{text}", {"text": text})


@dataclass(frozen=True, slots=True)
class Part:
    """A piece of a moved payment, which is a payment of its own on that contract."""

    id: str
    contract: str


@event
class PaymentMoved(Event):
    type, label, rank, entered_by = "payment_moved", say("Payment moved"), 410, None

    payment: str
    parts: tuple[Part, ...]


@event
class PaymentReturned(Event):
    type, label, rank = "payment_returned", say("Payment returned to the payer"), 420
    entered_by = None

    payment: str
