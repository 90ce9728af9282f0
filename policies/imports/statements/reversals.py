"""A debit by which the bank takes back a payment that it had credited."""

import pickle
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import IO, NamedTuple

from policies.imports.findings import Finding, GoodRow
from policies.imports.payments import Payment, with_contracts
from policies.imports.statements.lines import StatementLine
from policies.lifecycle.matching import MOVED
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.queries.payouts.payees import payers
from policies.services.inbox.debits import SkippedLine, UnclearDebit, line_of_event
from pricing.money import to_cents
from pricing.wording import has_code_of, money, say


class _Original(NamedTuple):
    """A payment that a debit may take back."""

    id: str
    contract: str
    day: date
    #: The payer's account, as text.
    account: str
    #: It is neither voided nor returned. A reversal follows one that was moved.
    counts: bool = True

    def fits(self, line: StatementLine) -> bool:
        return self.day <= line.day and (not self.account or line.them.account in self.account)


class Reversals:
    """A matcher of debits to the payments that they take back.

    The file's own payments wait on disk, since any of them may be taken back further down.
    """

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._taken: set[str] = set()

    def note(self, line: StatementLine, payment: Payment) -> None:
        if line.id_prefix:
            pickle.dump((line.id_prefix, payment), self._spool)

    def taken_back(self, lines: Sequence[StatementLine]) -> Iterator[Finding]:
        in_file = self._in_the_file({line.id_prefix for line in lines}) if lines else {}
        for line in lines:
            originals = in_file[line.id_prefix] | _stored(line.id_prefix) if line.id_prefix else {}
            yield from self._reversal(line, [o for o in originals.values() if o.fits(line)])

    def _in_the_file(self, id_prefixes: set[str]) -> dict[str, dict[str, _Original]]:
        found: dict[str, dict[str, _Original]] = defaultdict(dict)
        size = self._spool.tell()
        self._spool.seek(0)
        while self._spool.tell() < size:
            id_prefix, payment = pickle.load(self._spool)
            if id_prefix not in id_prefixes:
                continue
            for row in with_contracts([payment]):
                if isinstance(row, GoodRow):
                    event, account = payment.event, str(payment.payer.account or "")
                    found[id_prefix][event.id] = _Original(
                        event.id, row.entry.contract, event.day, account
                    )
        return found

    def _reversal(self, line: StatementLine, originals: Sequence[_Original]) -> Iterator[Finding]:
        if len(originals) != 1:
            contracts = {original.contract for original in originals}
            yield _for_a_clerk(line, contracts.pop() if len(contracts) == 1 else "")
            return
        (original,) = originals
        earlier, is_first = _reversal_of(original), original.id not in self._taken
        self._taken.add(original.id)
        if is_first and original.counts and not earlier:
            yield line.as_row(original.contract, PaymentReversed(line.id, line.day, original.id))
            yield say(
                "Row {row} takes back the payment {payment}.", row=line.row, payment=original.id
            )
        elif (
            is_first
            and earlier
            and not (line.in_the_same_format(earlier) or line_of_event(earlier))
        ):
            message = say(
                "Row {row} is left out: {payment} is already reversed.",
                row=line.row,
                payment=original.id,
            )
            yield SkippedLine(line.id, earlier, message)
        else:
            yield _for_a_clerk(line, original.contract)


def _stored(id_prefix: str) -> dict[str, _Original]:
    # A range uses the index of ids, and LIKE does not. Hexadecimal digits follow the prefix.
    rows = InboxEvent.objects.filter(id__range=(id_prefix, f"{id_prefix}z"), type=PremiumPaid.type)
    sent_by = payers(row.id for row in rows)
    return {
        row.id: _Original(
            row.id,
            row.contract,
            row.effective_date,
            str(payer.account or payer.details) if (payer := sent_by.get(row.id)) else "",
            row.status != EventStatus.VOIDED or has_code_of(row.why, MOVED),
        )
        for row in rows
    }


def _reversal_of(original: _Original) -> str | None:
    stored = InboxEvent.objects.filter(
        contract=original.contract, type=PaymentReversed.type, details__reverses=original.id
    )
    counted = stored.exclude(status__in=(EventStatus.REJECTED, EventStatus.VOIDED))
    return counted.values_list("id", flat=True).first()


def _for_a_clerk(line: StatementLine, contract: str) -> UnclearDebit:
    message = say(
        "The bank took back {amount} on {day}, and it is not certain which payment that was. "
        "Find it in row {row} of the statement, and reverse the payment.",
        amount=money(to_cents(line.amount), line.currency),
        day=line.day,
        row=line.row,
    )
    return UnclearDebit(line.id, contract, message)
