"""The only writers of valuation runs. Workers share a run by its chunks."""

import zlib
from collections.abc import Callable, Iterable
from datetime import datetime

from django.db import transaction

from pricing.common import leases
from reserves.actuarial.statements import FAILED, Statement
from reserves.models import MonthClose, Valuation, ValuationChunk
from reserves.queries import waiting_chunks


@transaction.atomic
def open_run(token: str, bounds: Iterable[tuple[str, str | None]], **fields: object) -> Valuation:
    """Create a valuation and its chunks. The same token again gives the same run."""
    run, created = Valuation.objects.get_or_create(token=token, defaults=fields)
    if created:
        ValuationChunk.objects.bulk_create(
            ValuationChunk(valuation=run, after=after, last=last) for after, last in bounds
        )
    return run


def record_close(opening: Valuation, closing: Valuation, closed_at: datetime) -> None:
    """Store a month's close. The same close again keeps its first moment."""
    fields = {"month": closing.date.replace(day=1), "opening": opening, "closed_at": closed_at}
    MonthClose.objects.get_or_create(closing=closing, defaults=fields)


def fill_a_chunk(values_of: Callable[[ValuationChunk], Statement], run: Valuation | None) -> bool:
    """Claim, value and store one waiting chunk. Return whether there was one."""
    chunks = waiting_chunks().filter(valuation=run) if run else waiting_chunks()
    if chunk := leases.claim(chunks):
        values = values_of(chunk)
        # A worker that was only slow may have stored the same figures already.
        chunks.filter(pk=chunk.pk).update(
            totals=values.totals(),
            rows=zlib.compress(values.as_csv().encode(), level=1),
            failed=values.statuses.count(FAILED),
        )
    return chunk is not None
