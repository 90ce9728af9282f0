"""The business date."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime

from django.conf import settings
from django.utils import timezone

_held_at = ContextVar[date | None]("held_at", default=None)


def day_of(moment: datetime) -> date:
    return moment.astimezone(timezone.get_default_timezone()).date()


def today() -> date:
    moved: date | None = _held_at.get() or settings.LIFEBOOK_TODAY
    return moved or datetime.now(timezone.get_default_timezone()).date()


@contextmanager
def held_at(day: date) -> Iterator[None]:
    """Hold the business date at that day, for this thread alone."""
    token = _held_at.set(day)
    try:
        yield
    finally:
        _held_at.reset(token)
