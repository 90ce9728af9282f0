"""Giving parked contracts back to the workers."""

from collections.abc import Collection

from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, StoredState
from policies.services.locks import lock_states


def unpark(numbers: Collection[str]) -> list[str]:
    """Let the workers try these contracts again, and return those that were parked."""
    parked = StoredState.objects.filter(number__among=numbers).exclude(fault="")
    if found := list(parked.values_list("number", flat=True)):
        lock_states(parked)
        parked.filter(number__among=found).update(fault="")
        failed = InboxEvent.with_status(EventStatus.FAILED).filter(contract__among=found)
        failed.update(status=EventStatus.RECEIVED, reason=None)
    return found
