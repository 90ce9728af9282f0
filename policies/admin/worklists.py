"""How each worklist is shown."""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db.models import QuerySet

from policies.admin.links import contract_link, event_url, office, person_link, status_badge
from policies.admin.payouts import approval_button
from policies.admin.timeline import particulars, sender
from policies.clock import today
from policies.lifecycle.statuses import PayoutKind, Status
from policies.models import Alert
from policies.queries import worklists
from policies.services.worker.loop import why_parked
from pricing.common.admin.html import button, link
from pricing.common.wording import Message, money, say


class Worklist(NamedTuple):
    title: Message
    rows: Callable[[], QuerySet[Any]]
    headings: Sequence[object]
    cells: Callable[[Any, User], Sequence[object]]


def button_if_allowed(user: User, permission: str, url: str, label: Message) -> object:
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
            button_if_allowed(
                user, "policies.change_alert", office("clear", alert.pk), say("Seen to")
            ),
        ),
    )


def _contracts(
    title: Message, rows: Callable[[], QuerySet[Any]], *own: tuple[Message, Callable[[Any], object]]
) -> Worklist:
    return Worklist(
        title,
        rows,
        (say("Contract"), say("Holder"), say("Phone"), *(heading for heading, _ in own)),
        lambda state, _: (
            contract_link(state.number),
            person_link(state.contract.holder),
            state.contract.holder.phone,
            *(value(state) for _, value in own),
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
            button_if_allowed(
                user, "policies.move_payment", office("move", event.pk), say("Assign")
            )
            if event.amount
            else "",
        ),
    ),
    "grace": _contracts(
        say("In grace: to call"),
        worklists.in_grace,
        (say("To pay"), lambda s: money(s.arrears - s.credit, s.contract.currency)),
        (say("Last day"), lambda s: s.grace_ends),
    ),
    "failed": Worklist(
        say("Failed events"),
        worklists.parked,
        (say("Contract"), say("Reason"), ""),
        lambda state, user: (
            contract_link(state.number),
            why_parked(state.fault),
            button_if_allowed(
                user, "policies.retry_event", office("retry", state.number), say("Retry")
            ),
        ),
    ),
    "changed": _alerts(say("Changed outcomes"), Alert.Kind.CHANGED_OUTCOME),
    "doubles": _alerts(say("Likely doubles"), Alert.Kind.LIKELY_DOUBLE),
    "maturities": _contracts(
        say("Maturities in the next 60 days"),
        lambda: worklists.maturing_by(today() + timedelta(days=60)),
        (say("Maturity date"), lambda s: s.matures_on),
        (say("Status"), lambda s: status_badge(Status(s.status))),
    ),
    "debts": _contracts(
        say("Holders' debts"),
        worklists.in_debt,
        (say("Debt"), lambda s: money(s.debt - min(0, s.credit), s.contract.currency)),
    ),
    "credit": _contracts(
        say("Credit to refund"),
        worklists.idle_credit,
        (say("Credit"), lambda s: money(s.credit, s.contract.currency)),
        (say("Status"), lambda s: status_badge(Status(s.status))),
    ),
}
