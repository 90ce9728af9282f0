"""The day that the book has reached, beside the clock's."""

from datetime import date

from django.db.models import Q, QuerySet

from policies.models import BonusDeclaration, Counter, StoredState
from pricing.common.clock import today
from pricing.wording import Message, say


def book_day() -> date:
    """Return the latest booking day."""
    ordinal = Counter.objects.values_list("value", flat=True).get(name=Counter.BOOKING_DAY)
    return date.fromordinal(max(ordinal, 1))


def ahead_of_the_clock() -> Message | None:
    """Return a warning if the book has reached a later day than today."""
    if (day := book_day()) <= today():
        return None
    return say(
        "The book stands on {day}, but today is {today}, so its lists and booking dates are wrong. "
        "An administrator must mend the clock, or bring the book back with the command “rewind”.",
        day=day,
        today=today(),
    )


def contracts_ahead() -> QuerySet[StoredState]:
    return StoredState.objects.filter(as_of__gt=today())


def contracts_behind() -> QuerySet[StoredState]:
    """Return the stored states that a worker has yet to bring up to today."""
    waiting = Q(next_change__lte=today()) | Q(stale=True)
    waiting |= Q(declarations_seen__lt=BonusDeclaration.objects.count())
    return StoredState.objects.filter(waiting, fault="")
