"""Valuation runs. Workers share one by its chunks, and the figures are kept for good."""

from datetime import date
from uuid import uuid4

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from policies.clock import today
from policies.jobs.queue import unclaimed
from policies.models import sql
from policies.queries.book_values import book_values, chunk_bounds
from policies.services.access import require_permission
from policies.services.wakeups import JOBS, wake_after_commit
from reserves.models import Valuation, ValuationChunk


def start_valuation(day: date, user: User | None = None, token: str | None = None) -> Valuation:
    """It counts what is known now, however long it takes and whatever arrives meanwhile."""
    if user:
        require_permission(user, "reserves.add_valuation")
    with transaction.atomic():
        known_at = sql.stamp()
    sql.await_facts_stamped_by(known_at)
    bounds = list(chunk_bounds())
    with transaction.atomic():
        run, created = Valuation.objects.get_or_create(
            token=token or uuid4().hex,
            defaults={"date": day, "known_at": known_at, "today": today(), "asked_by": user},
        )
        if created:
            ValuationChunk.objects.bulk_create(
                ValuationChunk(valuation=run, after=after, last=last) for after, last in bounds
            )
            wake_after_commit(JOBS)
    return run


def waiting() -> QuerySet[ValuationChunk]:
    return ValuationChunk.objects.filter(unclaimed(), totals__isnull=True)


def value_a_chunk(run: Valuation | None = None) -> bool:
    """Whether there was one to claim."""
    chunks = waiting().filter(valuation=run) if run else waiting()
    for chunk in chunks.select_related("valuation").order_by("pk")[:16]:
        if chunks.filter(pk=chunk.pk).update(claimed_at=timezone.now()):
            run = chunk.valuation
            values = book_values(chunk.after, chunk.last, run.date, run.today, run.known_at)
            # A worker that was only slow may have stored the same figures already.
            ValuationChunk.objects.filter(pk=chunk.pk, totals__isnull=True).update(
                **ValuationChunk.fields_for(values)
            )
            return True
    return False
