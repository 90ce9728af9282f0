"""A statement's lines that name one of our payouts: it was paid, or it came back."""

import re
from typing import NamedTuple

from policies.imports.findings import Finding, GoodRow
from policies.lifecycle.events import Event
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import EventStatus, PayoutKind
from policies.models import InboxEvent, StoredPayout
from policies.queries.payees import recipients
from policies.services.inbox.debits import KnownDebit, OddDebit, debit_behind
from policies.services.inbox.registration import Entry
from pricing.common.money import to_decimal
from pricing.common.wording import Message, money, say

#: Some banks write a purpose in capitals.
PAYOUT_ID = re.compile(rf"(?:{'|'.join(PayoutKind)})-[0-9a-f]{{20}}", re.IGNORECASE)
#: The ids of a statement's events begin with this.
FROM_A_STATEMENT = "1c-"
#: No IBAN is shorter, and a Russian number is longer.
_SHORTEST_NUMBER = 15


class Account(NamedTuple):
    """As a statement writes it."""

    number: str
    bic: str


class PayoutLines:
    """It remembers the file's own lines, since a payout can leave and return in one statement."""

    def __init__(self) -> None:
        self._events: dict[str, dict[str, Event]] = {}
        #: By settlement: the debit of this file that it stands for.
        self._behind: dict[str, str] = {}

    def named_in(self, purpose: str) -> StoredPayout | None:
        ids = {found.lower() for found in PAYOUT_ID.findall(purpose)}
        return StoredPayout.objects.filter(id=ids.pop()).first() if len(ids) == 1 else None

    def _known(self, payout: StoredPayout) -> dict[str, Event]:
        if payout.contract not in self._events:
            kinds = (PayoutSettled.type, SettlementReversed.type)
            stored = InboxEvent.objects.filter(contract=payout.contract, type__in=kinds)
            counted = stored.exclude(status__in=(EventStatus.REJECTED, EventStatus.VOIDED))
            self._events[payout.contract] = {row.id: row.event for row in counted}
        return self._events[payout.contract]

    def _standing(self, payout: StoredPayout) -> list[PayoutSettled]:
        known = self._known(payout).values()
        gone = {event.reverses for event in known if isinstance(event, SettlementReversed)}
        settlements = (event for event in known if isinstance(event, PayoutSettled))
        return [each for each in settlements if each.payout == payout.id and each.id not in gone]

    def _row(
        self, row: int, payout: StoredPayout, event: Event, cents: int, currency: str
    ) -> GoodRow:
        self._known(payout)[event.id] = event
        shown = (event.id, payout.contract, event.day, to_decimal(cents), currency)
        return GoodRow(row, Entry(payout.contract, event), shown)

    def _entered(self, payout: StoredPayout) -> list[PayoutSettled]:
        """By billing or a clerk. One that was mistyped never left the bank."""
        known = self._known(payout).values()
        slips = {e.reverses for e in known if isinstance(e, SettlementReversed) and e.mistyped}
        return [
            each
            for each in known
            if isinstance(each, PayoutSettled)
            and each.payout == payout.id
            and not (each.id.startswith(FROM_A_STATEMENT) or each.id in slips)
        ]

    def debited(self, row: int, payout: StoredPayout, moved: PremiumPaid, to: Account) -> Finding:
        """A settlement that billing or a clerk has entered stands for one debit, in any file."""
        event = PayoutSettled(moved.id, moved.day, payout.id, moved.amount)
        if moved.id in self._known(payout):
            return self._row(row, payout, event, -moved.amount, moved.currency)
        entered = self._entered(payout)
        behind = {e.id: self._behind.get(e.id) or debit_behind(e.id) for e in entered}
        waiting = [each for each in entered if behind[each.id] is None]
        same = [each for each in entered if behind[each.id] == moved.id]
        if not same and not _is_the_payees(to, payout):
            return _odd(payout, moved, say("it went to another account than the payee's"))
        for each in same or [e for e in waiting if _left_the_bank(e, payout) == moved.amount]:
            self._behind[each.id] = moved.id
            told = say(
                "Row {row} is left out: {payout} is already settled.", row=row, payout=payout.id
            )
            return KnownDebit(moved.id, each.id, told)
        if waiting:
            return _odd(payout, moved, say("the payout is settled for another amount"))
        if moved.currency != payout.currency:
            return _odd(payout, moved, say("it is in another currency, and needs its rate"))
        return self._row(row, payout, event, -moved.amount, moved.currency)

    def credited(
        self, row: int, payout: StoredPayout, moved: PremiumPaid, purpose: str
    ) -> Finding | None:
        """None unless it is certain which settlement this takes back. A clerk then decides."""
        event_id, day, cents, currency = moved.id, moved.day, moved.amount, moved.currency
        if earlier := InboxEvent.objects.filter(id=event_id).first():
            if not isinstance(earlier.event, SettlementReversed):
                return None
            return self._row(row, payout, earlier.event, cents, currency)
        for each in self._standing(payout):
            same_money = (_left_the_bank(each, payout), each.currency or payout.currency) == (
                cents,
                currency,
            )
            if same_money and each.day <= day:
                reason = "".join(filter(str.isprintable, purpose))[:200]
                reversal = SettlementReversed(event_id, day, each.id, reason)
                return self._row(row, payout, reversal, cents, currency)
        if any(
            isinstance(each, SettlementReversed)
            and not (each.id.startswith(FROM_A_STATEMENT) or each.mistyped)
            and getattr(self._known(payout).get(each.reverses), "payout", None) == payout.id
            for each in self._known(payout).values()
        ):
            return say(
                "Row {row} is left out: the return of {payout} is already recorded.",
                row=row,
                payout=payout.id,
            )
        return None


def _left_the_bank(settlement: PayoutSettled, payout: StoredPayout) -> int | None:
    if cash := settlement.cash:
        return cash.exchanged or cash.amount
    return settlement.amount or payout.approved_cash


def _is_the_payees(to: Account, payout: StoredPayout) -> bool:
    payee = recipients([payout])[payout.id]
    if account := payee.account:
        number = account.get("number") or account["iban"]
        return to.number == number and to.bic in ("", account.get("bic", to.bic))
    return len(to.number) >= _SHORTEST_NUMBER and to.number in "".join(payee.details.split())


def _odd(payout: StoredPayout, moved: PremiumPaid, why: Message) -> OddDebit:
    message = say(
        "A debit of {amount} on {day} names {payout}, and is not counted: {why}. Check it.",
        amount=money(moved.amount, moved.currency),
        day=moved.day,
        payout=payout.id,
        why=why,
    )
    return OddDebit(moved.id, payout.contract, message)
