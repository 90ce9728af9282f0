"""What each line of a statement is: a premium, a payout, money that came back, or none of these."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from policies.imports.corrections import Assignment, Superseded, can_be_withdrawn, is_untouched
from policies.imports.findings import BadRow, Finding, GoodRow, TakenBack, bad_rows
from policies.imports.mentions import named_in
from policies.imports.payments import Payment
from policies.imports.statements.identity import identified
from policies.imports.statements.known import CREDITS, FATES, Fate, subjects_of
from policies.imports.statements.lines import OUTGOING, StatementLine, is_russian, order_in
from policies.imports.statements.payments import as_payment, contracts_of, is_a_return
from policies.imports.statements.settlements import PayoutLines, waiting_return
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import BankLine, InboxEvent
from policies.queries.insurer import insurer
from policies.services.inbox.debits import (
    UnclearDebit,
    events_of_skipped_lines,
    skipped_before,
    unclear_debits,
)
from policies.services.inbox.registration import Entry
from pricing.common.bank_accounts import BankAccount
from pricing.common.chunks import batched
from pricing.common.privacy import Private
from pricing.refusals import Problem, Refusal
from pricing.wording import Message, money, say

_CHUNK = 1000
#: In the Bank of Russia's chart: the interest that a bank owes, and financial companies' deposits.
#: The deposits of other companies and of people are missing, since a holder may pay from one.
_INTEREST_ACCOUNTS, _DEPOSIT_ACCOUNTS = ("47426",), ("420",)
_COMPANY_ACCOUNTS = ("405", "406", "407")

Found = Payment | Finding


class _NotOurs(NamedTuple):
    """Why a line is none of Lifebook's."""

    fate: BankLine.Fate
    why: Message


_INTEREST = _NotOurs(Fate.INTEREST, say("it is the bank's interest"))
_OUR_OWN = _NotOurs(Fate.OWN_TRANSFER, say("it is a transfer between our own accounts"))
_DEPOSIT = _NotOurs(Fate.OWN_TRANSFER, say("it comes from a deposit account"))
_OTHER_DEBIT = _NotOurs(Fate.OTHER_DEBIT, OUTGOING)
_BY_FATE = {each.fate.value: each for each in (_INTEREST, _OUR_OWN, _OTHER_DEBIT)}


def classify_lines(
    found: Iterable[StatementLine | Finding], ours: Collection[str]
) -> Iterator[Found]:
    """Yield what each line is, and its record.

    What an earlier import made of a line stands, unless another export of it tells more.
    """
    statement = _Statement(ours)
    for chunk in batched(identified(found), _CHUNK):
        yield from statement.take(chunk)
    yield from statement.finish()


class _Facts:
    """What the book holds about some lines."""

    def __init__(self, lines: Sequence[StatementLine]) -> None:
        known = [line.known for line in lines if line.known]
        ids = [line.id for line in lines] + [each.event for each in known]
        self.events = {row.id: row for row in InboxEvent.objects.filter(id__among=ids)}
        debits = [line for line in lines if not line.incoming]
        earlier = [id_ for each in known if each.fate == Fate.UNCLEAR for id_ in each.ids]
        self.unclear = unclear_debits([line.id for line in debits] + earlier)
        self.skipped = skipped_before((line.id, line.incoming) for line in lines if not line.known)
        self.named = named_in({line.words for line in debits}, {line.order for line in debits})
        orders = {order_in(line.id_prefix) for line in debits if line.id_prefix}
        paid = BankLine.objects.exclude(order="").filter(order__among=orders, fate=Fate.PAYMENT)
        self.orders = set(paid.values_list("order", flat=True))
        #: The contracts that other exports name for the payments that wait, by the line's id.
        again = [(line, line.known) for line in lines if line.known and _is_another_export(line)]
        placed = subjects_of(each for _, each in again)
        self.contracts = contracts_of(line for line, each in again if each.event not in placed)

    def own_event(self, line: StatementLine) -> InboxEvent | None:
        stored = self.events.get(line.id)
        fate = FATES.get(stored.type) if stored else None
        return stored if fate and (fate in CREDITS) == line.incoming else None


def _is_another_export(line: StatementLine) -> bool:
    return line.known is not None and line.id not in line.known.ids


