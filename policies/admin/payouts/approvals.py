"""Approving payouts: one with all that is known of it, or many on one page."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, groupby

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.safestring import SafeString

from policies.admin.links import contract_link, office, payout_link
from policies.admin.parts.payouts import account_of, next_step_button, payee_of
from policies.admin.payouts.page import AboutAPayout
from policies.lifecycle.payouts.approvals import PayoutBlock
from policies.lifecycle.statuses import PayoutStatus
from policies.models import StoredPayout
from policies.queries.payouts.doubts import PAY_AGAIN, WITHOUT_ACCOUNT
from policies.queries.payouts.earlier_attempts import contracts_with_tax, taxed_before
from policies.queries.payouts.gate import Obstacles, gate, version_shown
from policies.queries.payouts.payees import Recipient, recipients
from policies.queries.worklists import payouts_to_approve
from policies.services.staff.approvals import (
    ApprovalRequest,
    approve,
    approver,
    as_approver,
    require_open,
    tax_to_keep,
)
from pricing.common.admin.forms import Form, NumberField, flag, optional
from pricing.common.admin.html import Block, badge, html, joined, paragraph, quiet, table, warning
from pricing.common.admin.pages import Page, Steps
from pricing.common.inputs import Input, MoneyOrZero, parse
from pricing.refusals import Refusal
from pricing.wording import Amount, Message, listed, money, say

_ROWS_A_PAGE = 50
_TICKS = {
    WITHOUT_ACCOUNT: say("Approve it without an account"),
    PAY_AGAIN: say("The payee has not got it. Pay it to this account"),
}


class _TaxIn(Input):
    tax: MoneyOrZero = 0


def _seen(covered: Sequence[StoredPayout], verdicts: Mapping[str, Obstacles]) -> str:
    """Return what the form sends back, so that only the version on the screen is approved."""
    return " ".join(f"{each.id}/{version_shown(each, verdicts[each.id])}" for each in covered)


def _approved_together(payout: StoredPayout) -> list[StoredPayout]:
    """Return the payout and, for a pension, its other payments that are owed and not blocked."""
    if payout.subject == payout.id:
        return [payout]
    same = StoredPayout.objects.filter(contract=payout.contract, subject=payout.subject)
    owed = same.filter(status=PayoutStatus.OWED).exclude(id=payout.id).select_related("payee")
    others = [
        each for each in owed.order_by("date") if set(PayoutBlock).isdisjoint(each.findings or ())
    ]
    return [payout, *others]


def _verdict_on(covered: Sequence[StoredPayout], verdicts: Mapping[str, Obstacles]) -> Obstacles:
    """Return the first payout's blocks, and each doubt about any of them once."""
    doubts = {doubt.code: doubt for payout in covered for doubt in verdicts[payout.id].doubts}
    return Obstacles(verdicts[covered[0].id].blocks, list(doubts.values()))


def _approval_request(
    seen: str, tax: int | None = None, accept: Collection[str] = ()
) -> ApprovalRequest:
    payout_id, _, version = seen.replace("\0", "").partition("/")
    return ApprovalRequest(payout_id, version, tax, accept)


class ApprovePayout(AboutAPayout, Steps):
    permission, title = "policies.approve_payout", say("Approve a payout")
    confirm_label = say("Approve")

    def back(self) -> str:
        return office("worklist", "payouts")

    def build(self, form: Form) -> None:
        covered = _approved_together(self.payout)
        verdicts = gate(covered)
        seen = _seen(covered, verdicts)
        form.fields["seen"] = forms.CharField(initial=seen, widget=forms.HiddenInput)
        hint = say("Lifebook computes none. For a pension, from each payment.")
        withheld = Amount(last.tax) if (last := taxed_before(self.payout)) else None
        form.ask_last(
            "tax", NumberField(say("Tax to withhold"), initial=withheld, **optional(hint))
        )
        for code, message in _verdict_on(covered, verdicts).doubts:
            label = _TICKS.get(code) or say("I have checked this: {doubt}", doubt=message)
            form.ask_last(code, flag(label))

    def preview(self, form: Form) -> Iterator[Block]:
        payout = self.payout
        require_open(payout, gate([payout], as_approver(approver(self.user)))[payout.id])
        if self.recipient.details and not self.recipient.account:
            yield from warning(say("The bank details are free text, which nothing has checked."))
        yield from self.blocks()
        if payout.subject != payout.id:
            each = money(payout.subject_amount, payout.currency)
            covered = _approved_together(payout)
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
        tax = parse(_TaxIn, {"tax": form.cleaned_data["tax"] or 0}).tax
        ticked = {name for name in form.last if name != "tax" and form.cleaned_data[name]}
        seen = form.cleaned_data["seen"].split()
        approve([_approval_request(each, tax, ticked) for each in seen], self.user)
        self.tell(say("Payouts approved: {count}.", count=len(seen)))
        return self.back()


