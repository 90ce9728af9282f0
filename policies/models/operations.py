"""Small rows that keep the service running."""

from django.db import models


class Counter(models.Model):
    """A number that only grows. Whoever takes from it holds its lock until they commit."""

    NOTICES, CONTRACTS, BOOKING_DAY = NAMES = ("notices", "contracts", "booking_day")

    name = models.CharField(primary_key=True, max_length=16)
    value = models.BigIntegerField(db_default=0)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def take(cls, name: str, count: int = 1) -> range:
        row = cls.objects.filter(name=name)
        row.update(value=models.F("value") + count)
        last = row.values_list("value", flat=True).get()
        return range(last - count + 1, last + 1)


class Heartbeat(models.Model):
    """When a process of that role last showed that it was running."""

    WORKER, SCHEDULER = "worker", "scheduler"

    role = models.CharField(primary_key=True, max_length=16)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.role
