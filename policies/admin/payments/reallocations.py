"""Money in the wrong place: assigning, moving, splitting and returning a payment."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from policies.admin.contracts.events import AboutAnEvent
from policies.admin.links import contract_url
from policies.admin.parts.outcomes import PATIENCE_SECONDS, preview_blocks
from policies.admin.parts.people_fields import account_fields
from policies.admin.parts.timeline import report_in_words
from policies.admin.pickers import contract_picker, person_picker
from policies.lifecycle.events import Event
from policies.lifecycle.joining.lookalikes import MAY_REPEAT
from policies.lifecycle.obligations import Payee
from policies.lifecycle.people import PayerIn
from policies.lifecycle.rules.money_in import PremiumPaid, Rate
from policies.lifecycle.rules.reports import PaymentReported, reported_again
from policies.lifecycle.rules.voids import PaymentReturned
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Person
from policies.queries.contracts.previews import preview
from policies.queries.payments.fixed_rates import would_doubt_rate
from policies.queries.payments.transfers import (
    all_reports,
    facts_about,
    remittance_of,
    reports_leaving,
    was_brought_here,
)
from policies.queries.payouts.payees import Recipient, debts_of, given_for_refunds, payers
from policies.queries.rates import OfficialRate, is_far_from, official_rate, rate_on
from policies.queries.state.events import awaited
from policies.queries.state.histories import history_of
from policies.services.inbox.reallocations import (
    Share,
    as_transfer,
    entries_of_move,
    require_payment,
    require_payment_counts,
)
from policies.services.inbox.registration import Entry, Payer
from policies.services.staff.payments import move_payment, return_payment
from pricing.actuarial.rounding import round_exact
from pricing.common.admin.forms import Form, NumberField, choice, optional, text
from pricing.common.admin.html import Block, facts, paragraph, warning
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.bank_accounts import BankAccount
from pricing.common.clock import today
from pricing.common.inputs import Input, Money, nested, parse
from pricing.refusals import Refusal, missing_field, refusal
from pricing.wording import Amount, Message, has_code_of, listed, money, say

#: `DATA_UPLOAD_MAX_NUMBER_FIELDS` allows for as many.
_MOST_PARTS = 2000
_BLANK_ROWS = 3
_WHOLE = "whole"
_FIELDS_OF_A_PART = ("contract", "amount", "towards", "debtor", "fx_rate")
_TOWARDS = {"loan": say("the loan"), "debt": say("a debt")}


class _PartIn(Input):
    amount: Money
    fx_rate: Rate | None = None


class _Returned(Input):
    payer: PayerIn | None = None


def _retitled(blocks: Iterator[Block], title: Message) -> Iterator[Block]:
    """Give the titled blocks this title, and make them half as wide."""
    return (block._replace(title=title, half=True) if block.title else block for block in blocks)


def _check_something_is_owed(
    path: str, contract: Contract, towards: str, debtor: Person | None
) -> None:
    """Refuse a part that is put towards a loan or a debt which the contract does not have."""
    if towards == "loan" and not contract.state.loan:
        raise refusal(f"{path}.towards", say("The contract has no loan."))
    if towards != "debt":
        return
    debts = debts_of(contract.state)
    if debtor and debtor.reference not in {debt.key for debt in debts}:
        raise refusal(f"{path}.debtor", say("This person owes nothing on that contract."))
    if not debts:
        raise refusal(f"{path}.towards", say("Nobody owes anything on that contract."))
    if not debtor and len(debts) > 1:
        raise missing_field(f"{path}.debtor")


class _AboutAPayment(AboutAnEvent, Steps):
    permission = "policies.move_payment"

    @cached_property
    def opened(self) -> InboxEvent:
        """The report that the address names."""
        return InboxEvent.objects.select_related("entered_by").get(pk=self.kwargs["key"])

    @cached_property
    def assigned(self) -> dict[str, InboxEvent]:
        """Return by id the parts that were brought here and joined other reports."""
        reports = all_reports(self.opened)
        return {row.id: row for row in reports if len(reports) > 1 and was_brought_here(row)}

    @property
    def is_moving_back(self) -> bool:
        return "back" in self.request.GET and self.opened.id in self.assigned

    @cached_property
    def lone_part(self) -> InboxEvent | None:
        """The assigned part, if it is to leave without the other reports."""
        if self.is_moving_back:
            return self.opened
        return self.assigned.get(self.request.POST.get("goes", ""))

    @property
    def alone(self) -> bool:
        return self.lone_part is not None

    @cached_property
    def stored(self) -> InboxEvent:
        return self.lone_part or self.opened

    @cached_property
    def reports(self) -> list[InboxEvent]:
        return reports_leaving(self.stored, alone=self.alone)

    @cached_property
    def payment(self) -> PremiumPaid:
        return as_transfer(self.stored, alone=self.alone)

    def ask_what_goes(self, form: Form) -> None:
        if not self.assigned or self.is_moving_back:
            return
        offered: dict[str, Message | str] = {"": "—"}
        for row in self.assigned.values():
            offered[row.id] = say(
                "Only the assigned report, which never belonged here: {report}",
                report=report_in_words(row),
            )
        offered[_WHOLE] = say("The whole transfer, with all of its reports")
        form.section(None, {"goes": choice(say("What goes"), offered)})

    def what_goes(self) -> Iterator[Block]:
        """Name the reports that go and those that stay, where the money has several."""
        going = listed(map(report_in_words, self.reports), by="; ")
        if self.alone:
            staying = listed(map(report_in_words, all_reports(self.stored)[1:]), by="; ")
            yield from warning(
                say(
                    "Only this report goes: {going}. These stay, and go on counting: {staying}.",
                    going=going,
                    staying=staying,
                )
            )
        elif len(self.reports) > 1:
            yield from warning(
                say("The whole transfer goes, with all of its reports: {going}.", going=going)
            )


class MovePayment(_AboutAPayment):
    title = say("Assign, move or split a payment")

    @cached_property
    def destination(self) -> str | None:
        """Return the contract to suggest: the one in the address, or one that needs a rate."""
        waits = self.stored.status == EventStatus.UNMATCHED and self.has_contract
        asked = self.request.GET.get("to", "").replace("\0", "")
        return asked or (self.stored.contract if waits else None)

    @cached_property
    def offered_rate(self) -> OfficialRate | None:
        """Return the official rate to fill into the form, unless the payment has its own."""
        has_rate = any((row.details or {}).get("fx_rate") for row in self.reports)
        return self._official_rate(self.destination) if self.destination and not has_rate else None

    def _official_rate(self, number: str) -> OfficialRate | None:
        """Return the rate that a worker would give the payment on that contract."""
        contract = Contract.objects.filter(number=number).first()
        paid_in = self.stored.currency
        return official_rate(self._paid_on, paid_in, contract.currency) if contract else None

    @property
    def _paid_on(self) -> date:
        return min(row.effective_date for row in self.reports)

    @cached_property
    def rate_in_doubt(self) -> Decimal | None:
        """Return the payment's own rate, if it waits for a clerk to confirm or correct that."""
        payment = self.payment if self.stored.type == PremiumPaid.type else None
        return payment.fx_rate if payment and payment.rate is None else None

    def _rate_options(self) -> dict[str, Any]:
        """Return the first part's rate and its hint."""
        if self.rate_in_doubt:
            official = self._official_rate(self.destination or self.stored.contract)
            hint = say(
                "It came with a rate of {rate}, which is in doubt. Type the right rate.",
                rate=float(self.rate_in_doubt),
            )
            hint = listed([hint, official.as_text()], by=" ") if official else hint
            return optional(hint)
        if offered := self.offered_rate:
            return optional(offered.as_text()) | {"initial": float(offered.rate)}
        return optional(say("Only for a contract in another currency."))

    def _row_count(self) -> int:
        """Return the number of rows that were sent, with some more at first and on request."""
        sent, count = self.request.POST, 1 + _BLANK_ROWS
        while f"parts.{count}.amount" in sent:
            count += 1
        more = max(_BLANK_ROWS, count // 2) if sent.get("step") == "more" else 0
        return min(count + more, _MOST_PARTS)

    def _split_asked_for(self) -> list[tuple[str | None, Amount]]:
        """Return the parts that the address gives as `CENTS:NUMBER`, or else the whole payment."""
        asked = self.request.GET.getlist("part")
        found = (re.fullmatch("([0-9]{1,14}):([^\0]+)", each) for each in asked)
        whole = self.destination, Amount(self.stored.amount or 0)
        return [(each[2], Amount(int(each[1]))) for each in found if each] or [whole]

    def build(self, form: Form) -> None:
        asked = self.request.GET
        towards = asked.get("towards") or (self.stored.details or {}).get("towards")
        debtor = asked.get("debtor", "")
        split = self._split_asked_for()
        form.more = say("More parts")
        self.ask_what_goes(form)
        for place in range(self._row_count()):
            first = place == 0
            number, amount = split[place] if place < len(split) else (None, None)
            fields = {
                "contract": contract_picker(say("Contract"), required=first, initial=number),
                "amount": NumberField(say("Amount"), required=first, initial=amount),
                "towards": choice(
                    say("Towards"), _TOWARDS, required=False, initial=towards if first else None
                ),
                "debtor": person_picker(
                    say("Debtor"),
                    initial=debtor if first and re.fullmatch("[0-9]{1,9}", debtor) else None,
                    **optional(say("Only for a debt.") if first else None),
                ),
                "fx_rate": NumberField(
                    say("Exchange rate"), **(self._rate_options() if first else optional())
                ),
            }
            title = {0: say("Where it belongs"), 1: say("Other parts, if it is split")}.get(place)
            form.section(title, {f"parts.{place}.{name}": field for name, field in fields.items()})

    def _parts(self, shares: list[Share]) -> list[tuple[str, PremiumPaid]]:
        """Return each share's contract, and the payment that it would get."""
        _, *parts = entries_of_move(self.stored, shares, today(), alone=self.alone)
        return [(e.contract, e.event) for e in parts if isinstance(e.event, PremiumPaid)]

    def _doubt_about_rate(self, number: str, part: PremiumPaid) -> Message | None:
        """Return what is odd about a part's rate, whether it was typed or came with the payment."""
        if not part.fx_rate:
            return None
        # An older rate is not offered, but it still shows up a slip.
        currency = Contract.objects.get(number=number).currency
        official = rate_on(self._paid_on, part.currency, currency)
        if official and is_far_from(part.fx_rate, official.rate):
            return say(
                "The rate {rate} is far from the official one. {official}",
                rate=float(part.fx_rate),
                official=official.as_text(),
            )
        history, leaving = history_of(number), {row.id for row in self.reports}
        staying = [event for event in history.events if event.id not in leaving]
        if would_doubt_rate(part, replace(history, events=staying)):
            return say(
                "At a rate of {rate} the payment is more than {number} has left to pay. "
                "The rate may be upside down.",
                rate=float(part.fx_rate),
                number=number,
            )
        return None

    def _with_rates_confirmed(self, shares: list[Share]) -> list[Share]:
        """Give a share the doubted rate that came with the payment, since the clerk ticks it."""
        return [
            share._replace(fx_rate=part.fx_rate) if self._doubt_about_rate(number, part) else share
            for share, (number, part) in zip(shares, self._parts(shares), strict=True)
        ]

    def _about_rates(self, shares: list[Share]) -> Iterator[Block | Doubt]:
        """Yield what each part comes to in its contract's currency, and any doubt about that."""
        for number, part in self._parts(shares):
            if doubt := self._doubt_about_rate(number, part):
                yield Doubt(doubt)
            official = self._official_rate(number)
            if rate := part.fx_rate or (official.rate if official else None):
                currency = Contract.objects.get(number=number).currency
                sums = {
                    "paid": money(part.amount, part.currency),
                    "credited": money(round_exact(part.amount / Fraction(rate)), currency),
                }
                yield Block(None, paragraph(Message("{paid} = {credited}", sums)))
            if official and rate == official.rate:
                yield Block(None, paragraph(official.as_text()))

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        shares = self._with_rates_confirmed(self._shares(form))
        payment, here = self.payment, self.stored.contract
        moved, *parts = entries_of_move(self.stored, shares, today(), alone=self.alone)
        if self.stored.status == EventStatus.VOIDED:
            require_payment_counts(self.stored)
        yield from self.what_goes()
        if self.stored.why and has_code_of(self.stored.why, MAY_REPEAT):
            yield from warning(self.stored.why)
        yield from self._about_rates(shares)
        arriving = defaultdict[str, list[Event]](list)
        for part in parts:
            arriving[part.contract] += [part.event, *self._sources_passed_to(part, len(parts))]
        if self.is_issued:
            tried = preview(here, moved.event, beside=arriving.pop(here, []))
            kept = sum(share.amount for share in shares if share.contract == here)
            title = say("{amount} stays on {number}.", amount=Amount(kept), number=here)
            yield from _retitled(
                preview_blocks(tried), title if kept else say("From {number}", number=here)
            )
        for number, (first, *others) in arriving.items():
            cents = sum(share.amount for share in shares if share.contract == number)
            title = say(
                "{amount} to {number}", amount=money(cents, payment.currency), number=number
            )
            yield from _retitled(preview_blocks(preview(number, first, beside=others)), title)

    def _sources_passed_to(self, part: Entry, part_count: int) -> list[Event]:
        """Return the events by which a worker will give a part the transfer's other sources."""
        is_entered_again = part_count == 1 and part.contract == self.stored.contract
        others = () if is_entered_again else map(require_payment, self.reports[1:])
        told = [(each.source, each.batch, each.account) for each in others]
        for row in facts_about(self.reports, PaymentReported.type):
            if isinstance(again := row.event, PaymentReported):
                told.append((again.by, again.batch, again.account))
        return [reported_again(part.event.id, part.event.day, *each) for each in told]

    def perform(self, form: Form) -> str:
        shares = self._with_rates_confirmed(self._shares(form))
        move_payment(self.stored.id, shares, self.user, alone=self.alone)
        parts = InboxEvent.objects.filter(
            contract=shares[0].contract, details__moved_from=self.stored.id
        )
        for part in parts:
            awaited(part.id, PATIENCE_SECONDS)
        if any(share.contract != self.stored.contract for share in shares):
            self.tell(say("The payment has been moved."))
        elif any(share.fx_rate for share in shares):
            self.tell(say("The rate has been confirmed."))
        else:
            self.tell(say("The payment stays on this contract, as you have entered it."))
        return contract_url(shares[0].contract)

    def _shares(self, form: Form) -> list[Share]:
        """Return the parts that were entered, or refuse if they do not make up the payment."""
        shares = []
        for place in range(self._row_count()):
            path = f"parts.{place}"
            given = {name: form.cleaned_data[f"{path}.{name}"] for name in _FIELDS_OF_A_PART}
            if any(given.values()) or given["amount"] is not None:
                shares.append(self._share(path, given))
        if sum(share.amount for share in shares) != self.payment.amount:
            total = Amount(self.payment.amount)
            raise refusal("parts.0.amount", say("The parts must add up to {total}.", total=total))
        return shares

    def _share(self, path: str, given: dict[str, Any]) -> Share:
        for name in ("contract", "amount"):
            if given[name] is None:
                raise missing_field(f"{path}.{name}")
        try:
            part = parse(_PartIn, nested({name: given[name] for name in ("amount", "fx_rate")}))
        except Refusal as refused:
            problem = refused.problems[0]
            raise refusal(f"{path}.{problem.field}", problem.message) from None
        contract, debtor = given["contract"], given["debtor"]
        self._check_rate(f"{path}.fx_rate", contract.number, part.fx_rate)
        towards: Any = given["towards"] or ("debt" if debtor else "instalments")
        if debtor and towards != "debt":
            raise refusal(f"{path}.debtor", say("Only for a debt."))
        # The payment may itself have repaid what its own contract no longer shows as owed.
        is_repaying = self.payment.towards == towards and contract.number == self.stored.contract
        if not is_repaying:
            _check_something_is_owed(path, contract, towards, debtor)
        payee = Payee(debtor.pk) if debtor else None
        return Share(contract.number, part.amount, part.fx_rate, towards, payee)

    def _check_rate(self, field: str, number: str, rate: Decimal | None) -> None:
        """Refuse a part in another currency that lacks a rate, and suggest the official one.

        A rate that the form filled in for a different currency counts as missing.
        """
        contract, official = Contract.objects.get(number=number), self._official_rate(number)
        missing = not rate and (self.rate_in_doubt or not self.payment.fx_rate)
        left_over = (
            self.offered_rate and rate == self.offered_rate.rate and official != self.offered_rate
        )
        if contract.currency != self.payment.currency and (missing or left_over):
            message = say(
                "Contract {number} is in {currency}, so give the exchange rate.",
                number=number,
                currency=contract.currency,
            )
            if official:
                message = Message("{why} {offer}", {"why": message, "offer": official.as_text()})
            raise refusal(field, message, "required")


def _payer_of(stored: InboxEvent, *, alone: bool) -> Recipient:
    if given := given_for_refunds([stored.id]).get(stored.id):
        return given
    sent = remittance_of(stored, alone=alone)
    return payers([sent.payment])[sent.payment] if sent else Recipient()


class ReturnPayment(_AboutAPayment):
    title = say("Return a payment to its payer")

    @cached_property
    def known_payer(self) -> Recipient:
        return _payer_of(self.stored, alone=self.alone)

    def build(self, form: Form) -> None:
        self.ask_what_goes(form)
        # Whichever of them goes, its account must be known or be asked for.
        possible = [self.known_payer, *(_payer_of(p, alone=True) for p in self.assigned.values())]
        if known := next((each for each in possible if not each.account), None):
            hint = say("The payment gave no account that could be checked.")
            name = text(say("Payer"), initial=known.name, **optional(hint))
            form.section(
                say("Where it goes"), {"payer.name": name, **account_fields("payer.account")}
            )

    def _payer(self, form: Form) -> Payer | None:
        """Return the payer that was entered, or None to keep what is already known."""
        entered = {name: value for name, value in form.values().items() if name != "goes"}
        given = parse(_Returned, entered).payer
        if not (given and isinstance(given.account, BankAccount)):
            return None
        if not given.name:
            raise missing_field("payer.name")
        return Payer(given.name, given.account.as_json())

    def preview(self, form: Form) -> Iterator[Block]:
        paid = money(self.payment.amount, self.payment.currency)
        yield from self.blocks()
        if payer := self._payer(form):
            to = Recipient(payer.name, payer.account if isinstance(payer.account, dict) else None)
            yield Block(say("Where it goes"), facts((to.name, to.as_text)))
        elif (to := self.known_payer).account:
            yield Block(say("Where it goes"), facts((to.name, to.as_text)))
        yield from self.what_goes()
        yield from warning(
            say("{amount} becomes a refund, which a supervisor approves.", amount=paid)
        )
        if self.is_issued:
            returned = PaymentReturned("?", today(), self.stored.id, self.alone)
            tried = preview(self.stored.contract, returned)
            yield from preview_blocks(tried)

    def perform(self, form: Form) -> str:
        return_payment(self.stored.id, self.user, self._payer(form), alone=self.alone)
        self.tell(say("The refund awaits a supervisor's approval."))
        return self.back()
