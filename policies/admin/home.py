"""Today's work: counts that open lists."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from policies.admin.links import contract_link, event_url, money, office, person_link, stored_status
from policies.admin.payouts import approval_button
from policies.admin.timeline import particulars, sender
from policies.clock import today
from policies.lifecycle.statuses import PayoutKind
from policies.models import Alert
from policies.queries import worklists
from policies.queries.operations import backlog
from policies.services.notes import clear_alert
from policies.services.work import retry
from pricing.admin.kit.forms import Form
from pricing.admin.kit.html import Block, button, buttons, facts, html, link, table, warning
from pricing.admin.kit.pages import Page, Steps
from pricing.wording import Message, say

_PAGE = 50


class Worklist(NamedTuple):
    title: Message
    rows: Callable[[], QuerySet[Any]]
    headings: Sequence[object]
    cells: Callable[[Any, User], Sequence[object]]


def _if_allowed(user: User, permission: str, url: str, label: Message) -> object:
    return button(url, label) if user.has_perm(permission) else ""


def _alerts(title: Message, kind: Alert.Kind) -> Worklist:
    return Worklist(
        title,
        lambda: worklists.alerts(kind),
        (say("Contract"), say("What"), say("When"), ""),
        lambda alert, user: (
            contract_link(alert.contract),
            Message.from_json(alert.message),
            alert.raised_at,
            _if_allowed(user, "policies.change_alert", office("clear", alert.pk), say("Seen to")),
        ),
    )


def _contracts(
    title: Message, rows: Callable[[], QuerySet[Any]], *own: tuple[Message, Callable[[Any], object]]
) -> Worklist:
    return Worklist(
        title,
        rows,
        (say("Contract"), say("Holder"), say("Phone"), *(heading for heading, _ in own)),
        lambda contract, _: (
            contract_link(contract.number),
            person_link(contract.holder),
            contract.holder.phone,
            *(value(contract) for _, value in own),
        ),
    )


WORKLISTS: Mapping[str, Worklist] = {
    "payouts": Worklist(
        say("Payouts to approve"),
        worklists.payouts_to_approve,
        (say("Contract"), say("Kind"), say("Date"), say("Payee"), say("Amount"), ""),
        lambda payout, user: (
            contract_link(payout.contract) if payout.payee else payout.contract,
            PayoutKind(payout.kind).label,
            payout.date,
            person_link(payout.payee),
            money(payout.cash, payout.currency),
            approval_button(payout, user),
        ),
    ),
    "holds": Worklist(
        say("On hold"),
        worklists.holds,
        (say("Contract"), say("When"), ""),
        lambda hold, _: (
            contract_link(hold.contract),
            hold.placed_at,
            button(office("hold", hold.pk), say("See both results")),
        ),
    ),
    "unmatched": Worklist(
        say("Unmatched money"),
        worklists.unmatched,
        (
            say("Event"),
            say("Date"),
            say("Amount"),
            say("Sent for"),
            say("Reason"),
            say("Entered by"),
            "",
        ),
        lambda event, user: (
            link(event_url(event), event.event.label),
            event.effective_date,
            particulars(event.event),
            event.remittance or event.contract,
            event.why,
            sender(event),
            _if_allowed(user, "policies.move_payment", office("move", event.pk), say("Assign"))
            if event.amount
            else "",
        ),
    ),
    "grace": _contracts(
        say("In grace: to call"),
        worklists.in_grace,
        (say("To pay"), lambda c: money(c.state.arrears - c.state.credit, c.currency)),
        (say("Last day"), lambda c: c.state.grace_ends),
    ),
    "failed": Worklist(
        say("Failed events"),
        worklists.parked,
        (say("Contract"), say("Reason"), ""),
        lambda state, user: (
            contract_link(state.number),
            say(
                "The service failed while deciding it ({fault}). Nothing is lost.",
                fault=state.fault,
            ),
            _if_allowed(user, "policies.retry_event", office("retry", state.number), say("Retry")),
        ),
    ),
    "changed": _alerts(say("Changed outcomes"), Alert.Kind.CHANGED_OUTCOME),
    "doubles": _alerts(say("Likely doubles"), Alert.Kind.LIKELY_DOUBLE),
    "maturities": _contracts(
        say("Maturities in the next 60 days"),
        lambda: worklists.maturing_by(today() + timedelta(days=60)),
        (say("Maturity date"), lambda c: c.state.matures_on),
        (say("Status"), stored_status),
    ),
    "debts": _contracts(
        say("Holders' debts"),
        worklists.in_debt,
        (say("Debt"), lambda c: money(c.state.debt - min(0, c.state.credit), c.currency)),
    ),
    "credit": _contracts(
        say("Credit to refund"),
        worklists.idle_credit,
        (say("Credit"), lambda c: money(c.state.credit, c.currency)),
        (say("Status"), stored_status),
    ),
}


class Home(Page):
    permission, title = "", say("Today's work")

    def blocks(self) -> Iterator[Block]:
        if not self.user.has_perm(WorklistPage.permission):
            yield from warning(say("You are in no group yet. Ask an administrator."))
            return
        yield from warning(*backlog().complaints())
        counts = {name: worklist.rows().count() for name, worklist in WORKLISTS.items()}
        cards = format_html_join(
            "",
            '<a class="card{}" href="{}"><strong>{}</strong>{}</a>',
            (
                (
                    " busy" if count else "",
                    office("worklist", name),
                    count,
                    html(WORKLISTS[name].title),
                )
                for name, count in counts.items()
            ),
        )
        yield Block(None, format_html('<div class="cards counts">{}</div>', cards))
        new = reverse("admin:policies_contract_add")
        yield Block(
            None, buttons(_if_allowed(self.user, "policies.add_contract", new, say("New contract")))
        )


class WorklistPage(Page):
    permission = "policies.view_contract"

    @property
    def worklist(self) -> Worklist:
        if self.kwargs["name"] not in WORKLISTS:
            raise Http404
        return WORKLISTS[self.kwargs["name"]]

    def heading(self) -> Message:
        return self.worklist.title

    def back(self) -> str:
        return office("home")

    def blocks(self) -> Iterator[Block]:
        page = Paginator(self.worklist.rows(), _PAGE).get_page(self.request.GET.get("page"))
        rows = [self.worklist.cells(row, self.user) for row in page]
        yield Block(
            say("In all: {count}", count=page.paginator.count), table(self.worklist.headings, rows)
        )
        earlier = page.has_previous() and button(f"?page={page.number - 1}", say("Previous"))
        yield Block(
            None,
            buttons(earlier, page.has_next() and button(f"?page={page.number + 1}", say("Next"))),
        )


class ClearAlert(Steps):
    permission, title = "policies.change_alert", say("Take it off the worklist")

    @cached_property
    def alert(self) -> Alert:
        return Alert.objects.get(pk=self.kwargs["key"])

    def back(self) -> str:
        return office("home")

    def preview(self, form: Form) -> Iterator[Block]:
        what = Message.from_json(self.alert.message)
        yield Block(say("What"), facts((contract_link(self.alert.contract), what)))

    def perform(self, form: Form) -> str:
        clear_alert(self.alert, self.user)
        return self.back()


class Retry(Steps):
    permission, title = "policies.retry_event", say("Retry the failed events")

    def back(self) -> str:
        return office("worklist", "failed")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say("The workers try contract {number} again.", number=self.kwargs["number"])
        )

    def perform(self, form: Form) -> str:
        retry([self.kwargs["number"]], self.user)
        return self.back()
