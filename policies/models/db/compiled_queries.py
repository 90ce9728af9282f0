"""Reads that are too frequent to have the ORM compile them each time."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.db import connections
from django.db.models import QuerySet

from policies.models.db import among

Rows = list[Sequence[Any]]
#: Stands in a `Query` for the values that each call gives.
GIVEN = among.GIVEN
#: Stands in a `Query` for the day that each call gives.
A_DAY = date(1, 2, 3)
_A_DAY = str(A_DAY)


class _Compiled(NamedTuple):
    compiler: Any
    statement: str
    parameters: Sequence[Any]
    converters: Any


class Query:
    """A `values_list`, compiled once."""

    def __init__(self, rows: QuerySet[Any, Any]) -> None:
        self._query = rows.query

    @cached_property
    def _compiled(self) -> _Compiled:
        compiler = self._query.get_compiler("default")
        statement, parameters = compiler.as_sql()
        converters = compiler.get_converters([column for column, *_ in compiler.select])
        return _Compiled(compiler, statement, parameters, converters)

    def rows(self, given: Collection[str] = GIVEN, day: date | None = None) -> Rows:
        return run_together(given, self, day=day)[0]

    def _bound(self, packed: object, day: date | None) -> list[Any]:
        """Return the parameters, with this call's values in place of `GIVEN` and `A_DAY`."""
        bound = []
        for parameter in self._compiled.parameters:
            if parameter is GIVEN:
                bound.append(packed)
            # For SQLite, dates have been compiled to text.
            elif day and str(parameter) == _A_DAY:
                bound.append(day)
            else:
                bound.append(parameter)
        return bound

    def _converted(self, rows: Rows) -> Rows:
        compiler, converters = self._compiled.compiler, self._compiled.converters
        return list(compiler.apply_converters(rows, converters)) if converters else rows


def run_together(given: Collection[str], *queries: Query, day: date | None = None) -> list[Rows]:
    """Return each query's rows. PostgreSQL gets one round trip, which is most of their cost."""
    if not given:
        return [[] for _ in queries]
    connection, found = connections["default"], []
    packed = among.as_one_parameter(given, connection)
    trips = [queries] if connection.vendor == "postgresql" else [(query,) for query in queries]
    with connection.cursor() as cursor:
        for trip in trips:
            statements = ";".join(query._compiled.statement for query in trip)
            cursor.execute(
                statements, [each for query in trip for each in query._bound(packed, day)]
            )
            for place, query in enumerate(trip):
                if place:
                    cursor.nextset()
                found.append(query._converted(cursor.fetchall()))
    return found
