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
    rewritten, rows = [], list[sql.Row]()
    for result in batch.results:
        previous = result.previous
        if previous.as_of and result.since < (previous.unchanged_since or date.max):
            rewritten.append((previous.number, result.since))
        rows += _pages(previous, result.spans, batch.now)
    sql.delete_from(SpanPage, ("contract", "first_day"), rewritten)
    sql.append(SpanPage, ("contract", "first_day", "spans", "known_at"), rows)


def _pages(previous: PreviousState, spans: Sequence[Span], now: datetime) -> Iterator[sql.Row]:
    """Yield the rows of the spans' pages. The stored state's own span keeps its `known_at`."""
    for some in batched(spans, _SPANS_A_PAGE):
        page = b"".join(span.packed for span in some)
        known_at = previous.known_at if page == previous.span else now
        yield previous.number, date.fromordinal(some[0].since), page, known_at


def stored_pages(numbers: Collection[str]) -> dict[str, list[bytes]]:
    pages = defaultdict(list)
    stored = SpanPage.objects.filter(contract__among=numbers).order_by("contract", "first_day")
    for number, page in stored.values_list("contract", "spans"):
        pages[number].append(bytes(page))
    return pages
