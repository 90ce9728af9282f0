"""A statement's lines that name one of our payouts: it was paid, or it came back."""

import re
from collections import defaultdict

from policies.imports.findings import Finding, GoodRow
from policies.lifecycle.events import Event
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import EventStatus, PayoutKind
from policies.models import InboxEvent, StoredPayout
from policies.services.inbox.registration import Entry
from pricing.common.money import to_decimal
from pricing.common.wording import say

#: Some banks write a purpose in capitals.
PAYOUT_ID = re.compile(rf"(?:{'|'.join(PayoutKind)})-[0-9a-f]{{20}}", re.IGNORECASE)
#: The ids of a statement's events begin with this.
FROM_A_STATEMENT = "1c-"


class PayoutLines:
    """It remembers the file's own lines, since a payout can leave and return in one statement."""

    def __init__(self) -> None:
        self._events: dict[str, dict[str, Event]] = {}
        self._vouched_for: dict[str, int] = defaultdict(int)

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

    def debited(self, row: int, payout: StoredPayout, moved: PremiumPaid) -> Finding:
        """A settlement that billing or a clerk has entered stands for one debit."""
        event_id, day, cents, currency = moved.id, moved.day, moved.amount, moved.currency
        known = self._known(payout)
        entered = [
            each
            for each in known.values()
            if isinstance(each, PayoutSettled)
            and each.payout == payout.id
            and not each.id.startswith(FROM_A_STATEMENT)
        ]
        if event_id not in known and len(entered) > self._vouched_for[payout.id]:
            self._vouched_for[payout.id] += 1
            if any(_left_the_bank(each, payout) == cents for each in entered):
                return say(
                    "Row {row} is left out: {payout} is already settled.", row=row, payout=payout.id
                )
            return say(
                "Row {row} is left out: {payout} is settled for another amount. Check it.",
                row=row,
                payout=payout.id,
            )
        if currency != payout.currency:
            return say(
                "Row {row} pays {payout} in another currency. Enter it with its rate.",
                row=row,
                payout=payout.id,
            )
        return self._row(
            row, payout, PayoutSettled(event_id, day, payout.id, cents), -cents, currency
        )

    def credited(self, row: int, payout: StoredPayout, moved: PremiumPaid) -> Finding | None:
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
                reversal = SettlementReversed(event_id, day, each.id, "Sent back by the bank")
                return self._row(row, payout, reversal, cents, currency)
        if any(
            isinstance(each, SettlementReversed)
            and not each.id.startswith(FROM_A_STATEMENT)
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
