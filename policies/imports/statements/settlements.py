"""A statement's lines about one of our payouts: it was paid, or it came back."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from policies.imports.findings import Finding, GoodRow
from policies.imports.statements.lines import Counterparty, StatementLine
from policies.inputs.purposes import PAYOUT_ID, read_purpose
from policies.lifecycle.events import Event
from policies.lifecycle.matching import CAME_BACK
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, StoredPayout
from policies.queries.payouts.payees import recipients
from policies.queries.search import numbers_by_key
from policies.services.inbox.debits import SkippedLine, UnclearDebit, line_of_event
from policies.services.inbox.registration import Entry
from pricing.money import to_cents
from pricing.wording import Message, money, say

#: No IBAN is shorter, and a Russian number is longer.
_SHORTEST_NUMBER = 15


def is_a_return(line: StatementLine) -> bool:
    return line.undoes or read_purpose(line.words).came_back


def _contracts_named_in(words: str) -> set[str]:
    return set().union(*numbers_by_key(read_purpose(words).keys).values())


def payout_named_in(words: str) -> StoredPayout | None:
    ids = {found.lower() for found in PAYOUT_ID.findall(words)}
    return StoredPayout.objects.filter(id=ids.pop()).first() if len(ids) == 1 else None


class _Paid(NamedTuple):
    """A settlement of a payout, with its reversal if it has one."""

    payout: StoredPayout
    settlement: PayoutSettled
    reversal: SettlementReversed | None

    @property
    def cents(self) -> int | None:
        """Return the amount that left the bank."""
        if cash := self.settlement.cash:
            return cash.exchanged or cash.amount
        return self.settlement.amount or self.payout.approved_cash

    def could_return_as(self, line: StatementLine) -> bool:
        currency = self.settlement.currency or self.payout.currency
        same_money = (self.cents, currency) == (to_cents(line.amount), line.currency)
        return same_money and self.settlement.day <= line.day


class PayoutLines:
    """A matcher of a statement's debits and returns to payouts.

    It remembers the file's own lines, since a payout can leave and return in one statement. An
    event that came another way, from billing, a clerk or a statement in the other format, stands
    for one line, in any file.
    """

    def __init__(self) -> None:
        self._events: dict[str, dict[str, Event]] = {}
        #: By event: the line of this file that it stands for.
        self._behind: dict[str, str] = {}
        #: By the payee's account and the amount.
        self._paid_to: dict[tuple[str, int], list[StoredPayout]] = defaultdict(list)

    def _known(self, contract: str) -> dict[str, Event]:
        if contract not in self._events:
            kinds = (PayoutSettled.type, SettlementReversed.type)
            stored = InboxEvent.objects.filter(contract=contract, type__in=kinds)
            counted = stored.exclude(status__in=(EventStatus.REJECTED, EventStatus.VOIDED))
            self._events[contract] = {row.id: row.event for row in counted}
        return self._events[contract]

    def _paid(self, payout: StoredPayout) -> list[_Paid]:
        """Return the payout's settlements, without the mistyped ones, which never left the bank."""
        known = self._known(payout.contract).values()
        reversals = {e.reverses: e for e in known if isinstance(e, SettlementReversed)}
        own = (e for e in known if isinstance(e, PayoutSettled) and e.payout == payout.id)
        paid = (_Paid(payout, each, reversals.get(each.id)) for each in own)
        return [each for each in paid if not (each.reversal and each.reversal.mistyped)]

    def _line_behind(self, event: Event, line: StatementLine) -> str | None:
        if line.in_the_same_format(event.id):
            return event.id
        return self._behind.get(event.id) or line_of_event(event.id)

    def _row(self, line: StatementLine, payout: StoredPayout, event: Event) -> GoodRow:
        self._known(payout.contract)[event.id] = event
        return line.as_row(payout.contract, event)

    def _known_as(self, line: StatementLine, event: Event, message: Message) -> SkippedLine:
        self._behind[event.id] = line.id
        return SkippedLine(line.id, event.id, message, line.incoming)

    def debited(self, line: StatementLine) -> Finding:
        """Return what a debit is: a new settlement, a known one, or one for a clerk to check."""
        if not (payout := payout_named_in(line.words)):
            return _unclear(
                line, "", say("it does not name exactly one payout that is in the book")
            )
        paid, cents = self._paid(payout), to_cents(line.amount)
        behind = [(each, self._line_behind(each.settlement, line)) for each in paid]
        waiting = [each for each, debit in behind if debit is None]
        same = [each for each, debit in behind if debit == line.id]
        if not same and not _is_the_payees(line.them, payout):
            return _unclear(
                line, payout.contract, say("it went to another account than the payee's")
            )
        for each in same or [each for each in waiting if each.cents == cents]:
            message = say(
                "Row {row} is left out: {payout} is already settled.",
                row=line.row,
                payout=payout.id,
            )
            return self._known_as(line, each.settlement, message)
        if waiting:
            return _unclear(line, payout.contract, say("the payout is settled for another amount"))
        if line.currency != payout.currency:
            return _unclear(
                line, payout.contract, say("it is in another currency, and needs its rate")
            )
        return self._row(line, payout, PayoutSettled(line.id, line.day, payout.id, cents))

    def expect(self, returns: Sequence[StatementLine]) -> None:
        """Load the payouts that these returns may be of.

        One search serves them all, since no index holds the payouts' amounts.
        """
        amounts = {to_cents(line.amount) for line in returns}
        payouts = StoredPayout.objects.filter(cash__among=amounts).select_related("payee")
        payees = recipients(payouts)
        for payout in payouts:
            if account := payees[payout.id].account:
                self._paid_to[account.get("number") or account["iban"], payout.cash].append(payout)

    def _payouts_meant(self, line: StatementLine) -> list[StoredPayout]:
        if contracts := _contracts_named_in(line.words):
            return list(StoredPayout.objects.filter(contract__in=contracts))
        words = "".join(c if c.isalnum() else " " for c in line.words.upper()).split()
        cents, accounts = to_cents(line.amount), {line.them.account, *words}
        return [each for account in accounts for each in self._paid_to.get((account, cents), ())]

    def came_back(self, line: StatementLine) -> Finding:
        """Return a reversal if it is certain which settlement came back, or a row for a clerk."""
        if by_id := bool(PAYOUT_ID.search(line.words)):
            payout = payout_named_in(line.words)
            paid = self._paid(payout) if payout else []
        else:
            all_paid = (each for meant in self._payouts_meant(line) for each in self._paid(meant))
            paid = [each for each in all_paid if each.could_return_as(line)]
        standing = [each for each in paid if not each.reversal and each.could_return_as(line)]
        recorded = [
            (each.payout, each.reversal)
            for each in paid
            if each.reversal and self._line_behind(each.reversal, line) is None
        ]
        if standing and not recorded and (by_id or len(standing) == 1):
            reason = "".join(filter(str.isprintable, line.words))[:200].strip() or line.id
            reversal = SettlementReversed(line.id, line.day, standing[0].settlement.id, reason)
            return self._row(line, standing[0].payout, reversal)
        if recorded and by_id and not standing:
            payout, reversal = recorded[0]
            message = say(
                "Row {row} is left out: the return of {payout} is already recorded.",
                row=line.row,
                payout=payout.id,
            )
            return self._known_as(line, reversal, message)
        doubt = say("It may be a payout that came back, so it waits for a clerk.")
        return waiting_return(line, derived_id(CAME_BACK, line.id))._replace(doubt=doubt)


def waiting_return(line: StatementLine, number: str) -> GoodRow:
    payer = line.payer._replace(text=line.words[:1000])
    return GoodRow(line.row, Entry(number, line.as_payment(), payer=payer), line.shown())


def _is_the_payees(to: Counterparty, payout: StoredPayout) -> bool:
    payee = recipients([payout])[payout.id]
    if account := payee.account:
        number = account.get("number") or account["iban"]
        return to.account == number and to.bic in ("", account.get("bic", to.bic))
    return len(to.account) >= _SHORTEST_NUMBER and to.account in "".join(payee.details.split())


def _unclear(line: StatementLine, contract: str, why: Message) -> UnclearDebit:
    message = say(
        "A debit of {amount} on {day} names {payout}, and is not counted: {why}. Check it.",
        amount=money(to_cents(line.amount), line.currency),
        day=line.day,
        payout=", ".join(dict.fromkeys(PAYOUT_ID.findall(line.words.lower())))[:200],
        why=why,
    )
    return UnclearDebit(line.id, contract, message)
