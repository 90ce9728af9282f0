"""Imports and reports: asking for one, watching it, and confirming or downloading it."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from io import BytesIO
from typing import Any, ClassVar

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.utils.safestring import SafeString

from policies.admin.links import office
from policies.clock import today
from policies.files import books, registers
from policies.files.reports import REPORTS, Asked, Report
from policies.lifecycle.statuses import PayoutStatus
from policies.models import Job
from policies.queries.operations import backlog
from policies.services import jobs
from pricing.actuarial.money import CURRENCIES
from pricing.admin.kit.forms import DayField, Form, choice, optional, text
from pricing.admin.kit.html import (
    Block,
    badge,
    button,
    buttons,
    facts,
    joined,
    link,
    paragraph,
    progress_bar,
    table,
    warning,
)
from pricing.admin.kit.pages import Page, Steps
from pricing.files.records import ReadOptions
from pricing.files.sheets import LARGEST_FILE
from pricing.files.writing import write_xlsx
from pricing.inputs import parse
from pricing.labels import label_of
from pricing.language import in_words
from pricing.refusals import refusal
from pricing.wording import Message, say
from reserves.queries import finished_runs

_OPTIONS = {
    "--column": say("Columns"),
    "--sheet": say("Sheet"),
    "--encoding": say("Encoding"),
}


def _heading(column: str) -> Message:
    """A dotted column is shown as the template spells it."""
    return Message("{name}", {"name": column}) if "." in column else label_of(column)


def job_url(job: Job) -> str:
    return reverse("admin:policies_job_change", args=[job.pk])


def job_badge(job: Job) -> SafeString:
    return badge(
        job.get_status_display(),
        {"waiting": "received", "checked": "pending"}.get(job.status, job.status),
    )


def _download(name: str, content: Iterable[bytes]) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name) or ""}
    return StreamingHttpResponse(content, content_type="application/octet-stream", headers=headers)


class _StartsAJob(Steps):
    """The job's own page is the preview."""

    previews = False

    def back(self) -> str:
        return reverse("admin:policies_job_changelist")


class _Upload(_StartsAJob):
    kind: ClassVar[str]
    preview_label = say("Check the file")

    def build(self, form: Form) -> None:
        form.section(None, {"file": forms.FileField(label=in_words(say("File")))})
        orders = {"dmy": say("the day first"), "mdy": say("the month first")}
        marks = {",": say("a comma"), ".": say("a point")}
        encodings = {
            "utf-8": "UTF-8",
            "cp1251": "Windows-1251",
            "cp866": "DOS",
            "cp1252": "Windows-1252",
        }
        options = {
            "dates": choice(say("In 03/04/2024 (--dates)"), orders, **optional()),
            "decimal": choice(say("Decimal mark (--decimal)"), marks, **optional()),
            "currency": choice(
                say("Currency (--currency)"), {c: c for c in CURRENCIES}, **optional()
            ),
            "encoding": choice(_OPTIONS["--encoding"], encodings, **optional()),
            "sheet": text(_OPTIONS["--sheet"], **optional()),
        }
        form.section(say("Only if the check asks for it"), options)
        form.section(say("Columns, if their headings are not recognised"), self.column_fields())

    def column_fields(self) -> dict[str, forms.Field]:
        raise NotImplementedError

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        raise NotImplementedError

    def perform(self, form: Form) -> str:
        given = form.values()
        upload = given.pop("file")
        if upload.size > LARGEST_FILE:
            raise refusal("file", say("The file is over the limit of 500 MB."))
        options = given | {"columns": self.columns(given.get("columns", {}))}
        parse(ReadOptions, options)
        return job_url(
            jobs.start(
                self.kind, upload.name, options, self.user, form.cleaned_data["token"], upload
            )
        )


class ImportPayments(_Upload):
    kind, title = Job.Kind.PAYMENTS, say("Import payments")
    permission = jobs.PERMISSIONS[kind]

    def blocks(self) -> Iterator[Block]:
        about = say(
            "A register in CSV or Excel, or a 1C statement. You see it before it is stored."
        )
        yield Block(None, paragraph(about))

    def column_fields(self) -> dict[str, forms.Field]:
        return {
            f"columns.{name}": text(_heading(name), **optional())
            for name in registers.LAYOUT.headings
        }

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        return {heading: field for field, heading in given.items()}


class ImportBook(_Upload):
    kind, title = Job.Kind.CONTRACTS, say("Import a book")
    permission = jobs.PERMISSIONS[kind]

    def get(self, request: HttpRequest) -> HttpResponseBase:
        if "template" not in request.GET:
            return super().get(request)
        write_xlsx(workbook := BytesIO(), *books.template())
        return _download("book.xlsx", [workbook.getvalue()])

    def blocks(self) -> Iterator[Block]:
        about = say("A row for each contract, with its terms and the day to which it is paid.")
        yield Block(None, paragraph(joined(about, link("?template", say("Download the template")))))

    def column_fields(self) -> dict[str, forms.Field]:
        hint = say("One on each line: your heading = the template's heading, or = ignore.")
        return {
            "columns.lines": text(
                _OPTIONS["--column"], 5000, widget=forms.Textarea, **optional(hint)
            )
        }

    def columns(self, given: dict[str, Any]) -> dict[str, str]:
        pairs = (
            line.rpartition("=") for line in given.get("lines", "").splitlines() if line.strip()
        )
        return {heading.strip(): field.strip() for heading, _, field in pairs}


