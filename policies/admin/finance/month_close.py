"""Closing a month, and what each close found."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import cast

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.middleware.csrf import get_token
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from policies.admin.jobs.page import StartsAJob, job_badge, job_url, requester
from policies.admin.links import contract_link, office
from policies.jobs import queue
from policies.jobs.month_close import cautions
from policies.jobs.month_close_job import (
    Balance,
    Difference,
    Findings,
    claims_reported_in,
    month_of,
)
from policies.jobs.requests import start_close, start_pack
from policies.lifecycle.calendar import DAY
from policies.models import CloseFindings, Job
from policies.queries.operations import backlog
from policies.reports import reserve_change
from policies.reports.columns import ACCOUNT, CONTRACT, CURRENCY
from policies.reports.parameters import MONTH
from policies.reports.reconciliation import DIFFERENCE, LEDGER, VALUATION
from pricing.actuarial.dates import add_months
from pricing.common.admin.forms import Form, text
from pricing.common.admin.html import (
    Block,
    badge,
    button,
    buttons,
    facts,
    html,
    joined,
    link,
    paragraph,
    quiet,
    table,
    warning,
)
from pricing.common.admin.money_charts import waterfall
from pricing.common.admin.pages import Doubt, Page
from pricing.common.clock import today
from pricing.wording import Amount, Message, say
from reserves.models import MonthClose, Valuation
from reserves.queries import is_superseded

#: Twenty years of closing each month twice.
_MOST_LISTED = 500
_BALANCE_COLUMNS = (CURRENCY, ACCOUNT, VALUATION, LEDGER, DIFFERENCE)


def _month_text(month: date) -> str:
    return f"{month:%m.%Y}"


def _findings(closed: MonthClose) -> CloseFindings | None:
    """Return what the close found, or None if it is still running or kept no result."""
    return getattr(closed, "findings", None)


def _result_badge(closed: MonthClose) -> SafeString:
    if not (found := _findings(closed)):
        return badge(say("no result kept"), "")
    if found.reconciles:
        return badge(say("reconciles"), "done")
    return badge(say("does not reconcile"), "failed")


def _closed_by(closed: MonthClose) -> object:
    found = _findings(closed)
    return requester(closed.closing.asked_by, found.key_name if found else "")


class MonthEnd(StartsAJob):
    """Lists the closed months for all who read reports. Those who value the book can close one."""

    permission, title = queue.PERMISSIONS[Job.Kind.REPORT], say("Month end")
    template, back_to, preview_label = "office/month_end.html", "", say("Close the month")

    @property
    def may_close(self) -> bool:
        return self.user.has_perm(queue.PERMISSIONS[Job.Kind.CLOSE])

    def get(self, request: HttpRequest) -> HttpResponseBase:
        return super().get(request) if self.may_close else self.show()

    def post(self, request: HttpRequest) -> HttpResponseBase:
        if not self.may_close:
            raise PermissionDenied
        return super().post(request)

    def build(self, form: Form) -> None:
        month = text(say("Month"), initial=_month_text(today().replace(day=1) - DAY))
        form.section(None, {"month": month})

    def blocks(self) -> Iterator[Block]:
        if waiting := backlog().waiting_events:
            yield from warning(
                say("Events that are not decided yet do not count: {count}.", count=waiting)
            )

    def _month(self, form: Form) -> date:
        return cast(date, MONTH.value_of(form.cleaned_data["month"]))

    def preview(self, form: Form) -> Iterator[Doubt]:
        later = MonthClose.objects.filter(month__gt=add_months(self._month(form), 12))
        if later.exists():
            yield Doubt(
                say("This is over a year before the last month closed. A close stays for good.")
            )

    def perform(self, form: Form) -> str:
        job, _ = start_close(self._month(form), self.user, form.cleaned_data["token"])
        return job_url(job)

    def show(self, **context: object) -> HttpResponse:
        return super().show(below=list(self._lists()), **context)

    def _lists(self) -> Iterator[Block]:
        yield from warning(*cautions())
        headings = (say("Month"), say("Status"), say("As known at"), say("Who"))
        unfinished = Job.objects.filter(kind=Job.Kind.CLOSE, close=None)
        rows: list[tuple[object, ...]] = []
        for job in unfinished.select_related("asked_by").order_by("-pk")[:_MOST_LISTED]:
            month = link(job_url(job), _month_text(month_of(job)))
            rows.append(
                (month, job_badge(job), job.known_at, requester(job.asked_by, job.key_name))
            )
        if rows:
            yield Block(say("Not finished"), table(headings, rows), anchor="unfinished")
        months = MonthClose.objects.select_related("closing__asked_by", "findings")
        latest = months.defer("findings__details").order_by("-month", "-closing__known_at")
        rows = [
            (
                link(office("closed_month", closed.pk), _month_text(closed.month)),
                joined(_result_badge(closed), place > 0 and quiet(say("superseded"))),
                closed.closing.known_at,
                _closed_by(closed),
            )
            for _, of_a_month in groupby(latest[:_MOST_LISTED], attrgetter("month"))
            for place, closed in enumerate(of_a_month)
        ]
        yield Block(say("Months closed"), table(headings, rows), anchor="months")


class ClosedMonthPage(Page):
    permission, back_to = MonthEnd.permission, "office:month_end"

    @cached_property
    def closed(self) -> MonthClose:
        months = MonthClose.objects.select_related("opening", "closing__asked_by", "findings")
        return months.get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return say("Month end: {month}", month=_month_text(self.closed.month))

    def post(self, _: HttpRequest) -> HttpResponse:
        """Start a job that makes the month's pack again."""
        return redirect(job_url(start_pack(self.closed, self.user)))

    def blocks(self) -> Iterator[Block]:
        closed, kept = self.closed, _findings(self.closed)
        found = Findings.model_validate(kept.details) if kept else None
        known_at = closed.closing.known_at
        yield from warning(*cautions())
        if is_superseded(closed):
            yield from warning(say("This month has been closed again since, with later facts."))
        about = facts(
            (say("As known at"), known_at),
            (say("Who"), _closed_by(closed)),
            (
                say("Valuations"),
                joined(*map(_valuation_link, (closed.opening, closed.closing)), by=" → "),
            ),
        )
        verdict = paragraph(joined(_result_badge(closed), _result_in_words(found)))
        yield Block(say("Result"), joined(verdict, about, self._pack_button()), anchor="result")
        if found:
            yield from self._details(found)
        if reported := claims_reported_in(closed):
            rows = [
                (each.currency, Amount(each.opening), Amount(each.closing)) for each in reported
            ]
            body = table((CURRENCY.heading, closed.opening.date, closed.closing.date), rows)
            note = paragraph(say("They are held apart from the reserve, on top of it."))
            yield Block(say("Claims reported"), joined(body, note), anchor="claims")

    def _details(self, found: Findings) -> Iterator[Block]:
        if found.differences:
            headings = [column.heading for column in (CONTRACT, CURRENCY, ACCOUNT, DIFFERENCE)]
            body = table(headings, map(_difference_cells, found.differences))
            yield Block(say("The contracts that differ"), body, anchor="differences")
        for currency, own in groupby(found.reserve, attrgetter("currency")):
            title = say("From the opening reserve to the closing, {currency}", currency=currency)
            lines = [
                (reserve_change.LINE.cell_in_words(each.line), each.valuation_reserve)
                for each in own
            ]
            yield Block(title, waterfall(title, currency, lines), anchor=f"reserve-{currency}")
        differing = [place for place, each in enumerate(found.balances) if each.difference]
        headings = [column.heading for column in _BALANCE_COLUMNS]
        body = table(headings, map(_balance_cells, found.balances), differing)
        yield Block(say("The valuation beside the ledger"), body, anchor="balances")

    def _pack_button(self) -> SafeString:
        job = self.closed.jobs.exclude(status=Job.Status.FAILED).order_by("status").first()
        if job and job.status == Job.Status.DONE:
            return buttons(
                button(f"{job_url(job)}?download", say("Download {name}", name=job.name))
            )
        if job:
            return buttons(button(job_url(job), say("The pack is being made")))
        return format_html(
            '<form method="post" class="buttons">'
            '<input type="hidden" name="csrfmiddlewaretoken" value="{}">'
            '<button class="button">{}</button> {}</form>',
            get_token(self.request),
            html(say("Make the pack again")),
            html(say("Files are kept for 7 days. It will have the same figures.")),
        )


def _valuation_link(run: Valuation) -> SafeString:
    words = Message("{run}: {day}", {"run": str(run), "day": run.date})
    return link(reverse("admin:reserves_valuation_change", args=[run.pk]), words)


def _difference_cells(each: Difference) -> tuple[object, ...]:
    contract = contract_link(each.contract)
    if each.difference is None:
        return contract, None, say("Could not be valued"), None
    return contract, each.currency, ACCOUNT.cell_in_words(each.account), Amount(each.difference)


def _result_in_words(found: Findings | None) -> Message:
    if not found:
        return say("Make the pack again to see the result here.")
    if not found.contracts_that_differ:
        return say("The valuation and the ledger agree on every account.")
    return say(
        "The valuation and the ledger disagree. Contracts that differ: {count}. "
        "The pack lists them all.",
        count=found.contracts_that_differ,
    )


def _balance_cells(balance: Balance) -> tuple[object, ...]:
    sums = map(Amount, (balance.valuation, balance.ledger, balance.difference))
    return balance.currency, ACCOUNT.cell_in_words(balance.account), *sums
