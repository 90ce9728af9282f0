"""Small rows that keep the service running."""

from collections.abc import Callable

from django.db import models

from policies.models.db import sql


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


class Heartbeat(models.Model):
    """When a process of that role last showed that it was running."""

    WORKER, SCHEDULER = "worker", "scheduler"

    role = models.CharField(primary_key=True, max_length=16)
    seen_at = models.DateTimeField()
