"""A payout's page, and recalling its payment order."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from operator import itemgetter

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.safestring import SafeString

from policies.admin.links import contract_link, event_url, office, payout_url
from policies.admin.parts.payouts import (
    account_of,
    next_step_button,
    payee_of,
    payout_badge,
    warnings_about_orders,
)
from policies.admin.parts.timeline import particulars, sender, senders
from policies.lifecycle.rules.claims import ClaimAssessed
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import UNPAID, EventStatus, PayeeRole, PayoutKind, PayoutStatus
from policies.models import (
    AccountChange,
    Approval,
    Contract,
    EndedApproval,
    InboxEvent,
    PaymentOrder,
    RefundAccount,
    StoredPayout,
)
from policies.queries.payments.transfers import grouped_reports
from policies.queries.payouts.earlier_attempts import (
    at_the_bank,
    came_back,
    reversed_before,
    taxed_before,
)
from policies.queries.payouts.gate import AT_THE_BANK, gate
from policies.queries.payouts.orders import why_no_order
from policies.queries.payouts.payees import Recipient, recipients
from policies.queries.payouts.sent_accounts import sent_to
from policies.queries.rates import ROUBLE, official_rate
from policies.services.staff.approvals import approval_in_words
from policies.services.staff.orders import recall
from pricing.common.admin.forms import Form
from pricing.common.admin.html import Block, button, buttons, facts, joined, link, table, warning
from pricing.common.admin.pages import Doubt, Page, Steps
from pricing.common.clock import today
from pricing.labels import label_of
from pricing.wording import Amount, Message, money, say


def _event_and_sender(event: InboxEvent | None) -> SafeString | None:
    if event is None:
        return None
    return joined(
        link(event_url(event), event.event.label), sender(event), event.received_at, by=", "
    )


def _editor(change: AccountChange | RefundAccount) -> Message | str:
    return say("API key {name}", name=change.key_name) if change.key_name else str(change.by or "—")


class AboutAPayout(Page):
    @cached_property
    def payout(self) -> StoredPayout:
        return StoredPayout.objects.select_related("payee").get(id=self.kwargs["key"])

    @cached_property
    def recipient(self) -> Recipient:
        return recipients([self.payout])[self.payout.id]

    @cached_property
    def events(self) -> dict[str, InboxEvent]:
        stored = InboxEvent.objects.filter(contract=self.payout.contract)
        return {event.id: event for event in stored.select_related("entered_by").order_by("pk")}

    @property
    def refund_accounts(self) -> QuerySet[RefundAccount]:
        return RefundAccount.objects.filter(payment=self.payout.payment).select_related("by")

    def back(self) -> str:
        return payout_url(self.payout)

    def blocks(self) -> Iterator[Block]:
        payout, to = self.payout, self.recipient
        verdict = gate([payout])[payout.id]
        findings = [*verdict.blocks, *verdict.doubts]
        said = (each.message for each in findings if each.code != AT_THE_BANK)
        yield from warning(*said, *self._earlier_attempts(), *self._changes_since_approval())
        yield from warnings_about_orders(payout.contract)
        issued = Contract.objects.filter(number=payout.contract).exists()
        payment = self.events.get(payout.payment)
        shown = facts(
            (say("Contract"), contract_link(payout.contract)),
            (say("Kind"), PayoutKind(payout.kind).label),
            (say("Date"), payout.date),
            (say("Status"), payout_badge(payout)),
            (say("Amount"), money(payout.cash, payout.currency)),
            (say("Tax withheld"), Amount(payout.tax) if payout.tax else None),
            (say("Set off"), Amount(payout.set_off) if payout.set_off else None),
            (say("Premiums paid"), Amount(payout.premiums_paid) if issued else None),
            (say("Payee"), payee_of(payout, to.name)),
            (say("Paid as"), PayeeRole(payout.payee_role).label if payout.payee else None),
            *self._account_facts(),
            (
                say("Original payment"),
                payment
                and joined(link(event_url(payment), payment.id), payment.effective_date, by=", "),
            ),
            (say("Event"), _event_and_sender(self.events.get(payout.cause))),
            (ClaimAssessed.label, self._assessment()),
            (say("Payee named by"), _event_and_sender(self.events.get(payout.named_by))),
            (say("Id"), payout.id),
        )
        yield Block(say("Payout"), shown)

    def _account_facts(self) -> Iterator[tuple[Message, object]]:
        """Yield where the payout goes or went, and what keeps it from a file of orders."""
        payout, to = self.payout, self.recipient
        if payout.status in (PayoutStatus.OWED, PayoutStatus.APPROVED):
            if payout.payee_role != PayeeRole.HEIRS:
                yield say("Bank account"), account_of(to)
                rate = official_rate(today(), ROUBLE, payout.currency)
                yield say("Left out of payment orders"), why_no_order(payout, to, rate)
        elif then := sent_to([payout]).get(payout.id):
            yield say("Bank account"), account_of(then)
        elif payout.approved_cash:
            yield say("Bank account"), say("The release that approved it did not keep the account.")

    def _assessment(self) -> SafeString | None:
        """Return the latest assessment of the claim behind this payout, if there is one."""
        applied = [
            row
            for row in self.events.values()
            if row.status == EventStatus.APPLIED
            and (row.details or {}).get("assesses") == self.payout.cause
        ]
        if not applied:
            return None
        last = max(applied, key=lambda row: row.event.place)
        return joined(
            link(event_url(last), particulars(last.event)), sender(last), last.received_at, by=", "
        )

    def _earlier_attempts(self) -> Iterator[object]:
        """Yield warnings about earlier attempts to pay this payout."""
        payout = self.payout
        if payout.status in UNPAID and (earlier := reversed_before(payout)):
            told = say(
                "This was settled before, and that was reversed on {day}. The reason: {reason}",
                day=earlier.reversal.day,
                reason=earlier.reversal.reason,
            )
            yield joined(
                told, link(payout_url(earlier.payout), say("The earlier payout")), by=" · "
            )
        if payout.status == PayoutStatus.OWED and (last := taxed_before(payout)):
            yield say(
                "Its last approval withheld a tax of {tax} from {amount}.",
                tax=Amount(last.tax),
                amount=Amount(last.amount),
            )

    def _changes_since_approval(self) -> Iterator[Message]:
        """Say why a payout that was approved, to this payee or another, is owed again."""
        payout = self.payout
        if payout.status != PayoutStatus.OWED:
            return
        alike = StoredPayout.objects.filter(
            contract=payout.contract, cause=payout.cause, date=payout.date
        )
        replaced = alike.filter(status=PayoutStatus.WITHDRAWN, approved_cash__gt=0).exclude(
            payee=payout.payee
        )
        still_paid = alike.exclude(status=PayoutStatus.WITHDRAWN).exclude(payee=None)
        replaced = replaced.exclude(payee__in=still_paid.values("payee"))
        for other in replaced.select_related("payee"):
            yield say(
                "It was approved to {payee}, and the payee has changed since.",
                payee=str(other.payee),
            )
        approvals = Approval.objects.filter(
            contract=payout.contract, subject__in=(payout.id, payout.subject)
        )
        if (last := approvals.order_by("pk").last()) is None:
            return
        endings = EndedApproval.objects.filter(contract=payout.contract, subject=payout.subject)
        if ended := endings.filter(at__gte=last.approved_at).order_by("pk").first():
            yield say(
                "Its approval ended on {day}, when a new doubt arose.",
                day=timezone.localdate(ended.at),
            )
        later = AccountChange.objects.filter(person=payout.payee_id or 0, at__gte=last.approved_at)
        given = self.refund_accounts.filter(at__gte=last.approved_at)
        changes: list[tuple[AccountChange | RefundAccount, str]] = [
            *((change, change.field) for change in later.select_related("by")),
            *((change, "account") for change in given),
        ]
        for change, field in changes:
            yield say(
                "Since it was approved, {who} changed “{field}” on {day}.",
                who=_editor(change),
                field=label_of("payee_account" if field == "account" else field),
                day=timezone.localdate(change.at),
            )
        if last.amount not in (payout.cash, payout.subject_amount):
            yield say(
                "It was approved at {old}, and is now {new}.",
                old=Amount(last.amount),
                new=Amount(payout.cash),
            )
            for event in self.events.values():
                if event.received_at >= last.approved_at:
                    yield say(
                        "Since it was approved, {who} entered “{event}” of {day}.",
                        who=str(sender(event)),
                        event=event.event.label,
                        day=event.effective_date,
                    )


class PayoutPage(AboutAPayout):
    permission, title = "policies.view_storedpayout", say("Payout")

    def back(self) -> str:
        return ""

    def blocks(self) -> Iterator[Block]:
        yield from super().blocks()
        payout, may = self.payout, self.user.has_perm
        recalling = (
            may(RecallOrder.permission)
            and payout in at_the_bank(payout.contract)
            and button(office("recall", payout.id), RecallOrder.title)
        )
        may_have_left = (
            payout.status == PayoutStatus.WITHDRAWN
            and payout.approved_cash
            and not came_back(payout)
        )
        settling = (
            (payout.status in (PayoutStatus.APPROVED, PayoutStatus.SENT) or may_have_left)
            and may("policies.add_inboxevent")
            and button(office("settle", payout.id), say("Record a settlement"))
        )
        taxing = (
            payout.status == PayoutStatus.APPROVED
            and may("policies.approve_payout")
            and button(office("approve", payout.id), say("Correct the tax"))
        )
        next_step = next_step_button(payout, self.user)
        yield Block(None, buttons(next_step, settling, taxing, recalling, self._editing()))
        yield Block(say("History"), table((say("When"), say("What"), say("Who")), self._history()))

    def _editing(self) -> SafeString | None:
        """Return the button that edits the account of an unpaid payout, if the user may."""
        payout, label = self.payout, say("Edit the account")
        if payout.status not in UNPAID or not self.user.has_perm("policies.change_person"):
            return None
        if payout.payee_id:
            return button(office("edit", payout.payee_id), label)
        return button(office("refund_account", payout.id), label) if payout.payment else None

    def _history(self) -> list[tuple[datetime, object, object]]:
        """Return when, what and who for each approval, order and settlement, oldest first."""
        payout = self.payout
        steps: list[tuple[datetime, object, object]] = []
        approvals = Approval.objects.filter(contract=payout.contract, subject=payout.id)
        for approval in approvals.select_related("approved_by"):
            words = approval_in_words(approval.amount, approval.tax)
            steps.append((approval.approved_at, words, approval.approved_by or approval.channel))
        for given in self.refund_accounts:
            steps.append((given.at, say("Gave the refund another account."), _editor(given)))
        orders = PaymentOrder.objects.filter(contract=payout.contract, payout=payout.id)
        for order in orders:
            steps.append((order.sent_at, say("Payment order {number}", number=order.pk), None))
        for order in orders:
            if order.recalled_at:
                steps.append((order.recalled_at, say("The payment order was recalled."), None))
        for reports in grouped_reports(self._settlements()).values():
            row = reports.rows[0]
            what = joined(link(event_url(row), row.event.label), particulars(row.event), by=": ")
            steps.append((row.received_at, what, senders(reports)))
        return sorted(steps, key=itemgetter(0))

    def _settlements(self) -> Iterator[InboxEvent]:
        """Yield this payout's settlements and their reversals."""
        details = {event_id: row.details or {} for event_id, row in self.events.items()}
        for event_id, row in self.events.items():
            if row.type in (PayoutSettled.type, SettlementReversed.type):
                settlement_id = details[event_id].get("reverses", event_id)
                if details.get(settlement_id, {}).get("payout") == self.payout.id:
                    yield row


class RecallOrder(AboutAPayout, Steps):
    permission, title = "policies.approve_payout", say("Recall the payment order")

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        yield Doubt(
            say(
                "Only if the bank has refused the order or never got it. "
                "Otherwise it is paid twice."
            )
        )
        yield from self.blocks()

    def perform(self, form: Form) -> str:
        recall(self.payout.id, self.user)
        self.tell(say("The payment order was recalled."))
        return self.back()
