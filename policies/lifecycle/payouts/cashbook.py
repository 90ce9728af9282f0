"""The cash that has left for a contract's payouts, less what has come back."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.settlements import Cash, PayoutSettled, SettlementReversed
from policies.lifecycle.sources import STATEMENTS
from policies.lifecycle.statuses import PayoutKind


def next_id(payout_id: str) -> str:
    """Return the id for whatever is still owed after this payout id has been paid.

    Billing remembers the ids that it has paid, and would not pay one again.
    """
    return derived_id(PayoutKind.TOP_UP, payout_id)


@dataclass(slots=True)
class Settlement:
    """Cash that left for a payout, and its reversal if there is one."""

    event: PayoutSettled
    cash: Cash
    #: The events that report it, one from each source. The first is `event`.
    reports: list[PayoutSettled]
    reversal: SettlementReversed | None = None

    @property
    def is_in_a_statement(self) -> bool:
        return any(
            report.source in STATEMENTS or (report.cash and report.cash.in_a_statement)
            for report in self.reports
        )

    def stands_on(self, day: date) -> bool:
        """Return whether it had been made, and not reversed, by the end of the day."""
        return self.event.day <= day and not (self.reversal and self.reversal.day <= day)

    def postings(self, day: date, cause: str, sign: int) -> Iterator[Posting]:
        cash = self.cash
        if cash.exchanged is None:
            yield day, Movement.SETTLEMENT, cause, cash.currency, sign * cash.amount
        else:
            currency = self.event.exchanged_in
            yield day, Movement.FOREIGN_SETTLEMENT, cause, currency, sign * cash.exchanged
            yield day, Movement.PAYOUT_EXCHANGED, cause, cash.currency, sign * cash.amount


class CashPaid(NamedTuple):
    """The settlements of one payout id that have not been reversed."""

    standing: list[Settlement]

    @property
    def cash(self) -> int:
        return sum(settlement.cash.amount for settlement in self.standing)

    @property
    def tax(self) -> int:
        """The tax withheld. It counts once, however many settlements there are."""
        return self.standing[0].cash.tax if self.standing else 0


def paid_on(payout_id: str, paid: Mapping[str, CashPaid]) -> int:
    """Return the cash and the tax that have left for a payout, under its id and the next ones."""
    cents = 0
    while own := paid.get(payout_id):
        cents, payout_id = cents + own.cash + own.tax, next_id(payout_id)
    return cents


def paid_by(day: date, settlements: Iterable[Settlement]) -> dict[str, CashPaid]:
    """Return the cash paid by the end of the day, by payout id.

    A payout whose settlements have all been reversed is included, with nothing paid.
    """
    paid: dict[str, CashPaid] = {}
    for settlement in settlements:
        if settlement.event.day <= day:
            standing = paid.setdefault(settlement.event.payout, CashPaid([])).standing
            if settlement.stands_on(day):
                standing.append(settlement)
    return paid


def cash_postings(until: date, settlements: Iterable[Settlement]) -> Iterator[Posting]:
    """Yield the postings of the settlements, their reversals and their tax, up to a day."""
    by_payout: dict[str, list[Settlement]] = {}
    for settlement in settlements:
        by_payout.setdefault(settlement.event.payout, []).append(settlement)
    for payout_id, own in by_payout.items():
        payments = [(each.event.place, each.event, each, 1) for each in own]
        reversals = [
            (each.reversal.place, each.reversal, each, -1) for each in own if each.reversal
        ]
        withheld = 0
        for _, event, settlement, sign in sorted([*payments, *reversals]):
            if event.day > until:
                break
            yield from settlement.postings(event.day, event.id, sign)
            if more_tax := paid_by(event.day, own)[payout_id].tax - withheld:
                yield event.day, Movement.TAX, event.id, settlement.cash.currency, more_tax
                withheld += more_tax
