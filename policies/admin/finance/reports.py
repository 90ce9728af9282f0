"""Asking for a report."""

from collections.abc import Iterator
from datetime import date

from django import forms

from policies.admin.jobs.page import StartsAJob, job_url
from policies.admin.links import office
from policies.jobs import queue
from policies.models import Job
from policies.reports.catalogue import REPORTS, Report, reports_in_order
from policies.reports.parameters import Parameter
from pricing.common.admin.forms import DayField, Form, PercentField, choice, text
from pricing.common.admin.html import Block, joined, link, paragraph
from pricing.common.admin.pages import Page
from pricing.wording import Message, say


class Reports(Page):
    permission, title = queue.PERMISSIONS[Job.Kind.REPORT], say("Reports")

    def blocks(self) -> Iterator[Block]:
        links = (
            paragraph(link(office("report", report.name), report.title))
            for report in reports_in_order()
        )
        yield Block(say("Choose a report"), joined(*links))
        items = link(office("bank_reconciliation"), say("The bank reconciliation, item by item"))
        yield Block(None, paragraph(items))


class AskForReport(StartsAJob):
    back_to = "office:reports"
    permission, preview_label = Reports.permission, say("Prepare")

    @property
    def report(self) -> Report:
        return self.chosen(REPORTS, by="name")

    def heading(self) -> Message:
        return self.report.title

    def build(self, form: Form) -> None:
        fields = {parameter.name: self._field(parameter) for parameter in self.report.parameters}
        formats = choice(say("Format"), {"xlsx": "Excel", "csv": "CSV"})
        form.section(None, fields | {"format": formats})

    def _field(self, parameter: Parameter) -> forms.Field:
        initial = self.request.GET.get(parameter.name) or (
            parameter.default and parameter.default()
        )
        if parameter.choices:
            offered = parameter.choices()
            # A slice, since there may be too few choices.
            first = list(offered)[parameter.first_choice : parameter.first_choice + 1]
            return choice(parameter.label, offered, initial=initial or first)
        if parameter.most:
            return PercentField(parameter.label, str(parameter.most), booked=False, required=False)
        box = DayField if isinstance(initial, date) else text
        return box(parameter.label, initial=initial)

    def perform(self, form: Form) -> str:
        given = {name: str(value) for name, value in form.values().items()}
        name = f"{self.kwargs['name']}.{given.pop('format')}"
        self.report.read(given)
        return job_url(
            queue.start(Job.Kind.REPORT, name, given, self.user, form.cleaned_data["token"])
        )
