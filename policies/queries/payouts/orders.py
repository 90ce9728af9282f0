"""Which approved payouts can go to the bank as payment orders."""

from typing import NamedTuple

from django.db.models import Q

from policies.clock import today
from policies.lifecycle.statuses import PayoutStatus
from policies.models import Hold, StoredPayout, StoredState
from policies.queries.payouts.payees import Recipient, recipients
from pricing.wording import Message, say


class Sendable(NamedTuple):
    payout: StoredPayout
    to: Recipient

    @property
    def mark(self) -> str:
        """Return a token that changes whenever anything in the payout's order would."""
        return f"{self.payout.version}-{self.payout.tax}"


class ForTheBank(NamedTuple):
    ready: list[Sendable]
    left_out: list[tuple[StoredPayout, Message]]


def not_due(payout: StoredPayout) -> Message:
    """Return why a payout dated after today must wait. Only a book ahead of the clock has one."""
    return say("It is not due until {day}.", day=payout.date)


def sendable() -> ForTheBank:
    approved = StoredPayout.objects.filter(status=PayoutStatus.APPROVED).select_related("payee")
    payouts, found = list(approved.order_by("date", "id")), ForTheBank([], [])
    held = Hold.objects.filter(released_at=None).values("contract")
    stopped = StoredState.objects.filter(number__among={payout.contract for payout in payouts})
    numbers = set(
        stopped.filter(Q(number__in=held) | ~Q(fault="")).values_list("number", flat=True)
    )
    for payout, to in zip(payouts, recipients(payouts).values(), strict=True):
        if payout.date > today():
            found.left_out.append((payout, not_due(payout)))
        elif payout.currency != "RUB":
            found.left_out.append((payout, say("It is not in roubles.")))
        elif not (to.name and to.account and "number" in to.account):
            found.left_out.append((payout, say("Its payee has no account at a Russian bank.")))
        elif payout.contract in numbers:
            found.left_out.append((payout, say("Its contract is on hold, or has failed events.")))
        else:
            found.ready.append(Sendable(payout, to))
    return found
