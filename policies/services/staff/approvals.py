"""Approving a payout, which takes a second person."""

from django.contrib.auth.models import User

from policies.lifecycle.statuses import PayoutStatus
from policies.models import Approval, InboxEvent, StoredPayout, sql
from policies.queries.states import is_on_hold
from policies.services.access import record, require_permission
from policies.services.worker.loop import settled_contract
from pricing.common.refusals import Conflict, Forbidden, Problem
from pricing.common.wording import Amount, Message, say


def approve(payout_id: str, amount: int, user: User) -> None:
    """Approve the amount that the supervisor saw. One approval covers a pension's series."""
    require_permission(user, "policies.approve_payout")
    payouts = StoredPayout.objects.filter(id=payout_id)
    with settled_contract(payouts.get().contract):
        payout = payouts.get()
        if is_on_hold(payout.contract):
            raise _not_now(say("The contract is on hold. Confirm or void the late event first."))
        if payout.cash != amount:
            raise _not_now(
                say("The payout is now {amount}. Check it again.", amount=Amount(payout.cash))
            )
        if payout.status == PayoutStatus.APPROVED:
            return
        if payout.status != PayoutStatus.OWED:
            status = PayoutStatus(payout.status).label
            raise _not_now(say("The payout's status is already “{status}”.", status=status))
        if InboxEvent.objects.filter(id=payout.cause, entered_by=user).exists():
            message = say(
                "You entered the event behind this payout, so someone else must approve it."
            )
            raise Forbidden(Problem("", "second_person", message))
        Approval.objects.create(
            contract=payout.contract,
            subject=payout.subject,
            amount=payout.subject_amount,
            approved_by=user,
            approved_at=sql.stamp(),
        )
        record(user, payout.contract, say("Approved a payout of {amount}.", amount=Amount(amount)))


def _not_now(message: Message) -> Conflict:
    return Conflict(Problem("", "conflict", message))
