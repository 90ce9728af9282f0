"""The check of `migrate` for exchange rates that release 1.0.0 accepted with too many digits."""

from decimal import Decimal

from policies.models import InboxEvent
from policies.queries.state.histories import UNDECIDED
from policies.services.worker.loop import park
from pricing.common.inputs import MOST_DIGITS, shortened


class TooManyDigits(Exception):
    """The fault that a contract is parked with, for a supervisor to void the event."""


def park_overlong_rates() -> None:
    """Park each contract with an undecided event whose rate could only be read rounded."""
    for status in UNDECIDED:
        events = InboxEvent.with_status(status).filter(details__has_key="fx_rate")
        for event_id, number, details in list(events.values_list("id", "contract", "details")):
            rate = (details or {})["fx_rate"] or ""
            if len(rate) > MOST_DIGITS and shortened(rate) != Decimal(rate):
                park(number, TooManyDigits(event_id))
