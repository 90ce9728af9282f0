"""Raw SQL: bulk writes that build no model instances, and the time at which facts count."""

import json
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any

from django.db import OperationalError, connection, models, transaction
from django.utils import timezone
from pydantic_core import to_json

Row = Sequence[Any]

#: Writers share this advisory lock from the moment that they take a stamp until they commit.
_STAMPING = 0x4C42
#: No transaction is open for this long, so what was stamped before it has committed.
_LONGEST_TRANSACTION = timedelta(hours=1)
_WAIT_SECONDS = 10
#: An escaped backslash is matched too, so that the letter after it begins no escape.
_ESCAPE = re.compile(r"\\(?:[\\bfnrt]|u00..)")


def on_postgres() -> bool:
    return connection.vendor == "postgresql"


def before_commit(rank: int, step: Callable[[], object]) -> None:
    """Run the step when all else in the transaction is done, after the steps of a lower rank.

    On SQLite it runs at once, since the one writer waits for no lock.
    """
    if on_postgres():
        connection.before_commit(rank, step)  # type: ignore[attr-defined]
    else:
        step()


class WritersTurn:
    """Pauses long work on SQLite, so that other writers get their turn.

    SQLite has one writer at a time, and those who wait look every 0.1 s.
    """

    _SECONDS, _PAUSE = 0.5, 0.11

    def __init__(self) -> None:
        self._began = time.monotonic()

    def let_others_in(self) -> None:
        if not on_postgres() and time.monotonic() - self._began > self._SECONDS:
            time.sleep(self._PAUSE)
            self._began = time.monotonic()


@contextmanager
def snapshot() -> Iterator[None]:
    """Make the reads inside see one moment, without blocking writers.

    Inside an open transaction, they see what that transaction sees.
    """
    if on_postgres() or connection.in_atomic_block:
        outermost = not connection.in_atomic_block
        with transaction.atomic():
            if outermost:
                with connection.cursor() as cursor:
                    cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    # Django would begin with the write lock, as the settings ask.
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            connection.rollback()


def stamp() -> datetime:
    """Return the time from which this transaction's facts are known.

    All machines use the database's clock.
    """
    if not on_postgres():
        return timezone.now()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT clock_timestamp() FROM pg_advisory_xact_lock_shared(%s)", [_STAMPING]
        )
        now: datetime = cursor.fetchone()[0]
    return now


def present_moment() -> datetime:
    """Return the time by the clock that stamps facts."""
    with transaction.atomic():
        return stamp()


def final_moment(moment: datetime | None = None) -> datetime:
    """Return the moment (by default, now), once nothing more can become known by it."""
    moment = moment or present_moment()
    await_facts_stamped_by(moment)
    return moment


def await_facts_stamped_by(moment: datetime) -> None:
    """Wait for writers that hold a stamp, so that an answer about this moment is final."""
    if moment < timezone.now() - _LONGEST_TRANSACTION:
        return
    if not on_postgres():
        # SQLite has one writer, and every transaction begins by waiting for it.
        with transaction.atomic():
            return
    deadline = time.monotonic() + _WAIT_SECONDS
    awaited = _stamp_holders()
    while awaited:
        awaited &= _stamp_holders()
        if not awaited:
            return
        if time.monotonic() > deadline:
            raise OperationalError("A transaction has held its stamp for too long.")
        time.sleep(0.01)


def _stamp_holders() -> set[str]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT virtualtransaction FROM pg_locks WHERE locktype = 'advisory' AND objid = %s "
            "AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) "
            "AND pid <> pg_backend_pid()",
            [_STAMPING],
        )
        return {holder for (holder,) in cursor.fetchall()}


def append(model: type[models.Model], columns: Sequence[str], rows: Sequence[Row]) -> None:
    """Insert rows that have no JSON in them and cannot conflict."""
    if not rows:
        return
    table = model._meta.db_table
    listed = _column_list(columns)
    with connection.cursor() as cursor:
        if not on_postgres():
            statement = f"INSERT INTO {table} ({listed}) VALUES ({_placeholders(columns)})"
            cursor.executemany(statement, list(_prepared(model, columns, rows)))
            return
        with (
            connection.wrap_database_errors,
            cursor.copy(f"COPY {table} ({listed}) FROM STDIN") as copy,
        ):
            for row in rows:
                copy.write_row(row)


def insert_new(model: type[models.Model], columns: Sequence[str], rows: Sequence[Row]) -> set[Any]:
    """Insert the rows that conflict with none, and give the first column of those.

    They go in sorted, so that two overlapping batches cannot deadlock.
    """
    if not rows:
        return set()
    rows = sorted(rows, key=lambda row: row[0])
    table = model._meta.db_table
    listed = _column_list(columns)
    with connection.cursor() as cursor:
        if on_postgres():
            cursor.execute(
                f"INSERT INTO {table} ({listed}) SELECT * FROM {_unnested(model, columns)} "
                f"ON CONFLICT DO NOTHING RETURNING {_column_list(columns[:1])}",
                _arrays(model, columns, rows),
            )
            return {key for (key,) in cursor.fetchall()}
        statement = _insert_skipping_conflicts(model, columns)
        inserted = set()
        for row in _prepared(model, columns, rows):
            cursor.execute(statement, row)
            if cursor.rowcount:
                inserted.add(row[0])
        return inserted


