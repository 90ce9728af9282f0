from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from pricing.common.commands import LifebookCommand
from pricing.life_tables.options import UNITS, TableOptions
from pricing.life_tables.reading import COLUMNS, read_life_table
from pricing.refusals import refusal
from pricing.services.tables import add_table
from pricing.wording import say


class Command(LifebookCommand):
    help = "Add a life table from CSV, aligned text, xls, xlsx or XTbML."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("file", type=Path)
        add("--name", help="What assumption sets will call the table.")
        add("--source", help="Who published it. By default, the file's name.")
        add(
            "--select", metavar="TEXT", help="A table, sheet, year or column, if there are several."
        )
        add("--sex", type=str.lower, choices=COLUMNS, help="The sex to take, or the table's sex.")
        add("--unit", type=str.lower, choices=UNITS, help="What q is written in.")
        add("--decimal", choices=(".", ","), metavar="MARK", help="A point or a comma.")
        add("--encoding", help="Such as cp1251. By default, it is detected.")
        add("--columns", help='In place of the header: "age, male qx, female qx".')
        add("--dry-run", action="store_true", help="Store nothing, and print CSV: sex,age,qx.")

    def prepare_database(self) -> None:
        """Do nothing yet, since a dry run needs no database."""

    def handle(self, file: Path, name: str, dry_run: bool, **options: Any) -> None:
        if not (name or dry_run):
            raise refusal("--name", say("Give the table a name."))
        asked = TableOptions(**{field.name: options[field.name] for field in fields(TableOptions)})
        reading = read_life_table(file, asked)
        for remark in reading.remarks:
            self.remark(str(remark))
        if dry_run:
            self.report(None, ("sex", "age", "qx"), reading.rows())
            return
        super().prepare_database()
        source = options["source"] or ", ".join(filter(None, (file.name, asked.select)))
        add_table(reading.table(name), source)
        self.stdout.write(str(say("The life table {name} is stored.", name=name)))
