"""What the two import commands share."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, ClassVar

from django.core.management import CommandError, CommandParser

from policies.imports.checked import Import, Progress
from policies.imports.findings import Listed, Verdict
from policies.jobs import choices
from policies.management.backlog import drain_backlog
from policies.services.worker.parallel import work_while_storing
from pricing.common.commands import LifebookCommand
from pricing.common.files.records import ReadOptions
from pricing.common.inputs import parse

Check = Callable[[Path, ReadOptions, Progress], AbstractContextManager[Import]]


def _mapping(text: str) -> tuple[str, str]:
    field, heading = text.split("=", 1)
    return heading, field.strip()


def _unit(text: str) -> tuple[str, str]:
    heading, unit = text.rsplit("=", 1)
    return heading, unit


class ImportCommand(LifebookCommand):
    #: Of a job, by which saved choices are kept apart.
    kind: ClassVar[str]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--dry-run", action="store_true", help="Store nothing, and print it as read."
        )
        parser.add_argument(
            "--skip-bad-rows", action="store_true", help="Store the good rows anyway."
        )
        parser.add_argument(
            "--column",
            action="append",
            type=_mapping,
            default=[],
            metavar="FIELD=HEADING",
            help="Say which column is which. The field `ignore` leaves one out.",
        )
        parser.add_argument("--sheet", help="The workbook's sheet to read.")
        parser.add_argument("--encoding", help="Such as cp1251. By default it is recognised.")
        parser.add_argument("--decimal", choices=(".", ","), help="The decimal mark.")
        parser.add_argument("--dates", choices=("dmy", "mdy"), help="How to read 03/04/2024.")
        parser.add_argument("--currency", help="For rows that name none.")
        parser.add_argument(
            "--unit",
            action="append",
            type=_unit,
            default=[],
            metavar="HEADING=UNIT",
            help="What a column is in, such as kopecks, thousands, months, UTC or plain.",
        )
        for flag, does in (("--accept", "Count"), ("--leave-out", "Leave out")):
            about = f"{does} the rows with this status or direction."
            parser.add_argument(flag, action="append", default=[], metavar="VALUE", help=about)
        parser.add_argument(
            "--saved", metavar="NAME", help="Use the choices saved under this name."
        )
        parser.add_argument("--save-as", metavar="NAME", help="Save the choices for the next file.")
        parser.add_argument(
            "--replace", action="store_true", help="Let --save-as replace choices of that name."
        )

    def run_import(self, check: Check, file: Path, options: dict[str, Any]) -> None:
        given = {name: options[name] for name in ReadOptions.model_fields if name in options}
        given |= {"columns": dict(options["column"]), "units": dict(options["unit"])}
        read_as = choices.with_saved(self.kind, options["saved"], parse(ReadOptions, given))
        with self.counter(None, "rows checked") as bar, check(file, read_as, bar.update) as checked:
            bar.close()
            if name := options["save_as"]:
                choices.save(self.kind, name, read_as, None, replace=options["replace"])
            for bad in checked.stage.as_found(Verdict.BAD):
                self.remark(": ".join(filter(None, (f"Row {bad.row}", bad.field, str(bad.why)))))
            listed = checked.faults
            if options["dry_run"]:
                if checked.faults and not options["skip_bad_rows"]:
                    raise CommandError(f"Faults to mend: {checked.faults}.")
                self.report(None, checked.headings, checked.as_read())
            else:
                with self.counter(checked.new, "rows stored") as bar:
                    numbers = checked.storing(
                        file.name, None, bar.update, skip_bad_rows=options["skip_bad_rows"]
                    )
                    work_while_storing(numbers, checked.new)
                drain_backlog(self)
            write = self.remark if options["dry_run"] else self.stdout.write
            for line in checked.stage.as_found(Verdict.DOUBTFUL):
                write(f"Row {line.row} is doubtful: {line.why}")
            for line in checked.stage.as_found(Verdict.LEFT_OUT):
                write(f"Row {line.row} is left out: {line.why}.")
                if options["dry_run"] and (sender := _payer_and_purpose(checked, line)):
                    write(f"  {sender}")
            for message in checked.summary():
                write(str(message))
            self.finish(checked, options)
            if checked.faults > listed:
                raise CommandError(
                    "Some rows were stored differently meanwhile. Run it again to see them."
                )

    def finish(self, checked: Import, options: dict[str, Any]) -> None:
        """Do whatever else the command does once the file is read."""


def _payer_and_purpose(checked: Import, line: Listed) -> str:
    cells = dict(zip(checked.headings, line.shown, strict=False))
    text = ": ".join(str(cells[name]) for name in ("payer", "purpose") if cells.get(name))
    return "".join(letter if letter.isprintable() else " " for letter in text)
