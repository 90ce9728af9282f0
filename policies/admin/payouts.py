"""What a supervisor decides: a payout's approval, and a hold."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from django import forms
from django.contrib.auth.models import User
from django.utils.safestring import SafeString

from policies.admin import panels
from policies.admin.links import (
    contract_link,
    contract_url,
    event_url,
    office,
    person_link,
    status_badge,
)
from policies.admin.timeline import sender
from policies.clock import today
from policies.lifecycle.replay import replay
from policies.lifecycle.statuses import PayoutKind, PayoutStatus
from policies.models import Hold, InboxEvent, StoredPayout
from policies.queries.histories import history_of
from policies.queries.states import describe
from policies.services.staff import approvals, holds
from pricing.common.admin.forms import Form
from pricing.common.admin.html import Block, button, buttons, facts, joined, link, table, warning
from pricing.common.admin.pages import Page, Steps
from pricing.common.wording import Amount, money, say


def approval_button(payout: StoredPayout, user: User) -> SafeString | str:
    if payout.status == PayoutStatus.OWED and user.has_perm("policies.approve_payout"):
        return button(office("approve", payout.id), say("Approve"))
    return ""


def payouts_table(number: str, user: User) -> SafeString:
    payouts = StoredPayout.objects.filter(contract=number).select_related("payee")
    rows = [
        (
            payout.date,
            PayoutKind(payout.kind).label,
            person_link(payout.payee),
            Amount(payout.cash),
            Amount(payout.set_off) if payout.set_off else None,
            joined(status_badge(PayoutStatus(payout.status)), approval_button(payout, user)),
        )
        for payout in payouts.order_by("-date", "id")
    ]
    headings = (
        say("Date"),
        say("Kind"),
        say("Payee"),
        say("Amount"),
        say("Set off"),
        say("Status"),
    )
    return table(headings, rows)


class ApprovePayout(Steps):
    permission, title = "policies.approve_payout", say("Approve a payout")
    confirm_label = say("Approve")

    @cached_property
    def payout(self) -> StoredPayout:
        return StoredPayout.objects.select_related("payee").get(id=self.kwargs["key"])

    def back(self) -> str:
        return office("worklist", "payouts")

    def build(self, form: Form) -> None:
        # The approval is of the amount that was on the screen.
        form.fields["seen"] = forms.IntegerField(initial=self.payout.cash, widget=forms.HiddenInput)

    def blocks(self) -> Iterator[Block]:
        payout = self.payout
        cause = InboxEvent.objects.filter(id=payout.cause).select_related("entered_by").first()
        yield Block(
            say("Payout"),
            facts(
                (say("Contract"), None if payout.payee is None else contract_link(payout.contract)),
                (say("Kind"), PayoutKind(payout.kind).label),
                (say("Date"), payout.date),
                (say("Amount"), money(payout.cash, payout.currency)),
                (say("Set off"), Amount(payout.set_off) if payout.set_off else None),
                (say("Payee"), person_link(payout.payee) or say("Whoever sent the payment")),
                (say("Bank details"), payout.payee and payout.payee.bank_details),
                (say("Event"), cause and link(event_url(cause), cause.event.label)),
                (say("Entered by"), cause and sender(cause)),
            ),
        )

    def preview(self, form: Form) -> Iterator[Block]:
        if self.payout.subject != self.payout.id:
            each = money(self.payout.subject_amount, self.payout.currency)
            yield from warning(say("This approves every pension payment of {amount}.", amount=each))
        yield from self.blocks()

    def perform(self, form: Form) -> str:
        approvals.approve(self.payout.id, form.cleaned_data["seen"], self.user)
        self.tell(say("Approved a payout of {amount}.", amount=Amount(self.payout.cash)))
        return self.back()


class HoldPage(Page):
    permission, title = "policies.view_hold", say("A late event overturned an earlier one")

    @cached_property
    def hold(self) -> Hold:
        return Hold.objects.get(pk=self.kwargs["key"])

    def back(self) -> str:
        return contract_url(self.hold.contract)

    def blocks(self) -> Iterator[Block]:
        yield from self.both_results()
        if self.hold.released_at:
            yield from warning(say("This hold has been released."))
        elif self.user.has_perm("policies.confirm_hold"):
            late = InboxEvent.objects.filter(id__in=self.hold.causes).exclude(type="void")
            voids = [
                button(
                    office("void", e.pk),
                    say("Void “{event}” of {day}", event=e.event.label, day=e.effective_date),
                )
                for e in late
            ]
            keep = button(office("confirm", self.hold.pk), say("Confirm the late event"))
            yield Block(None, buttons(keep, *voids))

    def both_results(self) -> Iterator[Block]:
        hold, history = self.hold, history_of(self.hold.contract)
        rows = [
            (
                say("Arrived late") if event.id in hold.causes else say("Overturned"),
                link(event_url(event), event.event.label),
                event.effective_date,
                sender(event),
                event.why,
            )
            for event in InboxEvent.objects.filter(
                id__in=hold.causes + hold.overturned
            ).select_related("entered_by")
        ]
        headings = ("", say("Event"), say("Effective date"), say("Entered by"), say("Reason"))
        yield Block(say("Contract {number}", number=hold.contract), table(headings, rows))
        without = replace(history, events=[e for e in history.events if e.id not in hold.causes])
        replays = [replay(each, today()) for each in (without, history)]
        states = [describe(each, history, on_hold=True) if each.state else None for each in replays]
        results = panels.compared((say("If it is voided"), say("If it is confirmed")), *states)
        yield Block(say("The contract today"), results)


class ConfirmHold(HoldPage, Steps):
    permission, title = "policies.confirm_hold", say("Confirm the late event")

    def preview(self, form: Form) -> Iterator[Block]:
        return self.both_results()

    def perform(self, form: Form) -> str:
        holds.confirm(self.hold.pk, self.user)
        self.tell(say("This hold has been released."))
        return self.back()
