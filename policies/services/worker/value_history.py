"""Storing the spans that have ended, in place of any that a late fact has changed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime

from policies.lifecycle.stored.spans import Span
from policies.models import SpanPage
from policies.models.db import sql
from policies.services.worker.batch import Batch, PreviousState
from pricing.common.chunks import batched

#: PostgreSQL keeps a row whole up to about 2 kB.
_SPANS_A_PAGE = 16


def write_pages(batch: Batch) -> None:
    traced = [(each.before, each.since, each.spans) for each in batch.contracts]
    traced += [
        (before, date.fromordinal(found.spans[0].since), found.spans[:-1])
        for before, _, found in batch.paid
    ]
    changed = [
        (before.number, since)
        for before, since, _ in traced
        if before.as_of and since < (before.unchanged_since or date.max)
    ]
    sql.delete_from(SpanPage, ("contract", "first_day"), changed)
    rows = [row for before, _, spans in traced for row in _pages(before, spans, batch.now)]
    sql.append(SpanPage, ("contract", "first_day", "spans", "known_at"), rows)


def _pages(before: PreviousState, spans: Sequence[Span], now: datetime) -> Iterator[sql.Row]:
    """The stored state's own span has been known since that state was."""
    for some in batched(spans, _SPANS_A_PAGE):
        page = b"".join(span.packed for span in some)
        known_at = before.known_at if page == before.span else now
        yield before.number, date.fromordinal(some[0].since), page, known_at


def stored_pages(numbers: Collection[str]) -> dict[str, list[bytes]]:
    pages = defaultdict(list)
    stored = SpanPage.objects.filter(contract__among=numbers).order_by("contract", "first_day")
    for number, page in stored.values_list("contract", "spans"):
        pages[number].append(bytes(page))
    return pages
