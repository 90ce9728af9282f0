from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from policies.management.backlog import work_off
from policies.reports.catalogue import REPORTS, Asked
from pricing.common.commands import LifebookCommand, typed_date
from pricing.common.inputs import parse

_ARGUMENTS: dict[str, dict[str, Any]] = {
    "date": {"type": typed_date, "nargs": "?", "help": "By default, today."},
    "month": {"nargs": "?", "help": "Such as 2024-01. By default, this month."},
    "status": {"nargs": "?", "help": "By default, approved."},
    "run": {"type": int, "help": "A valuation's number."},
    "earlier_run": {"type": int, "help": "The number of the valuation to start from."},
}


class Command(LifebookCommand):
    help = "Write a report as CSV or xlsx."

    def add_arguments(self, parser: CommandParser) -> None:
        reports = parser.add_subparsers(dest="name", required=True)
        for name, report in REPORTS.items():
            own = reports.add_parser(name, help=str(report.title))
            for argument in report.asks:
                own.add_argument(argument, **_ARGUMENTS[argument])
            self.add_out(own)

    def handle(self, name: str, out: Path | None, **options: Any) -> None:
        report = REPORTS[name]
        asked = parse(Asked, {argument: options[argument] for argument in report.asks})
        work_off(self)
        rows = report.rows(asked)
        self.report(out, report.headings, self.progress(rows, None, "rows") if out else rows)
