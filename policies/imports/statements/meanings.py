"""What each line of a statement is: a premium, a payout, money that came back, or none of these."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from tempfile import TemporaryFile

from django.conf import settings

from policies.imports.findings import BadRow, Finding, bad_rows
from policies.imports.payments import Payment
from policies.imports.statements.lines import OUTGOING, StatementLine, is_russian
from policies.imports.statements.reversals import Reversals
from policies.imports.statements.settlements import PayoutLines, is_a_return, waiting_return
from policies.inputs.purposes import PAYOUT_ID
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.services.inbox.debits import SkippedLine, skipped_before, unclear_debits
from pricing.common.chunks import batched
from pricing.refusals import Problem, Refusal
from pricing.wording import Message, say

_CHUNK = 1000
#: In the Bank of Russia's chart: the interest that a bank owes, and financial companies' deposits.
#: The deposits of other companies and of people are missing, since a holder may pay from one.
_INTEREST_ACCOUNTS, _DEPOSIT_ACCOUNTS = ("47426",), ("420",)
_COMPANY_ACCOUNTS = ("405", "406", "407")
_OUR_OWN = say("it is a transfer between our own accounts")
#: The events that a line can become, by whether it is a credit.
_TYPES = {
    True: (PremiumPaid.type, SettlementReversed.type),
    False: (PayoutSettled.type, PaymentReversed.type),
}


def classify_lines(
    found: Iterable[StatementLine | Finding], ours: Collection[str]
) -> Iterator[Payment | Finding]:
    """Yield what each line is: a payment, a settlement, a reversal, or a line to leave out.

    What an earlier import made of a line stands, whatever has happened since.
    """
    with TemporaryFile() as spool:
        statement = _Statement(ours, Reversals(spool))
        for chunk in batched(found, _CHUNK):
            yield from statement.take(chunk)
        yield from statement.finish()


class _Statement:
    def __init__(self, ours: Collection[str], reversals: Reversals) -> None:
        self._ours, self._reversals, self._payouts = ours, reversals, PayoutLines()
        #: These come last, since a bank may list one above the line that it undoes.
        self._returns: list[StatementLine] = []
        self._taken_back: list[StatementLine] = []
        #: The first row of each line that is about another, by its id and direction.
        self._rows: dict[tuple[str, bool], int] = {}

    def take(self, chunk: Sequence[StatementLine | Finding]) -> Iterator[Payment | Finding]:
        lines = [each for each in chunk if isinstance(each, StatementLine)]
        ids = [line.id for line in lines]
        stored = {row.id: row for row in InboxEvent.objects.filter(id__among=ids)}
        unclear = unclear_debits([line.id for line in lines if not line.incoming])
        skipped = skipped_before((line.id, line.incoming) for line in lines)
        for line in chunk:
            try:
                if not isinstance(line, StatementLine):
                    yield line
                elif (earlier := stored.get(line.id)) and earlier.type in _TYPES[line.incoming]:
                    yield self._again(line, earlier)
                elif line.id in unclear and not line.incoming:
                    yield unclear[line.id]
                elif (line.id, line.incoming) in skipped:
                    yield line.left_out(say("an earlier import has left it out"))
                else:
                    yield from self._credit(line) if line.incoming else self._debit(line)
            except Refusal as refused:
                assert isinstance(line, StatementLine)
                yield from bad_rows(line.row, refused)

    def finish(self) -> Iterator[Finding]:
        if self._returns:
            self._payouts.expect(self._returns)
        yield from map(self._payouts.came_back, sorted(self._returns, key=lambda line: line.day))
        yield from self._reversals.taken_back(self._taken_back)

    def _again(self, line: StatementLine, earlier: InboxEvent) -> Payment | Finding:
        """Return what to make of a line that an earlier import stored as an event."""
        if earlier.type != PremiumPaid.type:
            return line.as_row(earlier.contract, earlier.event)
        voided = earlier.status == EventStatus.VOIDED
        if earlier.currency != line.currency:
            message = say(
                "It is in {currency}, but an earlier import stored it in {stored}. "
                "Have a supervisor void {payment}, and enter the payment by hand.",
                currency=line.currency,
                stored=earlier.currency,
                payment=line.id,
            )
            if voided:
                return line.left_out(say("it was stored in another currency, and is voided"))
            return BadRow(line.row, Problem("currency", "conflict", message))
        if why := self._why_no_premium(line):
            still_counts = say(
                "{why}, but an earlier import stored it. Have a supervisor void {payment}",
                why=why,
                payment=line.id,
            )
            return line.left_out(why if voided else still_counts)
        return waiting_return(line, earlier.contract) if is_a_return(line) else _payment(line)

    def _why_no_premium(self, line: StatementLine) -> Message | None:
        """Return why a credit is no premium, if the file alone shows that."""
        account = line.them.account
        if PAYOUT_ID.search(line.words):
            return None
        if line.is_interest or (is_russian(account) and account.startswith(_INTEREST_ACCOUNTS)):
            return say("it is the bank's interest")
        if is_russian(account) and account.startswith(_DEPOSIT_ACCOUNTS):
            return say("it comes from a deposit account")
        if account in self._ours or _is_ours_by_inn(line, line.us.inn):
            return _OUR_OWN
        return None

    def _credit(self, line: StatementLine) -> Iterator[Payment | Finding]:
        if why := self._why_no_premium(line):
            yield line.left_out(why)
        elif _is_from_the_insurer(line):
            # The settings may change, so this is remembered.
            message = say("The payer of row {row} is the insurer, by its settings.", row=line.row)
            yield from (line.left_out(_OUR_OWN), SkippedLine(line.id, "", message, incoming=True))
        elif not is_a_return(line):
            payment = _payment(line)
            self._reversals.note(line, payment)
            yield payment
        elif repeat := self._repeat(line):
            yield repeat
        else:
            self._returns.append(line)

    def _debit(self, line: StatementLine) -> Iterator[Finding]:
        if not (line.undoes or PAYOUT_ID.search(line.words)):
            yield line.left_out(OUTGOING)
        elif repeat := self._repeat(line):
            yield repeat
        elif line.undoes:
            self._taken_back.append(line)
        else:
            yield self._payouts.debited(line)

    def _repeat(self, line: StatementLine) -> Finding | None:
        """Return the line as left out if it repeats an earlier row, since statements may overlap.

        It refuses a line that no event could be made of.
        """
        line.as_payment()
        first = self._rows.setdefault((line.id, line.incoming), line.row)
        return None if first == line.row else line.left_out(say("it repeats row {row}", row=first))


def _is_ours_by_inn(line: StatementLine, ours: str) -> bool:
    """Return whether the payer is our own company, by its INN.

    The INN alone is not enough: a bank may write ours on a return, or on cash paid in at its
    counter.
    """
    account = line.them.account
    a_companys = not is_russian(account) or account.startswith(_COMPANY_ACCOUNTS)
    return bool(ours.strip("0")) and line.them.inn == ours and a_companys and not is_a_return(line)


def _is_from_the_insurer(line: StatementLine) -> bool:
    if not (own := settings.LIFEBOOK_BANK_ACCOUNT) or PAYOUT_ID.search(line.words):
        return False
    same_account = line.them.account == (own.number or own.iban) and line.them.bic in ("", own.bic)
    return same_account or _is_ours_by_inn(line, own.inn or "")


def _payment(line: StatementLine) -> Payment:
    purpose = line.purpose or (None if line.reference else "")
    return Payment(line.row, line.as_payment(), line.reference, purpose, line.payer)
