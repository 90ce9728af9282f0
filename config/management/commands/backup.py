import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import connection

from pricing.common.commands import LifebookCommand


class Command(LifebookCommand):
    help = "Copy the embedded database, whole, while the service runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def prepare_database(self) -> None:
        """Do nothing, since a backup comes before a migration."""

    def handle(self, file: Path, **_: Any) -> None:
        if connection.vendor != "sqlite":
            raise CommandError("For PostgreSQL, use pg_dump.")
        if not connection.introspection.table_names():
            raise CommandError("The database is empty. Is LIFEBOOK_DATA_DIR right?")
        if file.exists():
            raise CommandError(f"{file}: File exists")
        try:
            _copy_to(file)
        except (sqlite3.Error, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            raise CommandError(f"{file}: {cause}. No backup was made.") from None
        self.stdout.write(f"Copied the database to {file}.")


def _copy_to(file: Path) -> None:
    """Copy the database to a file that appears whole or not at all.

    The draft has a folder of its own, because SQLite puts journals beside it.
    """
    with TemporaryDirectory(dir=file.parent, prefix=".part-") as folder:
        draft = Path(folder) / "draft"
        draft.touch(mode=0o600)
        with closing(sqlite3.connect(draft)) as copy:
            connection.connection.backup(copy)
        draft.rename(file)
