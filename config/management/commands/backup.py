import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import connection

from pricing.common.commands import LifebookCommand


class Command(LifebookCommand):
    help = "Copy the embedded database, whole, while the service runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def prepare_database(self) -> None:
        """A backup comes before a migration."""

    def handle(self, file: Path, **_: Any) -> None:
        if connection.vendor != "sqlite":
            raise CommandError("For PostgreSQL, use pg_dump.")
        if not connection.introspection.table_names():
            raise CommandError("The database is empty. Is LIFEBOOK_DATA_DIR right?")
        file.touch(mode=0o600, exist_ok=False)
        with closing(sqlite3.connect(file)) as copy:
            connection.connection.backup(copy)
        self.stdout.write(f"Copied the database to {file}.")