class _Statement:
    def __init__(self, ours: Collection[str]) -> None:
        self._ours, self._payouts = ours, PayoutLines()
        self._insurers_account = insurer().account
        #: These come last, since a bank may list one above the line that it undoes.
        self._returns: list[StatementLine] = []
        #: The `order` of each of the file's payments that has one.
        self._orders: set[str] = set()

    @cached_property
    def _events_of_skipped(self) -> dict[str, str]:
        return events_of_skipped_lines()

    def take(self, chunk: Sequence[StatementLine | Finding]) -> Iterator[Found]:
        facts = _Facts([each for each in chunk if isinstance(each, StatementLine)])
        for line in chunk:
            if not isinstance(line, StatementLine):
                yield line
                continue
            try:
                yield from list(self._line(line, facts))
            except Refusal as refused:
                yield from bad_rows(line.row, refused)

    def _line(self, line: StatementLine, facts: _Facts) -> Iterator[Found]:
        if stored := facts.own_event(line):
            yield from self._again(line, stored, facts)
        elif line.known and _is_another_export(line):
            yield from self._told_again(line, facts)
        elif line.known:
            yield from _as_known(line, facts)
        elif line.id in facts.unclear and not line.incoming:
            yield from (facts.unclear[line.id], line.record(Fate.UNCLEAR))
        elif (line.id, line.incoming) in facts.skipped:
            yield from self._skipped(line)
        elif line.incoming:
            yield from self._credit(line)
        else:
            yield from self._debit(line, facts)

    def finish(self) -> Iterator[Finding]:
        if self._returns:
            self._payouts.expect(self._returns)
        for line in self._returns:
            reversal = self._payouts.came_back(line)
            if line.known and reversal:
                yield _withdrawal(line, say("it is a payout that came back"))
            if reversal:
                yield from (reversal, line.record(Fate.SETTLEMENT_REVERSED, line.id))
            elif line.known:
                yield _as_stored(line, InboxEvent.objects.get(id=line.known.event))
                yield line.record(line.known.fate, line.known.event)
            else:
                yield from (waiting_return(line), line.record(Fate.PAYMENT, line.id))

    def _skipped(self, line: StatementLine) -> Iterator[Found]:
        """Yield the record of a line that a release before 1.2.0 left out for good."""
        yield line.left_out(say("an earlier import has left it out"))
        if event_id := self._events_of_skipped.get(line.id):
            yield line.record(FATES[InboxEvent.objects.get(id=event_id).type], event_id)
        else:
            yield line.record(Fate.OWN_TRANSFER if line.incoming else Fate.OTHER_DEBIT)

    def _again(self, line: StatementLine, stored: InboxEvent, facts: _Facts) -> Iterator[Found]:
        """Yield what to make of a line that an earlier import stored as an event."""
        voided = stored.status == EventStatus.VOIDED
        if stored.type != PremiumPaid.type:
            yield line.as_row(stored.contract, stored.event)
        elif stored.currency == line.currency:
            yield self._payment_again(line, stored)
        elif voided:
            yield line.left_out(say("it was stored in another currency, and is voided"))
        else:
            message = say(
                "It is in {currency}, but an earlier import stored it in {stored}. "
                "Have a supervisor void {payment}, and enter the payment by hand.",
                currency=line.currency,
                stored=stored.currency,
                payment=line.id,
            )
            yield BadRow(line.row, Problem("currency", "conflict", message))
            return
        # An earlier release may have made an event of each format, of which staff voided one.
        known = line.known
        other = facts.events.get(known.event) if known else None
        if voided and line.incoming and (not_ours := self._why_no_premium(line)):
            yield line.record(not_ours.fate)
        elif known and (voided or (other and other.status != EventStatus.VOIDED)):
            yield line.record(known.fate, known.event)
        else:
            yield line.record(FATES[stored.type], stored.id)

    def _payment_again(self, line: StatementLine, stored: InboxEvent) -> Found:
        if not (not_ours := self._why_no_premium(line)):
            return _as_stored(line, stored)
        if stored.status == EventStatus.VOIDED:
            return line.left_out(not_ours.why)
        still_counts = say(
            "{why}, but an earlier import stored it. Have a supervisor void {payment}",
            why=not_ours.why,
            payment=line.id,
        )
        return line.left_out(still_counts)

    def _told_again(self, line: StatementLine, facts: _Facts) -> Iterator[Found]:
        """Yield what to make of a known line in another export, which may tell more of it."""
        assert line.known
        if not line.incoming and not line.known.event:
            yield from self._debit(line, facts)
            return
        stored = facts.events.get(line.known.event)
        if stored and stored.type == PremiumPaid.type:
            not_ours = self._why_no_premium(line)
            if not_ours and can_be_withdrawn(stored):
                yield from (_withdrawal(line, not_ours.why), *_left_out(line, not_ours))
                return
            if is_a_return(line) and can_be_withdrawn(stored):
                self._returns.append(line)
                return
            if (number := facts.contracts.get(line.id)) and is_untouched(stored):
                message = say(
                    "Row {row} names the contract {number} for {payment}, which goes there. "
                    "Its payer and purpose: {words}",
                    row=line.row,
                    number=number,
                    payment=stored.id,
                    words=Private(f"{line.them.name} {line.words}".strip()[:300]),
                )
                yield Assignment(stored.id, number, line.payer, message)
        yield from _as_known(line, facts)

    def _why_no_premium(self, line: StatementLine) -> _NotOurs | None:
        """Return why a credit is no premium, if the file alone shows that."""
        account = line.them.account
        if line.payouts:
            return None
        if line.is_interest or (is_russian(account) and account.startswith(_INTEREST_ACCOUNTS)):
            return _INTEREST
        if is_russian(account) and account.startswith(_DEPOSIT_ACCOUNTS):
            return _DEPOSIT
        if account in self._ours or _is_ours_by_inn(line, line.us.inn):
            return _OUR_OWN
        return None

    def _credit(self, line: StatementLine) -> Iterator[Found]:
        if not_ours := self._why_no_premium(line):
            yield from _left_out(line, not_ours)
        elif _is_from_the_insurer(line, self._insurers_account):
            yield from _left_out(line, _OUR_OWN)
        elif is_a_return(line):
            # This refuses a line that no event could be made of.
            line.as_payment()
            self._returns.append(line)
        else:
            payment, record = as_payment(line), line.record(Fate.PAYMENT, line.id)
            self._orders.add(record.line.order)
            yield from (payment, record)

    def _debit(self, line: StatementLine, facts: _Facts) -> Iterator[Found]:
        order = order_in(line.id_prefix)
        named = facts.named.get(line.words, facts.named.get(line.order))
        names_a_payment = bool(order) and (order in facts.orders or order in self._orders)
        if line.undoes or line.payouts:
            line.as_payment()
        if line.undoes:
            payer = line.payer._replace(text=line.words)
            yield TakenBack(line.row, line.id, line.record(Fate.UNCLEAR), named or "", payer)
            return
        found = self._payouts.debited(line) if line.payouts else None
        if isinstance(found, GoodRow):
            yield from (found, line.record(Fate.SETTLEMENT, line.id))
        elif line.known and line.known.fate == Fate.UNCLEAR:
            yield from _as_known(line, facts)
        elif found:
            yield from (found, line.record(Fate.UNCLEAR))
        elif line.them.account in self._ours:
            yield from _left_out(line, _OUR_OWN)
        elif named is not None or names_a_payment:
            message = say(
                "A debit of {amount} on {day} names a contract or a payment, and is not counted. "
                "If it takes a payment back, reverse that payment.",
                amount=money(-line.cents, line.currency),
                day=line.day,
            )
            yield from (UnclearDebit(line.id, named or "", message), line.record(Fate.UNCLEAR))
        else:
            yield from _left_out(line, _OTHER_DEBIT)


