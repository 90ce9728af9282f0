from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from policies.management.backlog import work_off
from policies.reports.catalogue import REPORTS
from pricing.common.commands import LifebookCommand


class Command(LifebookCommand):
    help = "Write a report as CSV or xlsx."

    def add_arguments(self, parser: CommandParser) -> None:
        reports = parser.add_subparsers(dest="name", required=True)
        for name, report in REPORTS.items():
            own = reports.add_parser(name, help=str(report.title))
            for asked in report.parameters:
                own.add_argument(asked.name, nargs="?" if asked.default else None, help=asked.help)
            self.add_out(own)

    def handle(self, name: str, out: Path | None, **options: Any) -> None:
        report = REPORTS[name]
        asked = report.read(options)
        work_off(self)
        rows = report.rows(*asked)
        self.report(out, report.headings, self.progress(rows, None, "rows") if out else rows)
