"""Paging lists by a cursor, so that a page costs the same however far into the list it is."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import Model, Q, QuerySet
from pydantic import Field
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from pricing.common.answers import Answer
from pricing.common.inputs import Day, Id, Input
from pricing.refusals import refusal
from pricing.wording import say

A = TypeVar("A", bound=Answer)
R = TypeVar("R", bound=Model)

Position = Annotated[int, Field(ge=0, le=2**62)]


class CursorPage(Answer, Generic[A]):
    results: list[A]
    next: str | None = Field(description="The address of the next page; null on the last.")

    @classmethod
    def model_parametrized_name(cls, params: tuple[Any, ...]) -> str:
        """Name the page after its rows, without the brackets that OpenAPI forbids."""
        return f"{params[0].__name__}Page"


class Paged(Input):
    limit: int = Field(100, ge=1, le=1000)


class ByPosition(Paged):
    cursor: Position | None = Field(None, description="As given in `next`.")


class ByEffectiveDate(ByPosition):
    effective_from: Day | None = Field(None, description="The first `effective_date` to give.")
    effective_to: Day | None = Field(None, description="The last `effective_date` to give.")


class ById(Paged):
    cursor: Id | None = Field(None, description="As given in `next`.")


def page(
    request: Request,
    rows: QuerySet[R],
    paged: ByPosition | ById,
    render: Callable[[Sequence[R]], Sequence[Any]],
    cursor: str = "cursor",
) -> Response:
    if paged.cursor is not None:
        rows = rows.filter(pk__gt=paged.cursor)
    found = list(rows.order_by("pk")[: paged.limit + 1])
    shown, following = found[: paged.limit], None
    if len(found) > paged.limit:
        following = replace_query_param(request.build_absolute_uri(), cursor, shown[-1].pk)
    return Response({"results": render(shown), "next": following})


def within(asked: Input, name: str, column: str) -> Q:
    """Return a filter from `<name>_from` to `<name>_to`, inclusive. Either may be left out."""
    first = getattr(asked, f"{name}_from")
    last = getattr(asked, f"{name}_to")
    if first and last and last < first:
        message = say("Must be at least {lowest}.", lowest=first)
        raise refusal(f"{name}_to", message, "out_of_range")
    ends = {f"{column}__gte": first, f"{column}__lte": last}
    return Q(**{lookup: day for lookup, day in ends.items() if day})
