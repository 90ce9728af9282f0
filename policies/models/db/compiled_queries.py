"""Reads that are too frequent to have the ORM compile them each time."""

import json
from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.db import connections
from django.db.models import CharField, Lookup, QuerySet, TextField

from policies.models.db.sql import as_array

Rows = list[Sequence[Any]]
#: Stands in a `Query` for the values that each call gives.
GIVEN = frozenset({"given"})
#: And for the day that each call gives.
A_DAY = date(1, 2, 3)
_A_DAY = str(A_DAY)


@CharField.register_lookup
@TextField.register_lookup
class Among(Lookup[Any]):
    """`in`, with the whole list as one parameter: far quicker to send, and with no limit."""

    lookup_name, prepare_rhs = "among", False

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s::text[])", [
            *parameters,
            _packed(self.rhs, connection),
        ]

    def as_sqlite(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} IN (SELECT value FROM json_each(%s))", [
            *parameters,
            _packed(self.rhs, connection),
        ]


def _packed(values: Collection[str], connection: Any) -> Any:
    if values is GIVEN:
        return GIVEN
    return (as_array if connection.vendor == "postgresql" else json.dumps)(list(values))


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
        return together(given, self, day=day)[0]

    def _bound(self, packed: object, day: date | None) -> list[Any]:
        """SQLite's dates are text by now."""
        return [
            packed if each is GIVEN else day if day and str(each) == _A_DAY else each
            for each in self._compiled.parameters
        ]

    def _converted(self, rows: Rows) -> Rows:
        compiler, *_, converters = self._compiled
        return list(compiler.apply_converters(rows, converters)) if converters else rows


def together(given: Collection[str], *queries: Query, day: date | None = None) -> list[Rows]:
    """Each query's rows. PostgreSQL gets them in one round trip, which is most of their cost."""
    if not given:
        return [[] for _ in queries]
    connection, found = connections["default"], []
    packed = _packed(given, connection)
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
