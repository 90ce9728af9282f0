"""Stored events: a worker's decision, and their order within a day."""

import time
from datetime import date

from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent

_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.1


def awaited(event_id: str, seconds: float) -> InboxEvent:
    """Wait for a worker to decide the event, and return it, decided or not, within the time."""
    deadline, pause = time.monotonic() + seconds, _FIRST_PAUSE
    while True:
        event = InboxEvent.objects.get(id=event_id)
        if event.status != EventStatus.RECEIVED or time.monotonic() >= deadline:
            return event
        time.sleep(pause)
        pause = min(pause * 1.3, _LONGEST_PAUSE)


def next_sequence(event_id: str, number: str, day: date) -> int:
    """Return a sequence number after all others of the day. A stored event keeps its own."""
    events = InboxEvent.objects.filter(contract=number, effective_date=day, details__isnull=False)
    sequences = {
        id_: (each or {}).get("sequence", 0) for id_, each in events.values_list("id", "details")
    }
    following: int = min(max(sequences.values(), default=0) + 1, 2**31 - 1)
    return int(sequences.get(event_id, following))
