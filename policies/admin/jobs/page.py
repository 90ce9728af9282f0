"""An import's or a report's own page: its progress, its preview, and its file."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from policies.admin.jobs.projection_results import projection_blocks
from policies.admin.jobs.report_results import (
    chart_blocks,
    counts_by_status,
    first_rows_block,
    report_of,
)
from policies.admin.jobs.rows import ImportRows, column_at_fault
from policies.admin.links import office
from policies.jobs import queue
from policies.jobs.projections import bases_of
from policies.models import Job
from policies.queries.operations import backlog
from pricing.common.admin.forms import Form
from pricing.common.admin.html import (
    Block,
    badge,
    button,
    buttons,
    facts,
    joined,
    paragraph,
    progress_bar,
    table,
    warning,
)
from pricing.common.admin.pages import Doubt, Page, Steps
from pricing.common.downloads import download
from pricing.wording import Message, say

_UPLOADS = {Job.Kind.PAYMENTS.value: "import_payments", Job.Kind.CONTRACTS.value: "import_book"}


def job_url(job: Job) -> str:
    return reverse("admin:policies_job_change", args=[job.pk])


def job_name(job: Job) -> Message | str:
    """Return a report's title and period, or the name of an uploaded file."""
    if title := job.result.get("title"):
        return Message.from_json(title)
    report = report_of(job)
    return report.title if report else job.name


def requester(user: object, key_name: str) -> object:
    """Return who asked for a job: an API key, a member of staff or a command."""
    return say("The API key “{name}”", name=key_name) if key_name else user or say("A command")


def job_badge(job: Job) -> SafeString:
    return badge(
        job.get_status_display(),
        {"waiting": "received", "checked": "pending"}.get(job.status, job.status),
    )


def _progress_in_words(job: Job) -> Message:
    if step := job.result.get("step"):
        return Message.from_json(step)
    if job.kind == Job.Kind.CLOSE:
        return say("Waiting for a worker.")
    if job.kind == Job.Kind.PROJECTION:
        return say("Contracts so far: {count}", count=job.done)
    return say("Rows so far: {count}", count=job.done)


class StartsAJob(Steps):
    """A form that starts a job at once, since the job's own page serves as the preview."""

    back_to = "admin:policies_job_changelist"
    previews = False

    def preview(self, form: Form) -> Iterable[Block | Doubt]:
        return ()


class JobPage(Page):
    back_to = "admin:policies_job_changelist"
    permission, template = "policies.view_job", "office/job.html"

    @cached_property
    def job(self) -> Job:
        return Job.objects.select_related("asked_by", "confirmed_by").get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return Message(
            "{kind}: {name}", {"kind": self.job.get_kind_display(), "name": job_name(self.job)}
        )

    def get(self, request: HttpRequest) -> HttpResponseBase:
        job, result = self.job, self.job.result
        if "download" in request.GET and result.get("output"):
            return download(result["output"], job.content(output=True))
        if "rows" in request.GET and result.get("rows"):
            return download(f"rows-{job.pk}.csv", ImportRows(job).as_csv(get_language()))
        if job.status == Job.Status.DONE and job.close_id:
            return redirect(office("closed_month", job.close_id))
        may_store = job.status == Job.Status.CHECKED and self.user.has_perm(
            queue.PERMISSIONS[job.kind]
        )
        return self.show(
            blocks=list(self.blocks()),
            refresh=job.status == Job.Status.WAITING,
            may_store=may_store and result["new"],
            faulty=result.get("fault_count"),
        )

    def post(self, request: HttpRequest) -> HttpResponse:
        """Confirm a checked import, so that a worker stores it."""
        queue.confirm(self.job, self.user, skip_bad_rows="skip_bad_rows" in request.POST)
        return redirect(job_url(self.job))

    def blocks(self) -> Iterator[Block]:
        job, result = self.job, self.job.result
        about = facts(
            (say("Status"), job_badge(job)),
            (say("Who"), joined(requester(job.asked_by, job.key_name), job.asked_at, by=", ")),
            (say("As known at"), job.known_at),
            (say("Confirmed by"), job.confirmed_by),
        )
        if job.status == Job.Status.WAITING:
            yield from warning(*backlog().complaints())
            done = paragraph(_progress_in_words(job))
            yield Block(say("Details"), joined(about, progress_bar(job.done, job.total), done))
            return
        summary = (paragraph(Message.from_json(message)) for message in result.get("summary", ()))
        if result.get("rows") and (count := result["fault_count"]):
            yield from warning(say("Faults to mend: {count}", count=count))
        again = None
        if queue.with_an_upload().filter(pk=job.pk).exists():
            address = f"{office(_UPLOADS[job.kind])}?again={job.pk}"
            again = button(address, say("Change the options or the file"))
        elif (result.get("faults") or result.get("fault_count")) and job.kind in _UPLOADS:
            again = button(office(_UPLOADS[job.kind]), say("Upload it again"))
        file = result.get("output") and button(
            "?download", say("Download {name}", name=result["output"])
        )
        counted = counts_by_status(job)
        yield Block(
            say("Details"),
            joined(about, *summary, counted and facts(*counted), buttons(file, again)),
        )
        if result.get("faults"):
            rows = [
                (row, column_at_fault(field), Message.from_json(why))
                for row, field, why in result["faults"]
            ]
            title = say("Faults to mend: {count}", count=result.get("fault_count", len(rows)))
            yield Block(
                title, table((say("Row"), say("Column"), say("Reason")), rows), anchor="faults"
            )
        if bases := bases_of(job):
            yield from projection_blocks(bases)
        if result.get("chart"):
            yield from chart_blocks(job)
        if result.get("rows"):
            yield ImportRows(job).block(self.request.GET.get("page", "1"))
        if result.get("preview"):
            yield first_rows_block(job)
