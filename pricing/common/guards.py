"""Triggers that keep history from being rewritten, the same on SQLite and PostgreSQL.

They are installed after every migration, since SQLite drops a table's triggers when a migration
rebuilds it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.db import connection, connections, models, transaction

_ERASING = "lifebook.erasing"


def freeze(
    model: type[models.Model],
    using: str,
    *,
    columns: Sequence[str] = (),
    erasable: Sequence[str] = (),
    when: str = "1 = 1",
) -> None:
    """Refuse to delete rows, or to update these columns (by default, all).

    The `erasable` ones can be updated inside `erasing`, and nowhere else.
    """
    database, table = connections[using], model._meta.db_table
    on_postgres = database.vendor == "postgresql"

    def update(names: Sequence[str]) -> str:
        return f"UPDATE OF {', '.join(map(database.ops.quote_name, names))}"

    frozen = columns or [field.column for field in model._meta.concrete_fields if field.column]
    guards = {
        "delete": ("DELETE", when),
        "update": (update([name for name in frozen if name not in erasable]), when),
    }
    if erasable:
        not_erasing = f"current_setting('{_ERASING}', true) IS DISTINCT FROM 'on'"
        guards["rewrite"] = update(erasable), not_erasing if on_postgres else when
    with transaction.atomic(using), database.cursor() as cursor:
        if on_postgres:
            cursor.execute(_POSTGRES_REFUSAL)
        for verb, (operation, condition) in guards.items():
            name = f"{table}_no_{verb}"
            head = f"TRIGGER {name} BEFORE {operation} ON {table} FOR EACH ROW WHEN ({condition})"
            if on_postgres:
                cursor.execute(f"CREATE OR REPLACE {head} EXECUTE FUNCTION lifebook_refuse()")
            else:
                cursor.execute(f"DROP TRIGGER IF EXISTS {name}")
                cursor.execute(f"CREATE {head} BEGIN SELECT RAISE(ABORT, '{table} is frozen'); END")


@contextmanager
def erasing() -> Iterator[None]:
    """Lift the guard of the erasable columns, for this transaction alone."""
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(f"SET LOCAL {_ERASING} = 'on'")
            restoring = [f"SET LOCAL {_ERASING} = 'off'"]
        else:
            cursor.execute("SELECT name, sql FROM sqlite_master WHERE name GLOB '*_no_rewrite'")
            triggers = dict(cursor.fetchall())
            for name in triggers:
                cursor.execute(f"DROP TRIGGER {name}")
            restoring = list(triggers.values())
        yield
        for statement in restoring:
            cursor.execute(statement)


_POSTGRES_REFUSAL = """
    CREATE OR REPLACE FUNCTION lifebook_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is frozen';
    END $$
"""
