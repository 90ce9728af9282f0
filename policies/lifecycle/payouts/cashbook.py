"""The cash that has left for a contract's payouts, less what has come back."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.settlements import Cash, PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import PayoutKind


def next_id(payout_id: str) -> str:
    """Billing remembers the ids that it has paid, so whatever is still owed needs another."""
    return derived_id(PayoutKind.TOP_UP, payout_id)


@dataclass(slots=True)
class Settlement:
    event: PayoutSettled
    cash: Cash
    reversal: SettlementReversed | None = None

    def stands_on(self, day: date) -> bool:
        return self.event.day <= day and not (self.reversal and self.reversal.day <= day)

    def postings(self, day: date, cause: str, sign: int) -> Iterator[Posting]:
        cash = self.cash
        if cash.exchanged is None:
            yield day, Movement.SETTLEMENT, cause, cash.currency, sign * cash.amount
        else:
            currency = self.event.currency or ""
            yield day, Movement.FOREIGN_SETTLEMENT, cause, currency, sign * cash.exchanged
            yield day, Movement.PAYOUT_EXCHANGED, cause, cash.currency, sign * cash.amount


class CashPaid(NamedTuple):
    """Under one payout id."""

    standing: list[Settlement]

    @property
    def cash(self) -> int:
        return sum(settlement.cash.amount for settlement in self.standing)

    @property
    def tax(self) -> int:
        """It is withheld once, however often the rest is sent."""
        return self.standing[0].cash.tax if self.standing else 0


def paid_by(day: date, settlements: Iterable[Settlement]) -> dict[str, CashPaid]:
    """By payout id. One whose settlements have all been reversed is there, with nothing paid."""
    paid: dict[str, CashPaid] = {}
    for settlement in settlements:
        if settlement.event.day <= day:
            standing = paid.setdefault(settlement.event.payout, CashPaid([])).standing
            standing += [settlement] * settlement.stands_on(day)
    return paid


def cash_postings(until: date, settlements: Iterable[Settlement]) -> Iterator[Posting]:
    by_payout: dict[str, list[Settlement]] = {}
    for settlement in settlements:
        by_payout.setdefault(settlement.event.payout, []).append(settlement)
    for payout_id, own in by_payout.items():
        moves = [(each.event.place, each.event, each, 1) for each in own]
        withheld = 0
        for _, event, settlement, sign in sorted(
            [*moves, *((s.reversal.place, s.reversal, s, -1) for s in own if s.reversal)]
        ):
            if event.day > until:
                break
            yield from settlement.postings(event.day, event.id, sign)
            if more := paid_by(event.day, own)[payout_id].tax - withheld:
                yield event.day, Movement.TAX, event.id, settlement.cash.currency, more
                withheld += more
