from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from policies.imports.book_columns import template
from policies.imports.book_objections import Allowance
from policies.imports.checked import DIFFERENCE_HEADINGS, Import, checked_contracts
from policies.management.imports import ImportCommand
from policies.models import Job


class Command(ImportCommand):
    help = "Import an existing book: each contract's terms and opening."
    kind = Job.Kind.CONTRACTS

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--template", action="store_true", help="Write a template to FILE instead."
        )
        parser.add_argument(
            "--differences", type=Path, metavar="OUT", help="Write the report of differences here."
        )
        parser.add_argument(
            "--allow",
            action="extend",
            nargs="+",
            default=[],
            choices=[kind.value for kind in Allowance],
            help="Store the rows that are bad only for this.",
        )
        super().add_arguments(parser)

    def handle(self, file: Path, **options: Any) -> None:
        if not options["template"]:
            self.run_import(checked_contracts, file, options)
        elif file.exists():
            raise CommandError(f"{file} exists already.")
        else:
            self.report(file, *template())

    def finish(self, checked: Import, options: dict[str, Any]) -> None:
        if options["differences"]:
            self.report(options["differences"], DIFFERENCE_HEADINGS, checked.difference_rows())
            return
        write = self.remark if options["dry_run"] else self.stdout.write
        for number, figure, theirs, ours, _ in checked.difference_rows():
            write(f"{number}: {figure} is {theirs} in the old system, and {ours} here.")
