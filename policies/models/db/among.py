"""The lookup `among`, which is `in` for a list of any length.

A statement of SQLite takes only so many parameters, so use it wherever a list grows with the book
or with a file. `in_bulk` and cascading deletes need no help, since Django divides their lists.
"""

import json
from collections.abc import Collection
from datetime import date
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import CharField, DateField, ForeignKey, IntegerField, Lookup, TextField

from policies.models.db.sql import as_array

#: Stands in a compiled query for the values that each call gives.
GIVEN = frozenset({"given"})


@CharField.register_lookup
@TextField.register_lookup
@IntegerField.register_lookup
@DateField.register_lookup
@ForeignKey.register_lookup
class Among(Lookup[Any]):
    """Sends the whole list as one parameter. For a foreign key, give it keys and not objects."""

    lookup_name, prepare_rhs = "among", False

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self._column_and_parameters(compiler, connection)
        return f"{column} = ANY(%s::{_postgres_type(self.lhs.output_field)}[])", parameters

    def as_sqlite(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self._column_and_parameters(compiler, connection)
        return f"{column} IN (SELECT value FROM json_each(%s))", parameters

    def _column_and_parameters(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        if not self.rhs:
            raise EmptyResultSet
        column, parameters = self.process_lhs(compiler, connection)
        return column, [*parameters, as_one_parameter(self.rhs, connection)]


def as_one_parameter(values: Collection[object], connection: Any) -> Any:
    """Return the list as an array for PostgreSQL, or as JSON for SQLite."""
    if values is GIVEN:
        return GIVEN
    if connection.vendor == "postgresql":
        return as_array(list(values))
    return json.dumps(list(values), default=date.isoformat)


def _postgres_type(field: object) -> str:
    if isinstance(field, ForeignKey):
        return _postgres_type(field.target_field)
    if isinstance(field, IntegerField):
        return "bigint"
    return "date" if isinstance(field, DateField) else "text"
