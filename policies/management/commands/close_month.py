from datetime import date
from pathlib import Path
from typing import Any, cast

from django.core.management import CommandError, CommandParser

from policies.jobs.month_close import cautions, close_month, require_closable, write_pack
from policies.jobs.month_close_job import keep_findings
from policies.management.backlog import before_a_report
from policies.reports.parameters import KNOWN_AT_HELP, MONTH, read_known_at
from pricing.common.commands import LifebookCommand
from pricing.common.files.writing import report_file
from pricing.wording import Message
from reserves.models import MonthClose
from reserves.queries import progress_of, totals


class Command(LifebookCommand):
    help = "Value a month's last day, reconcile it with the ledger, and write the month's pack."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", help="Such as 2024-01.")
        parser.add_argument("--out", type=Path, required=True, help="An .xlsx file.")
        parser.add_argument("--known-at", help=KNOWN_AT_HELP)

    def handle(self, month: str, out: Path, known_at: str | None, **_: Any) -> None:
        first_day = cast(date, MONTH.value_of(month))
        moment = read_known_at(known_at)
        require_closable(first_day, moment)
        with report_file(out, [".xlsx"]) as file:
            before_a_report(self)
            with self.counter(None, "parts") as bar:

                def show(step: Message, done: int, total: int) -> None:
                    bar.total, bar.n = total, done
                    bar.set_description(str(step))

                close = close_month(first_day, moment, None, show)
                keep_findings(close)
                write_pack(close, file, show)
        for role, run in (("Opening", close.opening), ("Closing", close.closing)):
            self.stdout.write(
                f"{role}: valuation {run.pk} on {run.date}, as known at {run.known_at.isoformat()}."
            )
            if failed := progress_of(run).failed:
                self.remark(f"Contracts that could not be valued in it: {failed}.")
        self.stdout.write(f"Wrote {out}.")
        if not totals(close.closing):
            self.remark("No contract was known at that moment.")
        if MonthClose.objects.filter(month=first_day).count() > 1:
            self.remark(
                "The month has been closed before. Post the reserve entry of one pack only."
            )
        for caution in cautions():
            self.remark(str(caution))
        if not close.reconciles:
            raise CommandError(
                f"{first_day:%Y-%m} does not reconcile. The sheet `reconciliation` lists the "
                f"contracts: {close.reconciliation.faulty.total()}."
            )
        self.stdout.write(f"{first_day:%Y-%m} reconciles with the ledger.")
