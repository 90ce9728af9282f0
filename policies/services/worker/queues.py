"""What waits to be decided."""

from collections.abc import Callable
from typing import Any

from django.db.models import Exists, F, OuterRef, QuerySet

from policies.lifecycle.statuses import EventStatus
from policies.models import BonusDeclaration, InboxEvent, StoredState
from pricing.common.clock import today

#: Gives the `number` of a contract for each thing that waits, the most urgent first.
Queue = Callable[[], QuerySet[Any, str]]


def in_turn(only_events: bool = False) -> list[Queue]:
    return [with_events] if only_events else [with_events, changed_by_time, stale, behind_a_bonus]


def with_events() -> QuerySet[Any, str]:
    parked = StoredState.objects.exclude(fault="").filter(number=OuterRef("contract"))
    received = InboxEvent.with_status(EventStatus.RECEIVED).filter(~Exists(parked))
    numbers = received.annotate(number=F("contract")).values_list("number", flat=True)
    return numbers.order_by("position")


def _not_parked() -> QuerySet[Any, str]:
    return StoredState.objects.filter(fault="").values_list("number", flat=True)


def changed_by_time() -> QuerySet[Any, str]:
    return _not_parked().filter(next_change__lte=today()).order_by("next_change", "curves")


def behind_a_bonus() -> QuerySet[Any, str]:
    declared = BonusDeclaration.objects.count()
    return (
        _not_parked().filter(declarations_seen__lt=declared).order_by("declarations_seen", "curves")
    )


def stale() -> QuerySet[Any, str]:
    return _not_parked().filter(stale=True).order_by("number")


def outdated() -> QuerySet[Any, str]:
    return _not_parked().filter(outdated=True).order_by("number")
