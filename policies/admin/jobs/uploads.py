"""Uploading a register, a statement or a book."""

from collections.abc import Iterator
from functools import cached_property
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO, Any, ClassVar

from django import forms
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.safestring import SafeString

from policies.admin.jobs.page import StartsAJob, job_url
from policies.admin.jobs.rows import heading_of
from policies.imports import book_columns, registers
from policies.imports.book_objections import Allowance
from policies.jobs import choices, queue
from policies.models import Job, SavedChoices
from pricing.common.admin.forms import Form, choice, flag, kept_file, optional, text
from pricing.common.admin.html import Block, facts, joined, link, paragraph, table
from pricing.common.admin.pages import Steps
from pricing.common.downloads import download
from pricing.common.files.headers import IGNORE
from pricing.common.files.option_names import BOXES, DATE_ORDERS, DECIMAL_MARKS, IGNORED
from pricing.common.files.records import ReadOptions
from pricing.common.files.sheets import LARGEST_FILE
from pricing.common.files.statuses import STATUS_FIELDS
from pricing.common.files.writing import write_xlsx
from pricing.common.inputs import parse
from pricing.common.language import in_words
from pricing.money import CURRENCIES
from pricing.refusals import refusal
from pricing.wording import Message, say


def _textarea(label: Message, hint: Message | None = None) -> forms.Field:
    return text(label, 5000, widget=forms.Textarea({"rows": 2}), **optional(hint))


def _read_lines(typed: str) -> list[str]:
    return [line.strip() for line in typed.splitlines() if line.strip()]


def _read_pairs(typed: str) -> dict[str, str]:
    """Read lines of "heading = value"."""
    pairs = (line.rpartition("=") for line in _read_lines(typed))
    return {heading.strip(): value.strip() for heading, _, value in pairs}


def _pairs_as_text(pairs: dict[str, str]) -> str:
    return "\n".join(map(" = ".join, pairs.items()))


def _described(saved: SavedChoices) -> SafeString:
    lines = choices.as_lines(saved.options)
    return facts(*((choices.label_of_option(name), line) for name, line in lines.items()))


