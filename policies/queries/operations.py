"""Whether the workers are keeping up."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone

from policies.clock import today
from policies.lifecycle.statuses import EventStatus
from policies.models import Heartbeat, InboxEvent, StoredState
from pricing.wording import Message, say

#: A running process shows itself every few seconds, and a batch takes about one.
SILENT_SECONDS = 60
BEHIND_SECONDS = 30


@dataclass(frozen=True)
class Backlog:
    waiting_events: int
    oldest_event_seconds: float
    #: Contracts whose stored state was due to change before today.
    stale_contracts: int
    #: By role. One that has never run is left out.
    silent_seconds: dict[str, float]

    def is_running(self, role: str) -> bool:
        return self.silent_seconds.get(role, SILENT_SECONDS) < SILENT_SECONDS

    def complaints(self) -> Iterator[Message]:
        if not self.is_running(Heartbeat.WORKER):
            yield say("No worker is running. Events are kept, but nothing is decided.")
        if not self.is_running(Heartbeat.SCHEDULER):
            yield say("The scheduler is not running, so the lists fall out of date.")
        if self.oldest_event_seconds > BEHIND_SECONDS:
            yield say("The workers are behind. Events waiting: {count}.", count=self.waiting_events)
        if self.stale_contracts:
            yield say("Contracts not yet brought up to date: {count}.", count=self.stale_contracts)


def backlog() -> Backlog:
    def seconds_since(moment: datetime) -> float:
        return max(0.0, (timezone.now() - moment).total_seconds())

    waiting = InboxEvent.objects.exclude(status=EventStatus.APPLIED).filter(
        status=EventStatus.RECEIVED
    )
    oldest = waiting.order_by("position").values_list("received_at", flat=True).first()
    return Backlog(
        waiting.count(),
        seconds_since(oldest) if oldest else 0.0,
        StoredState.objects.filter(next_change__lt=today()).count(),
        {beat.role: seconds_since(beat.seen_at) for beat in Heartbeat.objects.all()},
    )
