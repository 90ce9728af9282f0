"""Uploading a register, a statement or a book."""

from collections.abc import Iterator
from functools import cached_property
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO, Any, ClassVar

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from policies.admin.jobs import StartsAJob, download, heading_of, job_url
from policies.imports import book_columns, registers
from policies.jobs import queue
from policies.models import Job
from pricing.common.admin.forms import Form, choice, kept_file, optional, text
from pricing.common.admin.html import Block, joined, link, paragraph
from pricing.common.files.boxes import BOXES, DATE_ORDERS, DECIMAL_MARKS
from pricing.common.files.records import ReadOptions
from pricing.common.files.sheets import LARGEST_FILE
from pricing.common.files.writing import write_xlsx
from pricing.common.inputs import parse
from pricing.common.language import in_words
from pricing.common.money import CURRENCIES
from pricing.common.refusals import refusal
from pricing.common.wording import say


class _Upload(StartsAJob):
    kind: ClassVar[str]
    preview_label = say("Check the file")

    @cached_property
    def earlier(self) -> Job | None:
        """The job whose file is to be read in another way, while it still holds it."""
        key = self.request.GET.get("again", "")
        held = queue.holding_a_file().filter(kind=self.kind)
        return held.filter(pk=key).first() if key.isdecimal() and len(key) < 19 else None

    def build(self, form: Form) -> None:
        kept = optional(kept_file(self.earlier.name)) if self.earlier else {}
        form.section(None, {"file": forms.FileField(label=in_words(say("File")), **kept)})
        if self.earlier:
            before = self.earlier.options
            form.initial = {**form.initial, **before, **self.as_typed(before.get("columns", {}))}
        encodings = {
            "utf-8": "UTF-8",
            "cp1251": "Windows-1251",
            "cp866": "DOS",
            "cp1252": "Windows-1252",
        }
        options = {
            "dates": choice(BOXES["--dates"], DATE_ORDERS, **optional()),
            "decimal": choice(BOXES["--decimal"], DECIMAL_MARKS, **optional()),
            "currency": choice(BOXES["--currency"], {c: c for c in CURRENCIES}, **optional()),
            "encoding": choice(BOXES["--encoding"], encodings, **optional()),
            "sheet": text(BOXES["--sheet"], **optional()),
        }
        form.section(say("Only if the check asks for it"), options)
        form.section(say("Columns, if their headings are not recognised"), self.column_fields())

    def column_fields(self) -> dict[str, forms.Field]:
        raise NotImplementedError

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        raise NotImplementedError

    def as_typed(self, columns: dict[str, str]) -> dict[str, str]:
        """The reverse of `columns`."""
        raise NotImplementedError

    def perform(self, form: Form) -> str:
        given = form.values()
        upload = given.pop("file", None)
        options = given | {"columns": self.columns(given.get("columns", {}))}
        parse(ReadOptions, options)

        def start(name: str, file: IO[bytes]) -> str:
            token = form.cleaned_data["token"]
            return job_url(queue.start(self.kind, name, options, self.user, token, file))

        if self.earlier and not upload:
            with TemporaryFile() as copy:
                copy.writelines(self.earlier.content(output=False))
                copy.seek(0)
                return start(self.earlier.name, copy)
        if upload.size > LARGEST_FILE:
            raise refusal("file", say("The file is over the limit of 500 MB."))
        return start(upload.name, upload)


class ImportPayments(_Upload):
    kind, title = Job.Kind.PAYMENTS, say("Import payments")
    permission = queue.PERMISSIONS[kind]

    def blocks(self) -> Iterator[Block]:
        about = say(
            "A register in CSV or Excel, or a 1C statement. You see it before it is stored."
        )
        yield Block(None, paragraph(about))

    def column_fields(self) -> dict[str, forms.Field]:
        return {
            f"columns.{name}": text(heading_of(name), **optional())
            for name in registers.LAYOUT.headings
        }

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        return {heading: field for field, heading in given.items()}

    def as_typed(self, columns: dict[str, str]) -> dict[str, str]:
        return {f"columns.{field}": heading for heading, field in columns.items()}


class ImportBook(_Upload):
    kind, title = Job.Kind.CONTRACTS, say("Import a book")
    permission = queue.PERMISSIONS[kind]

    def get(self, request: HttpRequest) -> HttpResponseBase:
        if "template" not in request.GET:
            return super().get(request)
        write_xlsx(workbook := BytesIO(), *book_columns.template())
        return download("book.xlsx", [workbook.getvalue()])

    def blocks(self) -> Iterator[Block]:
        about = say("A row for each contract, with its terms and the day to which it is paid.")
        yield Block(None, paragraph(joined(about, link("?template", say("Download the template")))))

    def column_fields(self) -> dict[str, forms.Field]:
        hint = say("One on each line: your heading = the template's heading, or = ignore.")
        return {
            "columns.lines": text(BOXES["--column"], 5000, widget=forms.Textarea, **optional(hint))
        }

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        pairs = (
            line.rpartition("=") for line in given.get("lines", "").splitlines() if line.strip()
        )
        return {heading.strip(): field.strip() for heading, _, field in pairs}

    def as_typed(self, columns: dict[str, str]) -> dict[str, str]:
        return {"columns.lines": "\n".join(map(" = ".join, columns.items()))}