class _Upload(StartsAJob):
    kind: ClassVar[str]
    preview_label = say("Check the file")

    @cached_property
    def earlier(self) -> Job | None:
        """Return the job whose file is to be read again with other options, if it is still kept."""
        key = self.request.GET.get("again", "")
        held = queue.with_an_upload().filter(kind=self.kind)
        return held.filter(pk=key).first() if key.isdecimal() and len(key) < 19 else None

    @cached_property
    def saved(self) -> list[SavedChoices]:
        return list(SavedChoices.objects.filter(kind=self.kind))

    def saved_blocks(self) -> Iterator[Block]:
        rows = [
            (
                s.name,
                _described(s),
                link(reverse(f"office:{s.kind}_choices", args=[s.pk]), say("Delete")),
            )
            for s in self.saved
        ]
        if rows:
            yield Block(say("Saved choices"), table((say("Name"), "", ""), rows), anchor="saved")

    def build(self, form: Form) -> None:
        kept = optional(kept_file(self.earlier.name)) if self.earlier else {}
        form.section(None, {"file": forms.FileField(label=in_words(say("File")), **kept)})
        form.section(None, self.file_fields())
        if names := {saved.name: saved.name for saved in self.saved}:
            hint = say("What you fill in below is added to them.")
            form.section(None, {"saved": choice(say("Saved choices"), names, **optional(hint))})
        if self.earlier:
            form.initial = {**form.initial, **self._initial_values(self.earlier.options)}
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
            "accept": _textarea(BOXES["--accept"], say("One on each line.")),
            "leave_out": _textarea(BOXES["--leave-out"], say("One on each line.")),
            "units": _textarea(
                BOXES["--unit"],
                say("One on each line: a heading = kopecks, thousands, months, UTC or plain."),
            ),
            "ignored": _textarea(IGNORED, say("One on each line.")),
        }
        if allowances := self.allowance_fields():
            form.section(say("Store these too, once you have checked them"), allowances)
        form.section(say("Only if the check asks for it"), options)
        form.section(say("Columns, if their headings are not recognised"), self.column_fields())
        saving = {
            "save_as": text(say("Save these choices as"), 60, **optional()),
            "replace": flag(BOXES["--replace"]),
        }
        form.section(say("For the next file from this source"), saving)

    def _initial_values(self, options: dict[str, Any]) -> dict[str, Any]:
        """Return what the form's fields show for a job's stored options."""
        columns = options.get("columns", {})
        return {
            **options,
            **{name: "\n".join(options.get(name, ())) for name in ("accept", "leave_out")},
            **{f"allow.{kind}": True for kind in options.get("allow", ())},
            "units": _pairs_as_text(options.get("units", {})),
            "ignored": "\n".join(heading for heading in columns if columns[heading] == IGNORE),
            **self.initial_columns({h: field for h, field in columns.items() if field != IGNORE}),
        }

    def _options(self, given: dict[str, Any]) -> ReadOptions:
        """Return the options that were typed, added to any saved choices that were picked."""
        ignored = dict.fromkeys(_read_lines(given.get("ignored", "")), IGNORE)
        typed = {
            **{name: value for name, value in given.items() if name in ReadOptions.model_fields},
            **{name: _read_lines(given.get(name, "")) for name in ("accept", "leave_out")},
            "allow": [kind for kind, is_ticked in given.get("allow", {}).items() if is_ticked],
            "units": _read_pairs(given.get("units", "")),
            "columns": self.columns(given.get("columns", {})) | ignored,
        }
        return choices.with_saved(self.kind, given.get("saved"), parse(ReadOptions, typed))

    def file_fields(self) -> dict[str, forms.Field]:
        """Return the fields that say something of this one file."""
        return {}

    def allowance_fields(self) -> dict[str, forms.Field]:
        """Return a box for each kind of row that is bad unless it is ticked."""
        return {}

    def column_fields(self) -> dict[str, forms.Field]:
        raise NotImplementedError

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        """Return the field that each of the file's headings was said to hold."""
        raise NotImplementedError

    def initial_columns(self, columns: dict[str, str]) -> dict[str, str]:
        """Return what the fields of `column_fields` show for these stored columns."""
        raise NotImplementedError

    @transaction.atomic
    def perform(self, form: Form) -> str:
        given = form.values()
        upload = given.pop("file", None)
        read_as = self._options(given)
        if name := given.get("save_as"):
            choices.save(self.kind, name, read_as, self.user, replace=given["replace"])
        options = read_as.model_dump(exclude_defaults=True)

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
            "A register in CSV or Excel, or a bank statement in 1C or camt.053. "
            "You see it before it is stored."
        )
        yield Block(None, paragraph(about))
        yield from self.saved_blocks()

    def file_fields(self) -> dict[str, forms.Field]:
        hint = say("Name a register whose money reaches the bank as one lump.")
        return {"batch": text(BOXES["--batch"], **optional(hint))}

    def column_fields(self) -> dict[str, forms.Field]:
        return {
            f"columns.{name}": _textarea(heading_of(name), say("One on each line."))
            if name in STATUS_FIELDS
            else text(heading_of(name), **optional())
            for name in registers.LAYOUT.headings
        }

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        return {heading: field for field, typed in given.items() for heading in _read_lines(typed)}

    def initial_columns(self, columns: dict[str, str]) -> dict[str, str]:
        return {
            f"columns.{field}": "\n".join(each for each in columns if columns[each] == field)
            for field in columns.values()
        }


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
        yield from self.saved_blocks()

    def allowance_fields(self) -> dict[str, forms.Field]:
        return {f"allow.{kind}": flag(kind.label) for kind in Allowance}

    def column_fields(self) -> dict[str, forms.Field]:
        hint = say("One on each line: your heading = the template's heading, or = ignore.")
        return {
            "columns.lines": text(BOXES["--column"], 5000, widget=forms.Textarea, **optional(hint))
        }

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        return _read_pairs(given.get("lines", ""))

    def initial_columns(self, columns: dict[str, str]) -> dict[str, str]:
        return {"columns.lines": _pairs_as_text(columns)}


class _DeleteChoices(Steps):
    kind: ClassVar[str]
    title, confirm_label = say("Delete saved choices"), say("Delete")

    @cached_property
    def saved(self) -> SavedChoices:
        return SavedChoices.objects.get(kind=self.kind, pk=self.kwargs["key"])

    def preview(self, form: Form) -> Iterator[Block]:
        yield Block(Message("{name}", {"name": self.saved.name}), _described(self.saved))

    def perform(self, form: Form) -> str:
        choices.delete(self.kind, self.saved.name, self.user)
        self.tell(say("Deleted a file's choices."))
        return self.back()


class DeletePaymentChoices(_DeleteChoices):
    kind, permission = ImportPayments.kind, ImportPayments.permission
    back_to = "office:import_payments"


class DeleteBookChoices(_DeleteChoices):
    kind, permission = ImportBook.kind, ImportBook.permission
    back_to = "office:import_book"
