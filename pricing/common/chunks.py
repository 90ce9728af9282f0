"""Going through a long list in bounded memory."""

from collections.abc import Iterator
from typing import TypeVar

from django.db.models import Model, QuerySet

R = TypeVar("R", bound=Model)


def in_chunks(rows: QuerySet[R], size: int = 1000) -> Iterator[list[R]]:
    """By primary key, with no cursor or transaction held open between chunks."""
    chunk = list(rows.order_by("pk")[:size])
    while chunk:
        yield chunk
        chunk = list(rows.filter(pk__gt=chunk[-1].pk).order_by("pk")[:size])
