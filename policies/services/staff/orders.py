"""Marking approved payouts as sent to the bank, and taking that mark back."""

from collections.abc import Collection
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from policies.lifecycle.statuses import PayoutStatus
from policies.models import PaymentOrder, StoredPayout
from policies.models.db import sql
from policies.queries.payouts.earlier_attempts import at_the_bank
from policies.queries.payouts.orders import Sendable, sendable
from policies.services.access import record, require_permission
from policies.services.worker.loop import decide_now, settled_contract
from pricing.refusals import Conflict, Problem
from pricing.wording import Amount, say


class Sent(NamedTuple):
    #: The payment order's number, for the bank.
    number: int
    what: Sendable


@transaction.atomic
def send(user: User | None, only: Collection[str] | None = None) -> list[Sent]:
    """Make payment orders for the payouts that can go now, and mark those payouts as sent.

    With `only`, it sends just the payouts whose marks are listed.
    """
    require_permission(user, "policies.add_paymentorder")
    numbers = {each.payout.contract for each in sendable().ready}
    decide_now(numbers)
    going = [
        each
        for each in sendable().ready
        if each.payout.contract in numbers and (only is None or each.mark in only)
    ]
    now = sql.stamp()
    orders = PaymentOrder.objects.bulk_create(
        PaymentOrder(
            contract=payout.contract,
            payout=payout.id,
            amount=payout.cash + payout.tax,
            tax=payout.tax,
            rate=exchanged.rate if exchanged else None,
            roubles=exchanged.amount if exchanged else None,
            payee_account=to.account_or_text,
            sent_at=now,
        )
        for payout, to, exchanged in going
    )
    decide_now(numbers)
    if going:
        total = Amount(sum(each.roubles for each in going))
        what = say("Wrote payment orders: {count}, for {total}.", count=len(going), total=total)
        record(user, "payment orders", what)
    return [Sent(order.pk, each) for order, each in zip(orders, going, strict=True)]


def recall(payout_id: str, user: User) -> None:
    """Withdraw an order that the bank refused or never got, so that it can be sent again."""
    require_permission(user, "policies.approve_payout")
    payouts = StoredPayout.objects.filter(id=payout_id)
    number = payouts.get().contract
    with settled_contract(number):
        payout = payouts.get()
        if payout.status == PayoutStatus.SETTLED and payout not in at_the_bank(number):
            raise Conflict(
                Problem("", "conflict", say("It has been paid. Reverse the settlement."))
            )
        standing = PaymentOrder.objects.filter(contract=number, payout=payout_id, recalled_at=None)
        if standing.update(recalled_at=sql.stamp()):
            record(user, number, say("Recalled the payment order for {payout}.", payout=payout_id))
