"""Counts that stop early, so that a page costs the same in a book of any size."""

from typing import Any

from django.db.models import QuerySet

MOST_SHOWN = 1000


def count_to(most: int, rows: QuerySet[Any]) -> int:
    """Count the rows, but stop at `most`.

    They keep their order, which makes the database use the index for that order.
    """
    return rows.values("pk")[:most].count()


def capped_count_text(count: int, most: int = MOST_SHOWN) -> str:
    """Write a count for a page, as "1000+" if counting stopped just past `most`."""
    return f"{most}+" if count > most else str(count)
