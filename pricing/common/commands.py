"""What all of Lifebook's commands share."""

from argparse import ArgumentTypeError
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, TypeVar

from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from tqdm import tqdm

from pricing.common.files.writing import Notes, Row, csv_lines, report_file, write_report
from pricing.common.inputs import FIRST_DAY, LAST_DAY, Invalid, checked_day
from pricing.common.spelling import read_date
from pricing.refusals import Refusal
from pricing.wording import say

T = TypeVar("T")

#: Enough for a seed of 128 bits.
_LONGEST_WHOLE = 40


def read_day(text: str) -> date:
    return checked_day(read_date(text, timezone.localdate(), timezone.get_default_timezone()))


def read_moment(given: object) -> datetime:
    """Read an ISO timestamp, and return it in UTC.

    A space stands for an offset's plus sign that a caller of the API did not escape.
    """
    text = str(given)
    try:
        moment = datetime.fromisoformat(text[:11] + text[11:].replace(" ", "+"))
    except ValueError:
        raise Invalid(say("Must be a timestamp, such as 2024-03-01T12:00:00Z.")) from None
    if not FIRST_DAY <= moment.date() <= LAST_DAY:
        raise Invalid(say("Must be in the years 1900 to 2200."), "out_of_range")
    # PostgreSQL takes no offset of 16 hours or more.
    return (moment if moment.tzinfo else timezone.make_aware(moment)).astimezone(UTC)


def typed_date(text: str) -> date:
    try:
        return read_day(text)
    except Invalid as invalid:
        raise ArgumentTypeError(invalid.message) from None


def typed_whole(text: str) -> int:
    if len(text) <= _LONGEST_WHOLE:
        with suppress(ValueError):
            return int(text)
    raise ArgumentTypeError(f"Must be a whole number of at most {_LONGEST_WHOLE} digits.")


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


class LifebookCommand(BaseCommand):
    """Fails with a plain message, and sets up a database that is still empty."""

    requires_system_checks = ()

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        parser.register("type", int, typed_whole)
        return parser

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            self.prepare_database()
            return super().execute(*args, **options)
        except Refusal as refused:
            raise CommandError("\n".join(map(str, refused.problems))) from None
        except BrokenPipeError:
            raise SystemExit(1) from None
        except OSError as error:
            about = f"{error.filename}: " if error.filename else ""
            raise CommandError(f"{about}{error.strerror or error}") from None

    def prepare_database(self) -> None:
        if is_migrated():
            return
        if connection.introspection.table_names():
            raise CommandError(
                "The database is from an older release. Back it up and run `migrate`."
            )
        call_command("migrate", verbosity=0)

    def add_out(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--out", type=Path, help="A .csv or .xlsx file. By default, it prints CSV."
        )

    def report(
        self,
        out: Path | None,
        headings: Sequence[str],
        rows: Iterable[Row],
        period: str = "",
        notes: Notes = (),
    ) -> None:
        if out is None:
            for lines in csv_lines(headings, rows):
                self.stdout.write(lines.replace("\r\n", "\n"), ending="")
            return
        with report_file(out) as file:
            write_report(file, out.suffix, headings, rows, period, notes)

    def remark(self, text: str) -> None:
        """Write to standard error, so that the output stays clean."""
        self.stderr.write(text, style_func=str)

    def counter(self, total: int | None, unit: str) -> "tqdm[Any]":
        """Return a progress bar, which shows only on a terminal."""
        return tqdm(total=total, unit=f" {unit}", disable=None, leave=False)

    def progress(self, items: Iterable[T], total: int | None, unit: str) -> Iterator[T]:
        with self.counter(total, unit) as bar:
            for item in items:
                bar.update()
                yield item
