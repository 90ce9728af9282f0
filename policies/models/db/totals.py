"""Adding up cents in the database."""

from typing import Any

from django.db.models import Sum

_HALF = 32


class Total(Sum):
    """A sum that is exact however large it is, and 0 over no rows.

    It cannot be used to filter or to order. PostgreSQL adds in decimals. SQLite fails past 2^63, so
    it adds the high and low bits apart.
    """

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> tuple[str, Any]:
        halves = self.copy()
        halves.template = f"SUM(%(expressions)s >> {_HALF})"
        high, parameters = halves.as_sql(compiler, connection)
        halves.template = f"SUM(%(expressions)s & {2**_HALF - 1})"
        low, again = halves.as_sql(compiler, connection)
        return f"({high} || ' ' || {low})", (*parameters, *again)

    def get_db_converters(self, connection: Any) -> list[Any]:  # noqa: ARG002
        return [_joined]


def _joined(total: Any, *_: Any) -> int:
    if isinstance(total, str):
        high, low = map(int, total.split())
        return (high << _HALF) + low
    return int(total or 0)
