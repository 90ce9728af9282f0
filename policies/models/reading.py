"""Reads that are too frequent to have the ORM compile them each time."""

import json
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

from django.db import connections
from django.db.models import CharField, Lookup, QuerySet

#: Stands in a `Query` for the values that each call gives.
GIVEN = frozenset({"given"})


@CharField.register_lookup
class Among(Lookup[Any]):
    """`in`, with the whole list as one parameter: far quicker to send, and with no limit."""

    lookup_name, prepare_rhs = "among", False

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} = ANY(string_to_array(%s, chr(10)))", [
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
    """The values are ids, which hold no line break."""
    if values is GIVEN:
        return GIVEN
    return "\n".join(values) if connection.vendor == "postgresql" else json.dumps(list(values))


class Query:
    """A `values_list`, compiled once."""

    def __init__(self, rows: QuerySet[Any, Any]) -> None:
        self._query = rows.query

    @cached_property
    def _compiled(self) -> tuple[Any, str, Sequence[Any], Any]:
        compiler = self._query.get_compiler("default")
        statement, parameters = compiler.as_sql()
        return (
            compiler,
            statement,
            parameters,
            compiler.get_converters([c for c, *_ in compiler.select]),
        )

    def rows(self, given: Collection[str] = GIVEN) -> list[Sequence[Any]]:
        if not given:
            return []
        compiler, statement, parameters, converters = self._compiled
        connection = connections["default"]
        packed = _packed(given, connection)
        with connection.cursor() as cursor:
            cursor.execute(statement, [packed if each is GIVEN else each for each in parameters])
            found: list[Sequence[Any]] = cursor.fetchall()
        return list(compiler.apply_converters(found, converters)) if converters else found
