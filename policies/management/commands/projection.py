from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from policies.inputs.scenarios import ScenarioIn
from policies.management.backlog import before_a_report
from policies.queries.finance.projections import project
from policies.reports import projections
from policies.reports.projection_files import write_projection
from policies.services.clock_settings import moment_of_a_report
from pricing.common.commands import LifebookCommand, typed_date
from pricing.common.files.writing import report_file
from pricing.common.inputs import parse
from reserves.actuarial.projection import By


class Command(LifebookCommand):
    help = "Write the expected cash flows of the book in force, and print their present values."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("date", type=typed_date)
        parser.add_argument("--out", type=Path, required=True, help="A .csv or .xlsx file.")
        parser.add_argument("--by", choices=("month", "year"), default="month")
        parser.add_argument("--lapse", type=float, help="A yearly rate, such as 0.05.")
        parser.add_argument("--mortality", type=float, help="What multiplies q, such as 1.1.")
        parser.add_argument("--interest", type=float, help="A flat rate to discount at: 0.07.")

    def handle(self, date: date, out: Path, by: By, **options: Any) -> None:
        given = {
            name: options[name] for name in ScenarioIn.model_fields if options[name] is not None
        }
        scenario = parse(ScenarioIn, given).as_scenario()
        with report_file(out) as file:
            before_a_report(self)
            known_at = moment_of_a_report()
            with self.counter(None, "contracts") as bar:
                (projection,) = project(date, [scenario], known_at, bar.update)
            write_projection(file, out.suffix, [projection], by, known_at)
        self.stdout.write(f"Present values at the end of {date}.")
        self.report(None, projections.VALUE_COLUMNS, projections.present_values(projection))
