"""Facts about a stored payment that come after it. `matching` applies them, before the replay."""

from collections.abc import Container, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.events import Authority, Event, event
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.sources import Source
from pricing.refusals import refusal
from pricing.wording import Value, say


@event
class PaymentReported(Event):
    """The payment's id has come again from another source, or with a batch."""

    type, label, rank = "payment_reported", say("Payment reported again"), 430
    entered_by, timeless = None, True

    payment: str
    by: str
    batch: str | None = None
    account: str = ""

    def particulars(self) -> Iterator[Value]:
        yield Source(self.by).label
        if self.batch:
            yield say("batch {name}", name=self.batch)


def reported_again(
    payment: str, day: date, by: str, batch: str | None, account: str
) -> PaymentReported:
    """Return the event, under an id that makes the same news a repeat."""
    event_id = derived_id("reported", payment, by, batch or "")
    return PaymentReported(event_id, day, payment, by, batch, account)


@event
class PaymentsSeparated(Event):
    """Two reports that would be joined are two movements of money. A void undoes it."""

    type, label, rank = "payments_separated", say("Two separate payments"), 440
    entered_by, timeless = Authority.SUPERVISOR, True

    payment: Annotated[str, event_fields.earlier_event(say("Payment"))]
    other: Annotated[str, event_fields.earlier_event(say("The other payment"))]

    def check(self) -> None:
        if self.payment == self.other:
            raise refusal("other", say("Name two different payments."))

    def particulars(self) -> list[Value]:
        return [self.payment, self.other]


#: Pairs of ids that a supervisor has said are two movements of money.
Apart = Container[frozenset[str]]


def kept_apart(events: Iterable[Event]) -> Apart:
    return {frozenset({e.payment, e.other}) for e in events if isinstance(e, PaymentsSeparated)}


@event
class PaymentDoubted(Event):
    """Another source has put what may be this money on a related contract."""

    type, label, rank = "payment_doubted", say("Payment may be reported twice"), 445
    entered_by, timeless = None, True

    payment: str
    #: Empty where that money found no contract, and has gone back.
    contracts: tuple[str, ...]
    #: An open batch of which it may be the lump.
    batch: str = ""

    def particulars(self) -> list[Value]:
        return [self.payment, *self.contracts, *filter(None, [self.batch])]


@event
class RateFound(Event):
    """The official rate has been imported for a payment that waited for it.

    For one that came with its own rate, it shows that rate to be a slip.
    """

    type, label, rank = "rate_found", say("Official rate found"), 450
    entered_by, timeless = None, True

    payment: str
    rate: Decimal

    def particulars(self) -> list[Value]:
        return [float(self.rate)]
