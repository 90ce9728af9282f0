"""Money in the wrong place: assigning, moving, splitting and returning a payment."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from policies.admin.contracts.events import AboutAnEvent
from policies.admin.links import contract_url
from policies.admin.parts.outcomes import PATIENCE_SECONDS, before_and_after, preview_blocks
from policies.admin.parts.people_fields import account_fields
from policies.admin.pickers import contract_picker, person_picker
from policies.clock import today
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import Payee
from policies.lifecycle.people import PayerIn
from policies.lifecycle.rules.money_in import PremiumPaid, Rate
from policies.lifecycle.rules.reports import PaymentReported, reported_again
from policies.lifecycle.rules.voids import PaymentReturned
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Person
from policies.queries.contracts.previews import preview
from policies.queries.payments.transfers import facts_about, remittance_of
from policies.queries.payouts.payees import Recipient, debts_of, payers
from policies.queries.rates import OfficialRate, is_far_from, official_rate, rate_on
from policies.queries.state.events import awaited
from policies.services.inbox.reallocations import (
    Share,
    as_transfer,
    entries_of_move,
    require_payment,
    require_payment_counts,
)
from policies.services.inbox.registration import Entry, Payer
from policies.services.staff.payments import move_payment, return_payment
from pricing.common.admin.forms import Form, NumberField, choice, optional, text
from pricing.common.admin.html import Block, facts, paragraph, warning
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import Input, Money, nested, parse
from pricing.refusals import Refusal, missing_field, refusal
from pricing.wording import Amount, Message, listed, money, say

_BLANK_ROWS = 3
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
    def payment(self) -> PremiumPaid:
        return as_transfer(self.stored)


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
            hint = say("Confirm this rate, or correct it.")
            hint = listed([hint, official.as_text()], by=" ") if official else hint
            return optional(hint) | {"initial": float(self.rate_in_doubt)}
        if offered := self.offered_rate:
            return optional(offered.as_text()) | {"initial": float(offered.rate)}
        return optional(say("Only for a contract in another currency."))

    def _row_count(self) -> int:
        """Return the number of rows that were sent, with some more at first and on request."""
        sent, count = self.request.POST, 1 + _BLANK_ROWS
        while f"parts.{count}.amount" in sent:
            count += 1
        return count + _BLANK_ROWS if sent.get("step") == "more" else count

    def build(self, form: Form) -> None:
        asked = self.request.GET
        towards = asked.get("towards") or (self.stored.details or {}).get("towards")
        debtor = asked.get("debtor", "")
        form.more = say("More parts")
        for place in range(self._row_count()):
            first = place == 0
            whole_payment = Amount(self.stored.amount or 0) if first else None
            fields = {
                "contract": contract_picker(
                    say("Contract"), required=first, initial=self.destination if first else None
                ),
                "amount": NumberField(say("Amount"), required=first, initial=whole_payment),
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

    def _doubts_about_rates(self, shares: list[Share]) -> Iterator[Message]:
        for number, _, rate, *_ in shares:
            # An older rate is not offered, but it still shows up a slip.
            currency = Contract.objects.get(number=number).currency
            official = rate_on(self._paid_on, self.stored.currency, currency)
            if rate and official and is_far_from(rate, official.rate):
                yield say(
                    "The rate {rate} is far from the official one. {official}",
                    rate=float(rate),
                    official=official.as_text(),
                )

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        shares, payment, here = self._shares(form), self.payment, self.stored.contract
        yield from map(Doubt, self._doubts_about_rates(shares))
        moved, *parts = entries_of_move(self.stored, shares, today())
        if self.stored.status == EventStatus.VOIDED:
            require_payment_counts(self.stored)
        if len(self.reports) > 1:
            yield from warning(say("The whole transfer moves, with all of its reports."))
        arriving = defaultdict[str, list[Event]](list)
        for part in parts:
            arriving[part.contract] += [part.event, *self._sources_passed_to(part, len(parts))]
        if self.is_issued:
            tried = preview(here, moved.event, beside=arriving.pop(here, ()))
            kept = sum(share.amount for share in shares if share.contract == here)
            title = say("{amount} stays on {number}.", amount=Amount(kept), number=here)
            yield from _retitled(
                preview_blocks(tried), title if kept else say("From {number}", number=here)
            )
        for number, _, rate, *_ in shares:
            if (official := self._official_rate(number)) and rate == official.rate:
                yield Block(None, paragraph(official.as_text()))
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
        shares = self._shares(form)
        move_payment(self.stored.id, shares, self.user)
        parts = InboxEvent.objects.filter(
            contract=shares[0].contract, details__moved_from=self.stored.id
        )
        for part in parts:
            awaited(part.id, PATIENCE_SECONDS)
        self.tell(say("The payment has been moved."))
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


class ReturnPayment(_AboutAPayment):
    title = say("Return a payment to its payer")

    @cached_property
    def known_payer(self) -> Recipient:
        sent = remittance_of(self.stored)
        return payers([sent.payment])[sent.payment] if sent else Recipient()

    def build(self, form: Form) -> None:
        known = self.known_payer
        if not known.account:
            hint = say("The payment gave no account that could be checked.")
            name = text(say("Payer"), initial=known.name, **optional(hint))
            form.section(
                say("Where it goes"), {"payer.name": name, **account_fields("payer.account")}
            )

    def _payer(self, form: Form) -> Payer | None:
        """Return the payer that was entered, or None to keep what is already known."""
        given = parse(_Returned, form.values()).payer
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
        if len(self.reports) > 1:
            yield from warning(say("The whole transfer is returned, with all of its reports."))
        yield from warning(
            say("{amount} becomes a refund, which a supervisor approves.", amount=paid)
        )
        if self.is_issued:
            returned = PaymentReturned("?", today(), self.stored.id)
            yield from before_and_after(self.stored.contract, returned)

    def perform(self, form: Form) -> str:
        return_payment(self.stored.id, self.user, self._payer(form))
        self.tell(say("The refund awaits a supervisor's approval."))
        return self.back()
