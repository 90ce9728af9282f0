"""Small rows that keep the service running."""

from django.db import models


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


class Heartbeat(models.Model):
    """When a process of that role last showed that it was running."""

    WORKER, SCHEDULER = "worker", "scheduler"

    role = models.CharField(primary_key=True, max_length=16)
    seen_at = models.DateTimeField()
