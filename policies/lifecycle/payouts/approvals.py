"""When a payout may be paid. An approval is of an amount, a payee and an account.

A payout's id stands for its payee: another payee is another payout.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from policies.lifecycle.obligations import Payout, derived_id
from policies.lifecycle.statuses import PayeeRole, PayoutStatus


class GivenApproval(NamedTuple):
    #: The amount approved, before tax.
    amount: int
    tax: int
    at: datetime
    #: For a pension's series, the first day that it covers. None covers every payment.
    since: date | None = None


@dataclass(slots=True)
class ApprovalRecord:
    """The approvals and the payment orders of one contract's payouts."""

    #: The approvals by payout id or series id, the earliest first.
    given: dict[str, list[GivenApproval]] = field(default_factory=dict)
    #: The approvals that have gone to the bank as payment orders, by payout id.
    sent: dict[str, GivenApproval] = field(default_factory=dict)

    def status_and_tax(
        self, payout: Payout, cents: int, changed_at: datetime | None
    ) -> tuple[PayoutStatus, int]:
        """Return the status of a payout with `cents` unpaid, and the tax to withhold from it."""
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
        """Return the latest approval of the payout and that of its series, where they exist.

        Each comes with the amount that it must match.
        """
        latest = [(own, cents) for own in self.given.get(payout.id, [])[-1:]]
        if series := payout.series:
            covering = [
                a for a in self.given.get(series.id, ()) if (a.since or date.min) <= payout.day
            ]
            latest += [(approved, series.payment) for approved in covering[-1:]]
        return latest


def version_of(payout: Payout, cents: int, changed_at: datetime | None) -> str:
    """Return a hash of everything that an approval covers, and of nothing else."""
    # Clients hold versions, so the text that is hashed must not follow a class's name.
    series = payout.series and f"Series(id={payout.series.id!r}, payment={payout.series.payment})"
    about = (payout.id, cents, payout.payee, series, changed_at and changed_at.timestamp())
    return derived_id("v", *map(str, about))
