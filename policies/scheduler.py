"""The scheduler: it wakes workers for whatever is waiting. A second one does no harm."""

import time
from threading import Event

from django.db import Error
from django.utils import timezone

from policies.jobs import queue
from policies.jobs.runner import has_jobs
from policies.models import Heartbeat
from policies.queries.webhooks import has_notices_to_push
from policies.services.staff.default_rules import store_coming_years
from policies.services.wakeups import JOBS, WEBHOOKS, wake
from policies.services.worker.loop import has_work, work
from pricing.common.outages import recover_from_outage

SWEEP_SECONDS = 1.0
BEAT_SECONDS = 10.0

_last_beat: dict[str, float] = {}


def beat(role: str) -> bool:
    """Show that the process is running, unless it has just done so."""
    if time.monotonic() - _last_beat.get(role, -BEAT_SECONDS) < BEAT_SECONDS / 2:
        return False
    Heartbeat.objects.bulk_create(
        [Heartbeat(role=role, seen_at=timezone.now())],
        update_conflicts=True,
        unique_fields=("role",),
        update_fields=("seen_at",),
    )
    _last_beat[role] = time.monotonic()
    return True


def sweep() -> None:
    """Idle workers are woken now and then too, so that they show that they are running."""
    if beating := beat(Heartbeat.SCHEDULER):
        queue.forget_old_jobs()
        store_coming_years()
    if (beating or has_work()) and not wake():
        # With the broker away no worker hears of anything, so the scheduler stands in for them.
        until = time.monotonic() + BEAT_SECONDS / 2
        work(lambda: time.monotonic() < until)
    if has_jobs():
        wake(JOBS)
    if has_notices_to_push():
        wake(WEBHOOKS)


def run_scheduler(stopping: Event) -> None:
    while not stopping.is_set():
        try:
            sweep()
        except Error as error:
            if not recover_from_outage(error):
                raise
        stopping.wait(SWEEP_SECONDS)
