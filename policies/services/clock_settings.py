"""Recording where `LIFEBOOK_TODAY` holds the business date, so that a moment keeps its day."""

from datetime import datetime

from django.conf import settings
from django.db import transaction

from policies.models import ClockSetting
from policies.models.db import sql
from policies.models.db.compiled_queries import Query
from pricing.common.clock import today

_LATEST = Query(ClockSetting.objects.filter(lasts=True).order_by("-since").values_list("day")[:1])


def record_the_clock() -> None:
    """Store this process's business date as the book's, if it has been moved or put back."""
    moved_to = today() if settings.LIFEBOOK_TODAY else None
    recorded = next((day for (day,) in _LATEST.rows()), None)
    if moved_to != recorded:
        with transaction.atomic():
            ClockSetting.objects.create(since=sql.stamp(), day=moved_to)


@transaction.atomic
def moment_of_a_report() -> datetime:
    """Return the present moment, whose day will always be this process's today.

    A report moves no clock, so the moments after it keep the book's day.
    """
    moment = sql.stamp()
    if ClockSetting.day_at(moment) != today():
        ClockSetting.objects.create(since=moment, day=today(), lasts=False)
    return moment
