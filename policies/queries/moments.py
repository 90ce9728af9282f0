"""The day of the moment at which the book is read."""

from datetime import date, datetime

from django.utils import timezone

from policies.models import ClockSetting
from policies.models.db import sql
from pricing.common.clock import today


def today_at(known_at: datetime | None) -> date:
    """Return the day that an answer takes for today: that of a past `known_at`, or else today.

    It first waits until nothing more can become known by that moment.
    """
    if known_at is None:
        return today()
    sql.await_facts_stamped_by(known_at)
    return today() if known_at > timezone.now() else ClockSetting.day_at(known_at)
