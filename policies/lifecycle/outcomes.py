"""What became of an event."""

from typing import NamedTuple

from policies.lifecycle.statuses import EventStatus
from pricing.wording import Message


class Outcome(NamedTuple):
    status: EventStatus
    #: Why it was not applied or, for an applied event, a warning.
    reason: Message | None = None
    #: Where it reports a movement of money that another event stands for: that event's id.
    joined_to: str | None = None


APPLIED = Outcome(EventStatus.APPLIED)


def rejected(reason: Message) -> Outcome:
    return Outcome(EventStatus.REJECTED, reason)
