"""A worker's claim on a row of long work, which is the row's `claimed_at`."""

from datetime import timedelta
from typing import TypeVar

from django.db.models import Model, Q, QuerySet
from django.utils import timezone

R = TypeVar("R", bound=Model)

#: Work whose worker has been silent for this long is taken over.
LEASE = timedelta(seconds=60)


def unclaimed(rows: QuerySet[R]) -> QuerySet[R]:
    return rows.filter(Q(claimed_at=None) | Q(claimed_at__lt=timezone.now() - LEASE))


def claim(rows: QuerySet[R]) -> R | None:
    """Claim and return the oldest row that no other worker has."""
    while row := unclaimed(rows).order_by("pk").first():
        if unclaimed(rows).filter(pk=row.pk).update(claimed_at=timezone.now()):
            row.refresh_from_db()
            return row
    return None
