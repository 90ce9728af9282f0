from itertools import chain
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from policies.jobs.valuations import finish_valuation, second_thread_on, start_valuation
from policies.management.backlog import before_a_report
from policies.reports.catalogue import REPORTS
from pricing.common.commands import LifebookCommand, typed_date
from pricing.common.files.writing import csv_lines, report_file, write_csv, write_xlsx
from reserves import queries
from reserves.actuarial.statements import COLUMNS


class Command(LifebookCommand):
    help = "Value the book on a date, store the run, and write a row for each contract."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("date", type=typed_date)
        parser.add_argument("--out", type=Path, required=True, help="A .csv or .xlsx file.")

    def handle(self, date: Any, out: Path, **_: Any) -> None:
        with report_file(out) as file:
            before_a_report(self)
            run = start_valuation(date)
            chunks = queries.progress_of(run).chunks
            with self.counter(chunks, "chunks") as bar, second_thread_on(run):
                finish_valuation(run, lambda done, _: bar.update(done - bar.n))
            if out.suffix.lower() == ".xlsx":
                write_xlsx(file, COLUMNS, queries.rows(run))
            else:
                guarded = map(_with_numbers_as_text, queries.csv_chunks(run))
                write_csv(file, chain(csv_lines(COLUMNS, []), guarded))
        self.stdout.write(
            f"Valuation {run.pk} on {run.date}, as known at {run.known_at.isoformat()}."
        )
        totals = REPORTS["totals"]
        self.report(None, totals.column_names, totals.rows(run))
        if failed := queries.progress_of(run).failed:
            raise CommandError(f"{failed} contracts could not be valued. Their status is `failed`.")


def _with_numbers_as_text(lines: str) -> str:
    """Put an apostrophe before each contract number that a spreadsheet would take for a formula."""
    return f"\n{lines}".replace("\n-", "\n'-")[1:]
