"""When a payout may be paid. An approval is of an amount, a payee and an account.

A payout's id stands for its payee: another payee is another payout.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from policies.lifecycle.obligations import Payout, derived_id
from policies.lifecycle.statuses import PayeeRole, PayoutStatus


class GivenApproval(NamedTuple):
    #: Before tax.
    amount: int
    tax: int
    at: datetime
    #: Of a pension's series: the payments from this day on. None is all of them.
    since: date | None = None


@dataclass(slots=True)
class ApprovalRecord:
    #: By payout or series, the earliest first.
    given: dict[str, list[GivenApproval]] = field(default_factory=dict)
    #: By payout: those that have gone to the bank as payment orders.
    sent: dict[str, GivenApproval] = field(default_factory=dict)

    def standing(
        self, payout: Payout, cents: int, changed_at: datetime | None
    ) -> tuple[PayoutStatus, int]:
        """The status of a payout with this much unpaid, and the tax to withhold from it."""
        # Money on its way stays sent whatever changes, or it would be approved and paid again.
        if order := self.sent.get(payout.id):
            return PayoutStatus.SENT, order.tax if order.amount == cents else 0
        for approved, amount in self._latest(payout, cents):
            if (
                approved.amount == amount
                and (amount == cents or not approved.tax)
                and (changed_at is None or changed_at < approved.at)
                and payout.role is not PayeeRole.HEIRS
            ):
                return PayoutStatus.APPROVED, approved.tax
        return PayoutStatus.OWED, 0

    def _latest(self, payout: Payout, cents: int) -> list[tuple[GivenApproval, int]]:
        """The payout's own and its series', each with the amount that it must be of."""
        latest = [(own, cents) for own in self.given.get(payout.id, [])[-1:]]
        if series := payout.series:
            covering = [
                a for a in self.given.get(series.id, ()) if (a.since or date.min) <= payout.day
            ]
            latest += [(approved, series.payment) for approved in covering[-1:]]
        return latest


def version_of(payout: Payout, cents: int, changed_at: datetime | None) -> str:
    """It changes with all that an approval is of, and with nothing else."""
    about = (payout.id, cents, payout.payee, payout.series, changed_at and changed_at.timestamp())
    return derived_id("v", *map(str, about))
