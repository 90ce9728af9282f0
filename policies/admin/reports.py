"""Asking for a report."""

from collections.abc import Iterator

from policies.admin.jobs import StartsAJob, job_url
from policies.admin.links import office
from policies.clock import today
from policies.jobs import queue
from policies.lifecycle.statuses import PayoutStatus
from policies.models import Job
from policies.reports.catalogue import REPORTS, Asked, Report
from pricing.common.admin.forms import DayField, Form, choice, text
from pricing.common.admin.html import Block, joined, link, paragraph
from pricing.common.admin.pages import Page
from pricing.common.inputs import parse
from pricing.common.wording import Message, say
from reserves.queries import finished_runs


class Reports(Page):
    permission, title = queue.PERMISSIONS[Job.Kind.REPORT], say("Reports")

    def blocks(self) -> Iterator[Block]:
        links = (
            paragraph(link(office("report", name), report.title))
            for name, report in REPORTS.items()
        )
        yield Block(say("Choose a report"), joined(*links))


class AskForReport(StartsAJob):
    permission, preview_label = Reports.permission, say("Prepare")

    @property
    def report(self) -> Report:
        return self.chosen(REPORTS, by="name")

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
            queue.start(Job.Kind.REPORT, name, given, self.user, form.cleaned_data["token"])
        )
