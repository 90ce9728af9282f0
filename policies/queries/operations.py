"""Whether the workers are keeping up."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from django.db.models import Count
from django.utils import timezone

from policies.lifecycle.statuses import EventStatus
from policies.models import Counter, Heartbeat, InboxEvent, StoredState
from policies.queries.counting import capped_count_text, count_to
from policies.queries.state.histories import UNDECIDED
from pricing.common.clock import today
from pricing.common.outages import evident_outage
from pricing.wording import Message, say

#: A running process shows itself every few seconds, and a batch takes about one.
SILENT_SECONDS = 60
BEHIND_SECONDS = 30
_LATEST_EVENTS, _QUANTILES = 5000, (0.5, 0.9, 0.99)
_ALL = 10**12


@dataclass(frozen=True)
class Backlog:
    waiting_events: int
    oldest_event_seconds: float
    #: Contracts whose stored state was due to change before today.
    stale_contracts: int
    #: By role. One that has never run is left out.
    silent_seconds: dict[str, float]
    #: Just past which the counts stopped.
    most: int

    def is_running(self, role: str) -> bool:
        return self.silent_seconds.get(role, SILENT_SECONDS) < SILENT_SECONDS

    @property
    def is_behind(self) -> bool:
        return self.oldest_event_seconds > BEHIND_SECONDS

    def complaints(self) -> Iterator[Message]:
        if evident_outage():
            return  # No process can show itself then, and the banner names the cause.
        if not self.is_running(Heartbeat.WORKER):
            yield say("No worker is running. Events are kept, but nothing is decided.")
        if not self.is_running(Heartbeat.SCHEDULER):
            yield say("The scheduler is not running, so the lists fall out of date.")
        if self.is_behind:
            yield say(
                "The workers are behind. Events waiting: {count}.",
                count=capped_count_text(self.waiting_events, self.most),
            )
        if self.stale_contracts:
            yield say(
                "Contracts not yet brought up to date: {count}.",
                count=capped_count_text(self.stale_contracts, self.most),
            )


def backlog(most: int = _ALL) -> Backlog:
    def seconds_since(moment: datetime) -> float:
        return max(0.0, (timezone.now() - moment).total_seconds())

    waiting = InboxEvent.with_status(EventStatus.RECEIVED).order_by("position")
    stale = StoredState.objects.filter(next_change__lt=today()).order_by("next_change")
    oldest = waiting.values_list("received_at", flat=True).first()
    return Backlog(
        count_to(most + 1, waiting),
        seconds_since(oldest) if oldest else 0.0,
        count_to(most + 1, stale),
        {beat.role: seconds_since(beat.seen_at) for beat in Heartbeat.objects.all()},
        most,
    )


def outcomes() -> dict[str, int]:
    """Count the events by status.

    The applied ones come from a counter, since counting them would read nearly the whole inbox.
    """
    others = InboxEvent.objects.exclude(status=EventStatus.APPLIED).values_list("status")
    counts = dict.fromkeys(map(str, EventStatus), 0) | dict(others.annotate(Count("pk")))
    verdicts = sum(count for status, count in counts.items() if status not in UNDECIDED)
    decided = Counter.objects.get(name=Counter.DECIDED).value
    return counts | {EventStatus.APPLIED.value: decided - verdicts}


def latency() -> dict[str, float]:
    latest = InboxEvent.objects.order_by("-position")[:_LATEST_EVENTS]
    times = latest.values_list("received_at", "decided_at")
    seconds = [(decided - received).total_seconds() for received, decided in times if decided]
    return {str(q): float(np.quantile(seconds, q)) for q in _QUANTILES if seconds}
