"""Every row of an import, kept with its job in numbered pages, so that any page is one read."""

import json
import zlib
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple

from policies.imports.findings import Listed, Verdict
from policies.models import Job, PreviewPage
from pricing.common.chunks import batched
from pricing.money import to_cents
from pricing.wording import Amount, Message, Value, packed, unpacked

ROWS_A_PAGE = 100
_PAGES_A_WRITE = 20


class StoredPages(NamedTuple):
    """What a job's result records about its stored pages."""

    headings: list[str]
    pages: int
    is_ascii: bool


def as_value(cell: Any) -> Value:
    """Return a cell as a value that each reader can see in their own language's formats."""
    if isinstance(cell, Decimal):
        return Amount(to_cents(cell))
    return "" if cell is None else cell


def store_pages(
    job: Job, headings: Iterable[str], rows: Iterator[Listed], progress: Callable[[int], object]
) -> StoredPages:
    """Store the rows in pages, replacing those of an earlier check.

    Each write is short, so that it holds up no one.
    """
    numbers, pages, is_ascii = count(1), 0, True
    texts = map(_as_json, batched(rows, ROWS_A_PAGE))
    for batch in batched(texts, _PAGES_A_WRITE):
        PreviewPage.objects.bulk_create(
            [PreviewPage(job=job, number=next(numbers), rows=zlib.compress(t)) for t in batch],
            update_conflicts=True,
            unique_fields=("job", "number"),
            update_fields=("rows",),
        )
        pages += len(batch)
        is_ascii &= all(map(bytes.isascii, batch))
        progress(0)
    return StoredPages(list(headings), pages, is_ascii)


def page(job: Job, number: int) -> list[Listed]:
    """Return the rows of one page. Pages are numbered from 1."""
    stored = PreviewPage.objects.get(job=job, number=number)
    return [
        Listed(
            row, Verdict(verdict), why and Message.from_json(why), [*map(unpacked, cells)], field
        )
        for row, verdict, why, cells, field in json.loads(zlib.decompress(stored.rows))
    ]


def _as_json(rows: Iterable[Listed]) -> bytes:
    plain = [
        (row, verdict, why and why.to_json(), [packed(as_value(cell)) for cell in cells], field)
        for row, verdict, why, cells, field in rows
    ]
    return json.dumps(plain, ensure_ascii=False).encode(errors="replace")
