from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from policies.imports.checked import checked_payments
from policies.management.imports import ImportCommand
from policies.models import Job


class Command(ImportCommand):
    help = "Import a payment register (CSV, xls, xlsx) or a bank statement (1C, camt.053)."
    kind = Job.Kind.PAYMENTS

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--batch",
            metavar="NAME",
            help="For a register whose money reaches the bank as one lump.",
        )
        super().add_arguments(parser)

    def handle(self, file: Path, **options: Any) -> None:
        self.run_import(checked_payments, file, options)
