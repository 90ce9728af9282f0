"""Waiting for a worker's decision."""

import time

from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent

_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.1


def awaited(event_id: str, seconds: float) -> InboxEvent:
    """The event once it is decided, or as it stands when the time is up."""
    deadline, pause = time.monotonic() + seconds, _FIRST_PAUSE
    while True:
        event = InboxEvent.objects.get(id=event_id)
        if event.status != EventStatus.RECEIVED or time.monotonic() >= deadline:
            return event
        time.sleep(pause)
        pause = min(pause * 1.3, _LONGEST_PAUSE)
