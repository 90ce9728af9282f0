"""What takes a supervisor: approving a payout, confirming a hold, voiding an event."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.db import transaction

from policies.clock import today
from policies.inputs.events import parse_event
from policies.lifecycle.events import PaymentMoved, PaymentReversed
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.statuses import PayoutStatus
from policies.models import Approval, Hold, InboxEvent, StoredPayout, sql
from policies.queries.states import is_on_hold
from policies.services import holding
from policies.services.access import Sender, record, require_permission
from policies.services.batch import Batch
from policies.services.deciding import passed_on_id
from policies.services.inbox import only, store
from policies.services.moving import move_id
from policies.services.registration import Entry
from policies.services.repeats import Receipt
from policies.services.work import settled_contract
from pricing.refusals import Conflict, Forbidden, Problem
from pricing.wording import Amount, Message, say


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


def confirm(hold_id: int, user: User) -> None:
    """Accept the late event, and what it overturned."""
    require_permission(user, "policies.confirm_hold")
    holds = Hold.objects.filter(pk=hold_id)
    with settled_contract(holds.get().contract):
        if hold := holds.filter(released_at=None).first():
            hold.confirmed_by, batch = user, Batch([], sql.stamp())
            holding.release(batch, hold)
            record(user, hold.contract, say("Confirmed a late event, and released the hold."))
            batch.publish_notices()


@transaction.atomic
def void(event_id: str, reason: str, user: User) -> Receipt:
    """Have the event replayed as if it had never come. Voiding it twice is one void."""
    require_permission(user, "policies.void_event")
    entries = []
    for target in _with_passed_on(InboxEvent.objects.get(id=event_id)):
        void_id = derived_id("void", target.id)
        earlier = InboxEvent.objects.filter(id=void_id).first()
        given = parse_event(
            {
                "id": void_id,
                "type": "void",
                "contract": target.contract,
                "effective_date": today(),
                "voids": target.id,
                "reason": reason,
            }
        )
        entries.append(Entry(target.contract, earlier.event if earlier else given.as_event()))
    return only(store(entries, Sender("admin", user_id=user.pk)))


def _with_passed_on(target: InboxEvent) -> Iterator[InboxEvent]:
    """An event and, for the reversal of a moved payment, the reversals of its parts."""
    yield target
    if not isinstance(reversal := target.event, PaymentReversed):
        return
    moved = InboxEvent.objects.filter(id=move_id(reversal.reverses)).first()
    if moved and isinstance(move := moved.event, PaymentMoved):
        ids = [passed_on_id(reversal.id, part.id) for part in move.parts]
        for passed_on in InboxEvent.objects.filter(id__in=ids):
            yield from _with_passed_on(passed_on)


def _not_now(message: Message) -> Conflict:
    return Conflict(Problem("", "conflict", message))