def _left_out(line: StatementLine, not_ours: _NotOurs) -> Iterator[Finding]:
    yield from (line.left_out(not_ours.why), line.record(not_ours.fate))


def _as_stored(line: StatementLine, stored: InboxEvent) -> GoodRow:
    """Return the row as a repeat. A payment gains this format as a source, so no twin joins it."""
    event = stored.event
    if isinstance(event, PremiumPaid):
        event = replace(event, source=line.source.value)
    shown = line._replace(id=stored.id).shown(stored.contract)
    return GoodRow(line.row, Entry(stored.contract, event), shown)


def _as_known(line: StatementLine, facts: _Facts) -> Iterator[Finding]:
    known = line.known
    assert known
    if known.event:
        yield _as_stored(line, facts.events[known.event])
    elif known.fate == Fate.UNCLEAR:
        yield from (facts.unclear[id_] for id_ in known.ids if id_ in facts.unclear)
    else:
        yield line.left_out(_BY_FATE[known.fate].why)
    yield line.record(known.fate, known.event)


def _withdrawal(line: StatementLine, why: Message) -> Superseded:
    assert line.known
    message = say(
        "Row {row} shows that {payment} is no premium: {why}.",
        row=line.row,
        payment=line.known.event,
        why=why,
    )
    return Superseded(line.known.event, message)


def _is_ours_by_inn(line: StatementLine, ours: str) -> bool:
    """Return whether the payer is our own company, by its INN.

    The INN alone is not enough: a bank may write ours on a return, or on cash paid in at its
    counter.
    """
    account = line.them.account
    a_companys = not is_russian(account) or account.startswith(_COMPANY_ACCOUNTS)
    return bool(ours.strip("0")) and line.them.inn == ours and a_companys and not is_a_return(line)


def _is_from_the_insurer(line: StatementLine, own: BankAccount | None) -> bool:
    if not own or line.payouts:
        return False
    same_account = line.them.account == (own.number or own.iban) and line.them.bic in ("", own.bic)
    return same_account or _is_ours_by_inn(line, own.inn or "")
