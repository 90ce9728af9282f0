"""Starting a valuation, and reading its totals."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from policies.admin.links import office
from policies.jobs.valuations import start_valuation
from policies.lifecycle.calendar import DAY
from policies.models import Contract
from policies.queries.operations import backlog
from policies.queries.search import with_status
from policies.reports import parameters
from policies.reports.catalogue import reports_in_order
from policies.reports.valuations import TOTALS
from pricing.common.admin.forms import DayField, Form
from pricing.common.admin.html import (
    Block,
    button,
    buttons,
    facts,
    joined,
    progress_bar,
    table,
    warning,
)
from pricing.common.admin.pages import Page, Steps
from pricing.common.clock import today
from pricing.products.catalogue import product_named
from pricing.wording import Amount, Message, say
from reserves import queries
from reserves.models import Valuation


class _AboutValuations(Page):
    back_to = "admin:reserves_valuation_changelist"


class StartValuation(_AboutValuations, Steps):
    permission, title = "reserves.add_valuation", say("Value the book")

    def build(self, form: Form) -> None:
        form.section(None, {"date": DayField(say("Date"), initial=today().replace(day=1) - DAY)})

    def preview(self, form: Form) -> Iterator[Block]:
        day, waiting = self._day(form), backlog().waiting_events
        if waiting:
            yield from warning(
                say("Events that are not decided yet do not count: {count}.", count=waiting)
            )
        if day > today():
            yield from warning(say("A future day: every instalment is taken to be paid on time."))
        contracts = with_status(Contract.objects.all(), None)
        yield Block(
            say("Valuation"),
            facts(
                (say("Date"), day),
                (say("Contracts"), contracts.filter(start_date__lte=day).count()),
                (say("Starting after that day"), contracts.filter(start_date__gt=day).count()),
            ),
        )

    def perform(self, form: Form) -> str:
        run = start_valuation(self._day(form), self.user, form.cleaned_data["token"])
        return reverse("admin:reserves_valuation_change", args=[run.pk])

    def _day(self, form: Form) -> date:
        day: date = form.cleaned_data["date"]
        parameters.DAY.value_of(day)
        return day


class ValuationPage(_AboutValuations):
    permission = "reserves.view_valuation"

    @cached_property
    def run(self) -> Valuation:
        return Valuation.objects.select_related("asked_by").get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return say("Valuation {run} on {day}", run=str(self.run), day=self.run.date)

    def get(self, request: HttpRequest) -> HttpResponse:
        run = self.run
        chunks, done, failed = queries.progress_of(run)
        about = facts(
            (say("As known at"), run.known_at), (say("Who"), run.asked_by or say("A command"))
        )
        if done < chunks:
            running = Block(say("Details"), joined(about, progress_bar(done, chunks)))
            return self.show(blocks=[*warning(*backlog().complaints()), running], refresh=True)
        files = (
            button(f"{office('report', report.name)}?run={run.pk}", report.title)
            for report in reports_in_order()
            if parameters.RUN in report.parameters
        )
        rows = [
            (product_named(group.product).title, *group.cells(Amount)[1:])
            for group in queries.totals(run)
        ]
        headings = [column.heading for column in TOTALS.columns]
        blocks = []
        if failed:
            blocks += warning(say("Contracts that could not be valued: {count}.", count=failed))
        blocks.append(Block(say("Details"), joined(about, buttons(*files))))
        blocks.append(Block(say("Totals"), table(headings, rows)))
        return self.show(blocks=blocks)
