from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from django.core.management import CommandError, CommandParser

from policies.imports.rates import read_rates
from policies.services.staff.rates import checked_rates, jumps, store_rates
from pricing.common.commands import LifebookCommand


def _opened(paths: list[Path]) -> Iterator[tuple[str, IO[bytes]]]:
    for path in paths:
        with path.open("rb") as file:
            yield str(path), file


class Command(LifebookCommand):
    help = "Store the Bank of Russia's daily exchange rates, from its XML files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
        parser.add_argument(
            "--replace", action="store_true", help="Replace stored rates that differ."
        )
        parser.add_argument(
            "--yes", action="store_true", help="Take a rate over 30%% from the one before it."
        )
        parser.add_argument(
            "--dry-run", action="store_true", help="Store nothing, and print them as read."
        )

    def handle(self, files: list[Path], replace: bool, yes: bool, dry_run: bool, **_: Any) -> None:
        rates = read_rates(_opened(files))
        compared = checked_rates(rates, None, replace=replace)
        doubts = [str(doubt) for doubt in jumps(compared)]
        for doubt in doubts:
            self.remark(doubt)
        if doubts and not (yes or dry_run):
            raise CommandError("Nothing is stored. If these rates are right, add --yes.")
        if not dry_run:
            compared = store_rates(rates, None, replace=replace)
        else:
            rows = ((*key, f"{roubles:f}") for key, roubles in sorted(rates.items()))
            self.report(None, ("date", "currency", "roubles"), rows)
        tell = self.remark if dry_run else self.stdout.write
        tell(str(compared.summary()))
        for field, old, new in compared.changes():
            tell(f"{field}: {old} is replaced by {new}.")
