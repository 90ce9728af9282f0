"""Writing the approved payouts into a file for the bank."""

from collections.abc import Iterator
from io import BytesIO

from django import forms
from django.db import transaction

from policies.admin.jobs.page import job_url
from policies.admin.links import contract_link, payout_link
from policies.jobs import queue
from policies.queries.payouts.orders import Sendable, sendable
from policies.reports.payment_orders import exchange_file, our_account
from policies.services.staff.orders import send
from pricing.common.admin.forms import Form
from pricing.common.admin.html import Block, table, warning
from pricing.common.admin.pages import Steps
from pricing.common.clock import today
from pricing.refusals import refusal
from pricing.wording import Amount, Message, money, say


def _amount(order: Sendable) -> Amount | Message:
    if not order.exchanged:
        return Amount(order.roubles)
    return say(
        "{roubles} for {amount} at {rate}",
        roubles=Amount(order.roubles),
        amount=money(order.payout.cash, order.payout.currency),
        rate=float(order.exchanged.rate),
    )


class SendToTheBank(Steps):
    permission, title = "policies.add_paymentorder", say("Payment orders for the bank")
    confirm_label = say("Write the file, and mark them as sent")

    def build(self, form: Form) -> None:
        marks = " ".join(each.mark for each in sendable().ready)
        form.fields["seen"] = forms.CharField(
            initial=marks, widget=forms.HiddenInput, required=False
        )

    def blocks(self) -> Iterator[Block]:
        ready, left_out = sendable()
        total = money(sum(each.roubles for each in ready), "RUB")
        rows = [
            (
                contract_link(each.payout.contract),
                payout_link(each.payout),
                each.to.name,
                each.to.as_text,
                _amount(each),
            )
            for each in ready
        ]
        headings = say("Contract"), say("Kind")
        title = say("Orders: {count}, for {total}", count=len(ready), total=total)
        yield Block(
            title, table((*headings, say("Payee"), say("Bank account"), say("Amount")), rows)
        )
        if left_out:
            others = [
                (contract_link(p.contract), payout_link(p), money(p.cash, p.currency), why)
                for p, why in left_out
            ]
            yield Block(
                say("Approved, and left out"),
                table((*headings, say("Amount"), say("Reason")), others),
            )

    def preview(self, form: Form) -> Iterator[Block]:
        our_account()
        if not form.cleaned_data["seen"]:
            raise refusal("", say("No payout is ready to go to the bank."))
        yield from warning(
            say("Once you confirm, billing will not see these as approved, nor will a later file.")
        )
        yield from self.blocks()

    @transaction.atomic
    def perform(self, form: Form) -> str:
        name = f"payment-orders-{today()}.txt"
        job, created = queue.finished_job(name, self.user, form.cleaned_data["token"])
        if created:
            if not (orders := send(self.user, set(form.cleaned_data["seen"].split()))):
                raise refusal("", say("No payout is ready to go to the bank."))
            queue.attach(job, BytesIO(exchange_file(orders)), output=True)
        return job_url(job)
