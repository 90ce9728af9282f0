"""A debit by which the bank takes back a payment that it had credited, in either order."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from policies.imports.findings import Finding, GoodRow, TakenBack
from policies.imports.stage import StagedRows
from policies.imports.statements.known import Fate
from policies.imports.statements.lines import CAMT
from policies.lifecycle.joining.matching import MOVED
from policies.lifecycle.rules.lumps import CLEARED
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.sources import Source, account_digest
from policies.lifecycle.statuses import EventStatus
from policies.models import BankLine, Contract, InboxEvent
from policies.queries.payouts.payees import payers
from policies.services.inbox.bank_lines import KeptLine, LineRecord
from policies.services.inbox.debits import UnclearDebit
from policies.services.inbox.registration import Entry, Payer
from pricing.money import to_decimal
from pricing.wording import has_code_of, money, say


class _Original(NamedTuple):
    """A payment that a debit may take back."""

    id: str
    contract: str
    day: date
    #: The digest of the payer's account.
    party: str
    #: It is not voided, returned, or reversed by a camt line. A reversal follows one that moved.
    counts: bool = True
    #: A clerk has moved it to a contract.
    is_moved: bool = False

    def fits(self, debit: KeptLine) -> bool:
        same_party = not (self.party and debit.party) or self.party == debit.party
        return self.day <= debit.day and same_party


def reversals(debits: Sequence[TakenBack], stage: StagedRows) -> list[Finding]:
    """Return what the file's debits take back, and what earlier ones take back of its payments."""
    matcher = _Matcher(stage)
    return [*matcher.of_the_file(debits), *matcher.that_waited({d.record.line.id for d in debits})]


class _Matcher:
    def __init__(self, stage: StagedRows) -> None:
        self._stage = stage
        self._taken: set[str] = set()

    def of_the_file(self, debits: Sequence[TakenBack]) -> Iterator[Finding]:
        for row, line_id, record, named, payer in debits:
            originals = self._originals(record.line)
            if original := self._claim(originals):
                yield from _reversal(row, line_id, record._replace(them=None), original, payer)
                yield say(
                    "Row {row} takes back the payment {payment}.", row=row, payment=original.id
                )
                continue
            yield record
            if not (record.before and record.before.fate == Fate.UNCLEAR):
                contracts = {original.contract for original in originals}
                number = contracts.pop() if len(contracts) == 1 else named
                yield _for_a_clerk(row, line_id, record.line, number)

    def that_waited(self, in_the_file: set[str]) -> Iterator[Finding]:
        waiting = BankLine.objects.filter(fate=Fate.UNCLEAR).exclude(order="").order_by("day", "id")
        for line in map(KeptLine._make, waiting.values_list(*KeptLine._fields)):
            if line.id in in_the_file or not any(map(_is_news, self._stage.lines_of(line.order))):
                continue
            if line.camt_id and (original := self._claim(self._originals(line))):
                staged = self._stage.row_of(original.id)
                row = staged.row if staged else 0
                payer = (staged and staged.entry.payer) or Payer()
                yield from _reversal(row, line.camt_id, LineRecord(line, line), original, payer)
                yield say(
                    "A debit of an earlier statement takes back the payment {payment}.",
                    payment=original.id,
                )

    def _claim(self, originals: list[_Original]) -> _Original | None:
        if len(originals) != 1 or not originals[0].counts or originals[0].id in self._taken:
            return None
        self._taken.add(originals[0].id)
        return originals[0]

    def _originals(self, debit: KeptLine) -> list[_Original]:
        if not debit.order:
            return []
        kept = BankLine.objects.exclude(order="").filter(order=debit.order, fate=Fate.PAYMENT)
        parties = dict(kept.values_list("event", "party"))
        for record in self._stage.lines_of(debit.order):
            if record.line.fate == Fate.PAYMENT:
                parties[record.line.event] = record.line.party
        # An earlier release kept no lines. A range uses the index of ids, and LIKE does not.
        start = CAMT + debit.order
        old = InboxEvent.objects.filter(id__range=(start, f"{start}z"), earlier_release=True)
        ids = list(old.filter(type=PremiumPaid.type).values_list("id", flat=True))
        sent_by = payers(ids)
        for event_id in ids:
            payer = sent_by.get(event_id)
            parties.setdefault(event_id, account_digest(payer and (payer.account or payer.details)))
        found = (self._original(event_id, party) for event_id, party in parties.items())
        return [original for original in found if original and original.fits(debit)]

    def _original(self, event_id: str, party: str) -> _Original | None:
        if stored := InboxEvent.objects.filter(id=event_id).first():
            is_moved = has_code_of(stored.why, MOVED)
            is_here = (
                stored.status != EventStatus.VOIDED or is_moved or has_code_of(stored.why, CLEARED)
            )
            counts = is_here and not _is_reversed_by_camt(stored)
            day = stored.effective_date
            return _Original(stored.id, stored.contract, day, party, counts, is_moved)
        if staged := self._stage.row_of(event_id):
            return _Original(event_id, staged.entry.contract, staged.entry.event.day, party)
        return None


def _is_news(record: LineRecord) -> bool:
    """Tell whether it is a payment whose order was unknown, and not one that is only filled in."""
    if record.before:
        return not record.before.order
    return not InboxEvent.objects.filter(id=record.line.event, earlier_release=True).exists()


def _is_reversed_by_camt(payment: InboxEvent) -> bool:
    stored = InboxEvent.objects.filter(
        contract=payment.contract,
        type=PaymentReversed.type,
        details__reverses=payment.id,
        source=Source.CAMT,
    )
    return stored.exclude(status__in=(EventStatus.REJECTED, EventStatus.VOIDED)).exists()


def _reversal(
    row: int, event_id: str, record: LineRecord, original: _Original, payer: Payer
) -> Iterator[Finding]:
    line = record.line
    entry = Entry(original.contract, PaymentReversed(event_id, line.day, original.id))
    amount = to_decimal(line.amount + line.charge)
    shown = (event_id, original.contract, line.day, amount, line.currency)
    yield GoodRow(row, entry, (*shown, payer.name, payer.text))
    yield record._replace(line=line._replace(fate=Fate.PAYMENT_REVERSED.value, event=event_id))
    if not (original.is_moved or Contract.objects.filter(number=original.contract).exists()):
        # It has joined no other report of its transfer, so the reversal reaches none of them.
        message = say(
            "The bank took back {amount} on {day}, a payment that had found no contract. "
            "If billing or a register reports that payment too, reverse it on its contract.",
            amount=money(-line.amount - line.charge, line.currency),
            day=line.day,
        )
        yield UnclearDebit(original.id, "", message)


def _for_a_clerk(row: int, line_id: str, line: KeptLine, contract: str) -> UnclearDebit:
    message = say(
        "The bank took back {amount} on {day}, and it is not certain which payment that was. "
        "Find it in row {row} of the statement, and reverse the payment.",
        amount=money(-line.amount - line.charge, line.currency),
        day=line.day,
        row=row,
    )
    return UnclearDebit(line_id, contract, message)
