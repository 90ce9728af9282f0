"""Triggers that keep history from being rewritten, the same on SQLite and PostgreSQL.

They are installed after every migration, since SQLite drops a table's triggers when a migration
rebuilds it.
"""

from collections.abc import Sequence

from django.db import connections, models, transaction


def freeze(
    model: type[models.Model], using: str, *, columns: Sequence[str] = (), when: str = "1 = 1"
) -> None:
    """Refuse to delete rows, or to update these columns (by default, any)."""
    connection, table = connections[using], model._meta.db_table
    listed = ", ".join(map(connection.ops.quote_name, columns))
    operations = {"delete": "DELETE", "update": f"UPDATE OF {listed}" if columns else "UPDATE"}
    with transaction.atomic(using), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_POSTGRES_REFUSAL)
        for verb, operation in operations.items():
            name = f"{table}_no_{verb}"
            head = f"TRIGGER {name} BEFORE {operation} ON {table} FOR EACH ROW WHEN ({when})"
            if connection.vendor == "postgresql":
                cursor.execute(f"CREATE OR REPLACE {head} EXECUTE FUNCTION lifebook_refuse()")
            else:
                cursor.execute(f"DROP TRIGGER IF EXISTS {name}")
                cursor.execute(f"CREATE {head} BEGIN SELECT RAISE(ABORT, '{table} is frozen'); END")


_POSTGRES_REFUSAL = """
    CREATE OR REPLACE FUNCTION lifebook_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is frozen';
    END $$
"""
