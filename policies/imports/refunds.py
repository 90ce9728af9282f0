"""A register's refunds: each reverses its payment, waits for it, or goes to a clerk."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from policies.imports.findings import Finding, GoodRow, RefundRow
from policies.imports.mentions import named_in
from policies.imports.stage import StagedRows
from policies.imports.statuses import CANCELLED, REFUNDED
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.statuses import PayoutKind
from policies.models import InboxEvent, StoredPayout
from policies.queries.search import numbers_for
from policies.services.inbox.debits import UnclearDebit, unclear_debits
from policies.services.inbox.printed_numbers import holding_number
from policies.services.inbox.registration import Entry
from pricing.common.chunks import batched
from pricing.common.clock import today
from pricing.money import to_decimal
from pricing.wording import Message, money, say

_CHUNK = 1000
_PREFIX = "refunded"


class _Paid(NamedTuple):
    contract: str
    payment: PremiumPaid


def refunds(rows: Sequence[RefundRow], stage: StagedRows) -> list[Finding]:
    """Return what these refunds do."""
    return [each for chunk in batched(rows, _CHUNK) for each in _Refunds(chunk, stage).findings()]


def _id_of(refund: RefundRow) -> str:
    # A row with no id is told from others by all that it has.
    name = refund.payment or f"{refund.written} {refund.purpose} {refund.day}"
    return derived_id(_PREFIX, name, str(refund.cents), refund.currency)


def _payment(event_id: str, stored: InboxEvent | None, stage: StagedRows) -> _Paid | None:
    staged = stage.row_of(event_id)
    if stored and isinstance(payment := stored.event, PremiumPaid):
        return _Paid(stored.contract, payment)
    if staged and isinstance(staged.entry.event, PremiumPaid):
        return _Paid(staged.entry.contract, staged.entry.event)
    return None


class _Refunds:
    def __init__(self, rows: Sequence[RefundRow], stage: StagedRows) -> None:
        self._rows, self._stage = rows, stage
        ids = [each for row in rows for each in (row.payment, _id_of(row))]
        self._stored = {row.id: row for row in InboxEvent.objects.filter(id__among=ids)}
        self._unclear = unclear_debits([_id_of(row) for row in rows])
        self._in_columns = numbers_for({row.written for row in rows})
        self._named = named_in({row.purpose for row in rows})

    def findings(self) -> Iterator[Finding]:
        for refund in self._rows:
            event_id = _id_of(refund)
            if stored := self._stored.get(event_id):
                yield _row(refund, stored.contract, stored.event)
            elif event_id in self._unclear and not self._is_certain(refund):
                yield from (refund.left_out, self._unclear[event_id])
            else:
                yield from self._new(refund)

    def _is_certain(self, refund: RefundRow) -> bool:
        paid = _payment(refund.payment, self._stored.get(refund.payment), self._stage)
        return bool(paid and not _doubt(refund, paid, paid.contract))

    def _contract_named_by(self, refund: RefundRow) -> str | None:
        if numbers := self._in_columns[refund.written]:
            return min(numbers) if len(numbers) == 1 else ""
        return self._named.get(refund.purpose)

    def _new(self, refund: RefundRow) -> Iterator[Finding]:
        paid = _payment(refund.payment, self._stored.get(refund.payment), self._stage)
        number = paid.contract if paid else self._contract_named_by(refund)
        if not paid and (
            refund.meaning == CANCELLED or (refund.meaning != REFUNDED and number is None)
        ):
            yield refund.left_out
        elif why := _doubt(refund, paid, number):
            yield from (refund.left_out, _for_a_clerk(refund, number or "", why))
        else:
            assert refund.day
            reversal = PaymentReversed(
                _id_of(refund), refund.day, refund.payment, refund.cents, refund.currency
            )
            row = _row(refund, number or holding_number(refund.written, reversal), reversal)
            waits = say("Its payment has not arrived, so the refund waits for it.")
            yield row if paid else row._replace(doubt=waits)


def _doubt(refund: RefundRow, paid: _Paid | None, number: str | None) -> Message | None:
    """Return why it is not certain that the refund takes its payment back."""
    if not (refund.payment and refund.cents and refund.currency and refund.day):
        return say("its id, date, amount or currency cannot be read")
    if refund.meaning == CANCELLED:
        return say("the register calls it cancelled, and not refunded")
    if paid and (paid.payment.amount, paid.payment.currency) != (refund.cents, refund.currency):
        return say("the payment is of another amount")
    if refund.day > today() or (paid and refund.day < paid.payment.day):
        return say("it is dated before the payment, or in the future")
    if number and _has_a_refund_payout(number, refund.payment, refund.cents):
        return say("it may be the contract's own refund of that amount")
    return None


def _has_a_refund_payout(number: str, payment: str, cents: int) -> bool:
    part = InboxEvent.objects.filter(id=derived_id("part", payment, "0"))
    numbers = [number, *part.values_list("contract", flat=True)]
    payouts = StoredPayout.objects.filter(contract__in=numbers, kind=PayoutKind.REFUND)
    return payouts.filter(cash=cents).exists()


def _row(refund: RefundRow, number: str, reversal: Event) -> GoodRow:
    shown = (refund.payment, refund.written, refund.day, to_decimal(-refund.cents), refund.currency)
    payer_and_purpose = refund.left_out.shown[len(shown) :]
    return GoodRow(refund.left_out.row, Entry(number, reversal), (*shown, *payer_and_purpose))


def _for_a_clerk(refund: RefundRow, number: str, why: Message) -> UnclearDebit:
    message = say(
        "Row {row} of a register takes back {amount} under the id {payment}, and is not counted: "
        "{why}. Check it.",
        row=refund.left_out.row,
        amount=money(refund.cents, refund.currency),
        payment=refund.payment,
        why=why,
    )
    return UnclearDebit(_id_of(refund), number, message)