class Reports(Page):
    permission, title = jobs.PERMISSIONS[Job.Kind.REPORT], say("Reports")

    def blocks(self) -> Iterator[Block]:
        links = (
            paragraph(link(office("report", name), report.title))
            for name, report in REPORTS.items()
        )
        yield Block(say("Choose a report"), joined(*links))


class AskForReport(_StartsAJob):
    permission, preview_label = Reports.permission, say("Prepare")

    @property
    def report(self) -> Report:
        if self.kwargs["name"] not in REPORTS:
            raise Http404
        return REPORTS[self.kwargs["name"]]

    def heading(self) -> Message:
        return self.report.title

    def back(self) -> str:
        return office("reports")

    def build(self, form: Form) -> None:
        runs = {
            run.pk: Message("{run}: {day}", {"run": str(run), "day": run.date})
            for run in finished_runs()[:200]
        }
        fields = {
            "date": DayField(say("Date"), initial=today()),
            "month": text(say("Month"), initial=f"{today():%m.%Y}"),
            "status": choice(
                say("Status"), {s.value: s.label for s in PayoutStatus}, initial="approved"
            ),
            "earlier_run": choice(say("From the valuation"), runs, initial=[*runs][1:2]),
            "run": choice(say("Valuation"), runs, initial=self.request.GET.get("run")),
            "format": choice(say("Format"), {"xlsx": "Excel", "csv": "CSV"}),
        }
        form.section(None, {name: fields[name] for name in (*self.report.asks, "format")})

    def perform(self, form: Form) -> str:
        given = {name: str(value) for name, value in form.values().items()}
        name = f"{self.kwargs['name']}.{given.pop('format')}"
        parse(Asked, given)
        return job_url(
            jobs.start(Job.Kind.REPORT, name, given, self.user, form.cleaned_data["token"])
        )


class JobPage(Page):
    permission, template = "policies.view_job", "office/job.html"

    @cached_property
    def job(self) -> Job:
        return Job.objects.select_related("asked_by", "confirmed_by").get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return Message(
            "{kind}: {name}", {"kind": self.job.get_kind_display(), "name": self.job.name}
        )

    def back(self) -> str:
        return reverse("admin:policies_job_changelist")

    def get(self, request: HttpRequest) -> HttpResponseBase:
        job, result = self.job, self.job.result
        if "download" in request.GET and result.get("output"):
            return _download(result["output"], job.content(output=True))
        may_store = job.status == Job.Status.CHECKED and self.user.has_perm(
            jobs.PERMISSIONS[job.kind]
        )
        return self.show(
            blocks=list(self.blocks()),
            refresh=job.status == Job.Status.WAITING,
            may_store=may_store and result["new"],
            faulty=result.get("fault_count"),
        )

    def post(self, request: HttpRequest) -> HttpResponse:
        jobs.confirm(self.job, self.user, skip_bad_rows="skip_bad_rows" in request.POST)
        return redirect(job_url(self.job))

    def blocks(self) -> Iterator[Block]:
        job, result = self.job, self.job.result
        about = facts(
            (say("Status"), job_badge(job)),
            (say("Who"), joined(job.asked_by, job.asked_at, by=", ")),
            (say("Confirmed by"), job.confirmed_by),
        )
        if job.status == Job.Status.WAITING:
            yield from warning(*backlog().complaints())
            done = paragraph(say("Rows so far: {count}", count=job.done))
            yield Block(say("Details"), joined(about, progress_bar(job.done, job.total), done))
            return
        summary = (paragraph(Message.from_json(message)) for message in result.get("summary", ()))
        file = result.get("output") and button(
            "?download", say("Download {name}", name=result["output"])
        )
        yield Block(say("Details"), joined(about, *summary, buttons(file)))
        if result.get("faults"):
            rows = [
                (row, _OPTIONS.get(field) or _heading(field), Message.from_json(why))
                for row, field, why in result["faults"]
            ]
            title = say("Faults to mend: {count}", count=result.get("fault_count", len(rows)))
            yield Block(
                title, table((say("Row"), say("Column"), say("Reason")), rows), anchor="faults"
            )
        if result.get("preview"):
            headings, *kept = result["preview"]
            shown = ([Message.from_json(cell).values["cell"] for cell in row] for row in kept)
            yield Block(
                say("The first rows"), table([*map(_heading, headings)], shown), anchor="rows"
            )
