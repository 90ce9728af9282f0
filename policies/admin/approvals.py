"""Approving payouts: one with all that is known of it, or many on one page."""

from collections.abc import Iterator
from itertools import groupby

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.safestring import SafeString

from policies.admin.links import office, payout_url
from policies.admin.payouts import AboutAPayout, account_of, payee_of
from policies.lifecycle.statuses import PayeeRole, PayoutKind, PayoutStatus
from policies.models import StoredPayout
from policies.queries.payees import Recipient, recipients
from policies.services.staff.approvals import Consent, approve, approver, obstacles
from pricing.common.admin.forms import Form, NumberField, flag, optional
from pricing.common.admin.html import Block, badge, html, joined, link, quiet, table, warning
from pricing.common.admin.pages import Page, Steps
from pricing.common.inputs import Input, MoneyOrZero, parse
from pricing.common.refusals import Refusal
from pricing.common.wording import Amount, Message, money, say

_PAGE = 50
_WITHOUT_ACCOUNT = say("Approve it without an account")


class _Tax(Input):
    tax: MoneyOrZero = 0


def _seen(payout: StoredPayout) -> str:
    """An approval is of what was on the screen."""
    return f"{payout.id}/{payout.version}"


def _consent(seen: str, tax: int = 0, *, without_account: bool) -> Consent:
    payout_id, _, version = seen.replace("\0", "").partition("/")
    return Consent(payout_id, version, tax, without_account)


class ApprovePayout(AboutAPayout, Steps):
    permission, title = "policies.approve_payout", say("Approve a payout")
    confirm_label = say("Approve")

    def back(self) -> str:
        return office("worklist", "payouts")

    def _covered(self) -> list[StoredPayout]:
        """It, and the other overdue payments of its pension."""
        payout = self.payout
        same = StoredPayout.objects.filter(contract=payout.contract, subject=payout.subject)
        others = same.filter(status=PayoutStatus.OWED).exclude(id=payout.id)
        return [payout, *others.order_by("date")]

    def build(self, form: Form) -> None:
        seen = " ".join(map(_seen, self._covered()))
        form.fields["seen"] = forms.CharField(initial=seen, widget=forms.HiddenInput)
        hint = say("Lifebook computes none. For a pension, from each payment.")
        withheld = Amount(self.payout.tax) if self.payout.tax else None
        form.ask_last(
            "tax", NumberField(say("Tax to withhold"), initial=withheld, **optional(hint))
        )
        if not self.recipient.as_text:
            form.ask_last("without_account", flag(_WITHOUT_ACCOUNT))

    def preview(self, form: Form) -> Iterator[Block]:
        payout = self.payout
        for obstacle in obstacles(payout, approver(self.user)):
            raise obstacle
        if self.recipient.details and not self.recipient.account:
            yield from warning(say("The bank details are free text, which nothing has checked."))
        yield from self.blocks()
        if payout.subject != payout.id:
            each = money(payout.subject_amount, payout.currency)
            covered = self._covered()
            yield from warning(
                say(
                    "This approves the payments below, and each later one of {amount}.", amount=each
                )
            )
            total = money(sum(p.cash for p in covered), payout.currency)
            title = say("Payments due: {count}, for {total}", count=len(covered), total=total)
            yield Block(
                title,
                table((say("Date"), say("Amount")), ((p.date, Amount(p.cash)) for p in covered)),
            )

    def perform(self, form: Form) -> str:
        tax = parse(_Tax, {"tax": form.cleaned_data["tax"] or 0}).tax
        ticked = form.cleaned_data.get("without_account", False)
        seen = form.cleaned_data["seen"].split()
        approve([_consent(each, tax, without_account=ticked) for each in seen], self.user)
        self.tell(say("Payouts approved: {count}.", count=len(seen)))
        return self.back()


def _tick(name: str, payout: StoredPayout, label: Message) -> SafeString:
    box = '<label><input type="checkbox" form="ticked" name="{}" value="{}"> {}</label>'
    return format_html(box, name, _seen(payout), html(label))


class ApproveMany(Page):
    permission, title = "policies.approve_payout", say("Approve many payouts")
    template, back_to = "office/approvals.html", "office:home"

    def get(self, request: HttpRequest) -> HttpResponseBase:
        owed = StoredPayout.objects.filter(status=PayoutStatus.OWED).exclude(
            payee_role=PayeeRole.HEIRS
        )
        listed = owed.select_related("payee").order_by("date", "id")
        page = Paginator(listed, _PAGE).get_page(request.GET.get("page"))
        payouts = list(page)
        rows = [
            self._cells(p, to) for p, to in zip(payouts, recipients(payouts).values(), strict=True)
        ]
        headings = (say("Contract"), say("Kind"), say("Date"), say("Payee"), say("Bank account"))
        shown = table((*headings, say("Premiums paid"), say("Amount"), say("Currency"), ""), rows)
        title = say("In all: {count}", count=page.paginator.count)
        return self.show(blocks=[Block(title, shown)], page=page)

    def _cells(self, payout: StoredPayout, to: Recipient) -> tuple[object, ...]:
        kind = joined(link(payout_url(payout), PayoutKind(payout.kind).label))
        if payout.subject != payout.id:
            kind = joined(kind, quiet(say("and its later payments")))
        if payout.approved_cash:
            kind = joined(kind, badge(say("changed since approval"), "hold"))
        tick = (
            _tick("approve", payout, say("Approve"))
            if to.as_text
            else _tick("without", payout, _WITHOUT_ACCOUNT)
        )
        who = payee_of(payout, to.name), account_of(to)
        amounts = Amount(payout.premiums_paid), Amount(payout.cash), payout.currency
        return payout.contract, kind, payout.date, *who, *amounts, tick

    def post(self, request: HttpRequest) -> HttpResponseBase:
        ticked = {
            consent.payout: consent
            for name in ("approve", "without")
            for seen in request.POST.getlist(name)[:_PAGE]
            for consent in [_consent(seen, without_account=name == "without")]
        }
        payouts = StoredPayout.objects.filter(id__in=ticked).order_by("contract")
        approved = 0
        for number, own in groupby(payouts, lambda payout: payout.contract):
            consents = [ticked[payout.id] for payout in own]
            try:
                approve(consents, self.user)
                approved += len(consents)
            except Refusal as refused:
                told = {"number": number, "why": refused.problems[0].message}
                self.tell(Message("{number}: {why}", told), messages.ERROR)
        self.tell(say("Payouts approved: {count}.", count=approved))
        return redirect(request.get_full_path())
