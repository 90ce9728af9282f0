"""Going through a long list in bounded memory."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from django.db.models import Model, QuerySet

R = TypeVar("R", bound=Model)
T = TypeVar("T")


def batched(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Yield lists of up to `size` items, as `itertools.batched` does from Python 3.12."""
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def in_chunks(rows: QuerySet[R], size: int = 1000) -> Iterator[list[R]]:
    """Yield the rows in chunks by primary key, holding no cursor or transaction between them."""
    chunk = list(rows.order_by("pk")[:size])
    while chunk:
        yield chunk
        chunk = list(rows.filter(pk__gt=chunk[-1].pk).order_by("pk")[:size])
