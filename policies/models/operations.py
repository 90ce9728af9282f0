"""Small rows that keep the service running."""

from collections.abc import Callable
from datetime import date, datetime

from django.db import models

from policies.models.db import sql
from pricing.common.clock import day_of


class Counter(models.Model):
    """A number that grows. Whoever takes from it holds its lock until they commit."""

    NAMES = (
        "notices",
        "contracts",
        "booking_day",
        "decided",
        "bonuses",
        "house_rules",
        "staff",
        "lumps",
    )
    NOTICES, CONTRACTS, BOOKING_DAY, DECIDED, BONUSES, HOUSE_RULES, STAFF, LUMPS = NAMES
    #: Every worker needs these, so they are locked after all else, and in this order.
    LAST = (BOOKING_DAY, NOTICES, DECIDED)

    name = models.CharField(primary_key=True, max_length=16)
    value = models.BigIntegerField(db_default=0)

    @classmethod
    def add(cls, name: str, count: int) -> None:
        cls.objects.filter(name=name).update(value=models.F("value") + count)

    @classmethod
    def take(cls, name: str, count: int = 1) -> range:
        cls.add(name, count)
        last = cls.objects.values_list("value", flat=True).get(name=name)
        return range(last - count + 1, last + 1)

    @classmethod
    def at_commit(cls, name: str, step: Callable[[], object]) -> None:
        """Put off a step that locks one of the last counters until the transaction commits."""
        sql.before_commit(cls.LAST.index(name), step)


class ClockSetting(models.Model):
    """A record of when `LIFEBOOK_TODAY` fixed the business date, or stopped fixing it.

    Stamps keep the real time. A book whose clock was never moved has no rows.
    """

    since = models.DateTimeField()
    #: Null where the business date follows the calendar again.
    day = models.DateField(null=True)
    #: False for a report's own clock, which holds for that one moment.
    lasts = models.BooleanField(default=True)

    class Meta:
        default_permissions = ()
        indexes = (models.Index(fields=("since",), name="clock_since"),)

    @classmethod
    def day_at(cls, moment: datetime) -> date:
        """Return the business date at a moment."""
        holding = models.Q(lasts=True) | models.Q(since=moment)
        by_then = cls.objects.filter(holding, since__lte=moment).order_by("-since", "-pk")
        return by_then.values_list("day", flat=True).first() or day_of(moment)


class Heartbeat(models.Model):
    """When a process of that role last showed that it was running."""

    WORKER, SCHEDULER = "worker", "scheduler"

    role = models.CharField(primary_key=True, max_length=16)
    seen_at = models.DateTimeField()
