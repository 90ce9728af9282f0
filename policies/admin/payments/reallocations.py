"""Money in the wrong place: assigning, moving, splitting and returning a payment."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from policies.admin.contracts.events import AboutAnEvent
from policies.admin.links import contract_url
from policies.admin.parts.outcomes import PATIENCE_SECONDS, before_and_after
from policies.admin.parts.people_fields import account_fields
from policies.admin.pickers import contract_picker
from policies.clock import today
from policies.lifecycle.people import PayerIn
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.voids import PaymentReturned, Void
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent
from policies.queries.payouts.payees import Recipient, payers
from policies.queries.rates import OfficialRate, is_far_from, rate_on
from policies.queries.state.events import awaited
from policies.services.inbox.reallocations import Share, require_payment
from policies.services.inbox.registration import Payer
from policies.services.staff.payments import move_payment, return_payment
from pricing.common.admin.forms import Form, NumberField, optional, text
from pricing.common.admin.html import Block, facts, paragraph, warning
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import Exact, Input, Money, parse
from pricing.refusals import missing_field, refusal
from pricing.wording import Amount, Message, money, say

_MOST_PARTS = 4


class _PartIn(Input):
    contract: str
    amount: Money
    fx_rate: Exact | None = None


class _PartsIn(Input):
    parts: list[_PartIn]


class _Returned(Input):
    payer: PayerIn | None = None


def _retitled(blocks: Iterator[Block], title: Message) -> Iterator[Block]:
    """Give the titled blocks this title, and make them half as wide."""
    return (block._replace(title=title, half=True) if block.title else block for block in blocks)


class _AboutAPayment(AboutAnEvent, Steps):
    permission = "policies.move_payment"

    @property
    def payment(self) -> PremiumPaid:
        return require_payment(self.stored)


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
        has_rate = (self.stored.details or {}).get("fx_rate")
        return self._official_rate(self.destination) if self.destination and not has_rate else None

    def _official_rate(self, number: str) -> OfficialRate | None:
        contract = Contract.objects.filter(number=number).first()
        day, paid_in = self.stored.effective_date, self.stored.currency
        return rate_on(day, paid_in, contract.currency) if contract else None

    def blocks(self) -> Iterator[Block]:
        offered = self.offered_rate
        if offered and (stale := offered.warning_for(self.stored.effective_date)):
            yield from warning(stale)
        yield from super().blocks()

    def build(self, form: Form) -> None:
        offered, destination = self.offered_rate, self.destination
        hint = offered.as_text() if offered else say("Only for a contract in another currency.")
        rate = optional(hint) | {"initial": float(offered.rate) if offered else None}
        for place in range(_MOST_PARTS):
            first = place == 0
            whole_payment = Amount(self.stored.amount or 0) if first else None
            fields = {
                "contract": contract_picker(
                    say("Contract"), required=first, initial=destination if first else None
                ),
                "amount": NumberField(say("Amount"), required=first, initial=whole_payment),
                "fx_rate": NumberField(say("Exchange rate"), **(rate if first else optional())),
            }
            title = {0: say("Where it belongs"), 1: say("Other parts, if it is split")}.get(place)
            form.section(title, {f"parts.{place}.{name}": field for name, field in fields.items()})

    def _doubts_about_rates(self, shares: list[Share]) -> Iterator[Message]:
        for number, _, rate, *_ in shares:
            official = self._official_rate(number)
            if rate and official and is_far_from(rate, official.rate):
                yield say(
                    "The rate {rate} is far from the official one. {official}",
                    rate=float(rate),
                    official=official.as_text(),
                )

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        shares, payment = self._shares(form), self.payment
        yield from map(Doubt, self._doubts_about_rates(shares))
        if self.has_contract and all(share.contract != self.stored.contract for share in shares):
            gone = before_and_after(self.stored.contract, Void("?", today(), payment.id, ""))
            yield from _retitled(gone, say("From {number}", number=self.stored.contract))
        for number, cents, rate, *_ in shares:
            title = say(
                "{amount} to {number}", amount=money(cents, payment.currency), number=number
            )
            if number == self.stored.contract and self.stored.status == "applied":
                yield from warning(
                    say("{amount} stays on {number}.", amount=Amount(cents), number=number)
                )
                continue
            part = replace(
                payment,
                id="?",
                amount=cents,
                fx_rate=rate or payment.fx_rate,
                rate_confirmed=bool(rate),
                cash=None,
                earlier_release=False,
            )
            if (official := self._official_rate(number)) and rate == official.rate:
                yield Block(None, paragraph(official.as_text()))
                if stale := official.warning_for(payment.day):
                    yield from warning(stale)
            yield from _retitled(before_and_after(number, part), title)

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
        given = form.values()
        for part in given["parts"]:
            if "contract" in part:
                part["contract"] = part["contract"].number
        shares = [Share(p.contract, p.amount, p.fx_rate) for p in parse(_PartsIn, given).parts]
        if any(share.fx_rate is not None and share.fx_rate <= 0 for share in shares):
            raise refusal("parts.0.fx_rate", say("Must be above 0."))
        if sum(share.amount for share in shares) != self.payment.amount:
            total = Amount(self.payment.amount)
            raise refusal("parts.0.amount", say("The parts must add up to {total}.", total=total))
        for place, part in enumerate(given["parts"]):
            self._check_rate(f"parts.{place}.fx_rate", part["contract"], part.get("fx_rate"))
        return shares

    def _check_rate(self, field: str, number: str, rate: Decimal | None) -> None:
        """Refuse a part in another currency that lacks a rate, and suggest the official one.

        A rate that the form filled in for a different currency counts as missing.
        """
        contract, official = Contract.objects.get(number=number), self._official_rate(number)
        missing = not (rate or self.payment.fx_rate)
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

    def build(self, form: Form) -> None:
        known = payers([self.stored.id]).get(self.stored.id, Recipient())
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
        yield from warning(
            say("{amount} becomes a refund, which a supervisor approves.", amount=paid)
        )
        if self.has_contract:
            returned = PaymentReturned("?", today(), self.stored.id)
            yield from before_and_after(self.stored.contract, returned)

    def perform(self, form: Form) -> str:
        return_payment(self.stored.id, self.user, self._payer(form))
        self.tell(say("The refund awaits a supervisor's approval."))
        return self.back()