def insert_missing(model: type[models.Model], columns: Sequence[str], rows: Sequence[Row]) -> None:
    """Insert the rows that conflict with none.

    On SQLite this is quicker than `insert_new`, which must go row by row.
    """
    if on_postgres():
        insert_new(model, columns, rows)
    elif rows:
        with connection.cursor() as cursor:
            prepared = list(_prepared(model, columns, rows))
            cursor.executemany(_insert_skipping_conflicts(model, columns), prepared)


def _insert_skipping_conflicts(model: type[models.Model], columns: Sequence[str]) -> str:
    table = model._meta.db_table
    listed = _column_list(columns)
    return (
        f"INSERT INTO {table} ({listed}) VALUES ({_placeholders(columns)}) ON CONFLICT DO NOTHING"
    )


def update(model: type[models.Model], columns: Sequence[str], rows: Sequence[Row]) -> None:
    """Set the other columns of the rows that the first column identifies."""
    if not rows:
        return
    table = model._meta.db_table
    key, *others = map(connection.ops.quote_name, columns)
    with connection.cursor() as cursor:
        if on_postgres():
            changes = ", ".join(f"{column} = new.{column}" for column in others)
            cursor.execute(
                f"UPDATE {table} SET {changes} FROM {_unnested(model, columns)} "
                f"WHERE {table}.{key} = new.{key}",
                _arrays(model, columns, rows),
            )
        else:
            changes = ", ".join(f"{column} = %s" for column in others)
            cursor.executemany(
                f"UPDATE {table} SET {changes} WHERE {key} = %s",
                [(*row[1:], row[0]) for row in _prepared(model, columns, rows)],
            )


def delete_from(model: type[models.Model], columns: tuple[str, str], rows: Sequence[Row]) -> None:
    """Given (key, start) pairs, delete each key's rows whose second column is `start` or more."""
    if not rows:
        return
    table, (key, order) = model._meta.db_table, map(connection.ops.quote_name, columns)
    with connection.cursor() as cursor:
        if on_postgres():
            cursor.execute(
                f"DELETE FROM {table} USING {_unnested(model, columns)} "
                f"WHERE {table}.{key} = new.{key} AND {table}.{order} >= new.{order}",
                _arrays(model, columns, rows),
            )
        else:
            cursor.executemany(f"DELETE FROM {table} WHERE {key} = %s AND {order} >= %s", rows)


def _column_list(columns: Sequence[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))


def _placeholders(columns: Sequence[str]) -> str:
    return ", ".join(["%s"] * len(columns))


def _fields(model: type[models.Model], columns: Sequence[str]) -> "list[models.Field[Any, Any]]":
    by_column = {field.column: field for field in model._meta.concrete_fields}
    return [by_column[column] for column in columns]


def _unnested(model: type[models.Model], columns: Sequence[str]) -> str:
    """Return SQL that turns one array for each column into the table `new`.

    The casts have no length, since that would cut a long value short where the column refuses it.
    """
    types = (str(field.db_type(connection)).split("(")[0] for field in _fields(model, columns))
    return f"unnest({', '.join(f'%s::{name}[]' for name in types)}) AS new({_column_list(columns)})"


def _arrays(model: type[models.Model], columns: Sequence[str], rows: Sequence[Row]) -> list[str]:
    arrays = []
    for field, values in zip(_fields(model, columns), zip(*rows, strict=True), strict=True):
        if isinstance(field, models.JSONField):
            values = tuple(None if value is None else to_json(value).decode() for value in values)
        elif isinstance(field, models.BinaryField):
            values = tuple(None if value is None else f"\\x{value.hex()}" for value in values)
        arrays.append(as_array(values))
    return arrays


def as_array(values: Sequence[Any]) -> str:
    """Return the values as a PostgreSQL array literal.

    That is a JSON list in braces, except that control characters are not escaped.
    """
    items = to_json(values).decode()[1:-1]
    return f"{{{_ESCAPE.sub(_unescaped, items)}}}"


def _unescaped(escape: re.Match[str]) -> str:
    return escape[0] if escape[0] == r"\\" else str(json.loads(f'"{escape[0]}"'))


def _prepared(
    model: type[models.Model], columns: Sequence[str], rows: Sequence[Row]
) -> Iterator[list[Any]]:
    """Yield rows as SQLite stores them. Only JSON and timestamps need converting."""
    converted: list[tuple[int, Callable[[Any], Any]]] = []
    for place, field in enumerate(_fields(model, columns)):
        convert = partial(field.get_db_prep_save, connection=connection)
        if isinstance(field, models.JSONField):
            converted.append((place, convert))
        elif isinstance(field, models.DateTimeField):
            # A batch's rows share one stamp.
            converted.append((place, cache(convert)))
    for row in rows:
        values = list(row)
        for place, prepare in converted:
            if values[place] is not None:
                values[place] = prepare(values[place])
        yield values
