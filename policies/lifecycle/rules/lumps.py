"""A credit that brings the money of payments which were reported one by one."""

from collections.abc import Iterator
from datetime import date

from policies.lifecycle.events import Event, event
from policies.lifecycle.sources import Source
from pricing.wording import Amount, Value, say, say_with_code

CLEARED = say_with_code("It is the lump of payments that were reported one by one.", code="cleared")


@event
class LumpCleared(Event):
    """The lump is no payment. `matching` applies this before the replay, and a void undoes it."""

    type, label, rank = "lump_cleared", say("Lump cleared"), 425
    entered_by, timeless = None, True

    payment: str
    #: The cents of the payments that it clears, and those of them that are booked as a fee.
    total: int
    fee: int = 0
    #: The payments are those of these batches, or else those of a source on these days.
    batches: tuple[str, ...] = ()
    by: str | None = None
    first_day: date | None = None
    last_day: date | None = None

    def particulars(self) -> Iterator[Value]:
        for name in self.batches:
            yield say("batch {name}", name=name)
        if self.by and self.first_day and self.last_day:
            days = {"first": self.first_day, "last": self.last_day}
            yield say(
                "reported by {source}, {first} to {last}", source=Source(self.by).label, **days
            )
        yield Amount(self.total)
        if self.fee:
            yield say("a fee of {amount}", amount=Amount(self.fee))