def _checkbox(covered: Sequence[StoredPayout]) -> SafeString:
    box = '<label><input type="checkbox" form="ticked" name="approve" value="{}"> {}</label>'
    undoubted = {payout.id: Obstacles() for payout in covered}
    return format_html(box, _seen(covered, undoubted), html(say("Approve")))


class ApproveMany(Page):
    permission, title = "policies.approve_payout", say("Approve many payouts")
    template, back_to = "office/approvals.html", "office:home"

    def get(self, request: HttpRequest) -> HttpResponseBase:
        page = Paginator(payouts_to_approve(), _ROWS_A_PAGE).get_page(request.GET.get("page"))
        payouts = list(page)
        rows = []
        totals = Counter[str]()
        together = [_approved_together(payout) for payout in payouts]
        verdicts = gate([*chain.from_iterable(together)], as_approver(approver(self.user)))
        taxed = contracts_with_tax({payout.contract for payout in payouts})
        for covered, to in zip(together, recipients(payouts).values(), strict=True):
            payout = covered[0]
            totals[payout.currency] += sum(each.cash for each in covered)
            verdict = _verdict_on(covered, verdicts)
            offer = self._checkbox_or_reason(covered, verdict, is_taxed=payout.contract in taxed)
            rows.append((*self._cells(covered, to), offer))
        headings = (say("Contract"), say("Kind"), say("Date"), say("Payee"), say("Bank account"))
        shown = table((*headings, say("Premiums paid"), say("Amount"), say("Currency"), ""), rows)
        if totals:
            total = listed(money(cents, currency) for currency, cents in sorted(totals.items()))
            shown = joined(shown, paragraph(say("On this page, before tax: {total}", total=total)))
        title = say("In all: {count}", count=page.paginator.count)
        return self.show(blocks=[Block(title, shown)], page=page)

    def _cells(self, covered: Sequence[StoredPayout], to: Recipient) -> tuple[object, ...]:
        payout = covered[0]
        kind = payout_link(payout)
        if payout.subject != payout.id:
            kind = joined(kind, quiet(say("and its later payments")))
        if payout.approved_cash:
            kind = joined(kind, badge(say("changed since approval"), "hold"))
        days = joined(*(each.date for each in covered), by="<br>")
        who = payee_of(payout, to.name), account_of(to)
        amounts = Amount(payout.premiums_paid), Amount(sum(each.cash for each in covered))
        return contract_link(payout.contract), kind, days, *who, *amounts, payout.currency

    def _checkbox_or_reason(
        self, covered: Sequence[StoredPayout], verdict: Obstacles, *, is_taxed: bool
    ) -> SafeString:
        """Return the checkbox that approves these payouts, or the reason why there is none."""
        for block in verdict.blocks:
            return quiet(block.message)
        own_page = next_step_button(covered[0], self.user)
        if verdict.doubts:
            return joined(*(quiet(doubt.message) for doubt in verdict.doubts), own_page)
        try:
            tax = sum(map(tax_to_keep, covered)) if is_taxed else 0
        except Refusal as refused:
            return joined(quiet(refused.problems[0].message), own_page)
        kept = tax and quiet(say("with the earlier tax of {tax}", tax=Amount(tax)))
        return joined(_checkbox(covered), kept)

    def post(self, request: HttpRequest) -> HttpResponseBase:
        rows = request.POST.getlist("approve")[:_ROWS_A_PAGE]
        asked = (_approval_request(seen) for row in rows for seen in row.split())
        ticked = {each.payout: each for each in asked}
        payouts = StoredPayout.objects.filter(id__among=ticked).order_by("contract")
        approved = 0
        for number, own in groupby(payouts, lambda payout: payout.contract):
            requests = [ticked[payout.id] for payout in own]
            try:
                approve(requests, self.user)
                approved += len(requests)
            except Refusal as refused:
                values = {"number": number, "why": refused.problems[0].message}
                self.tell(Message("{number}: {why}", values), messages.ERROR)
        self.tell(say("Payouts approved: {count}.", count=approved))
        return redirect(request.get_full_path())
