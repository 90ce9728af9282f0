"""A clerk clears a lump against the payments that it brings, or undoes that."""

from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.queries.payments.batches import Pick, total_of, transfers_of
from policies.queries.payments.counted import Counted
from policies.services.access import Sender, require_permission
from policies.services.inbox import clearings
from policies.services.inbox.reallocations import require_payment, require_payment_counts
from policies.services.worker.loop import settled_contract
from policies.services.worker.money_in.lumps import review_clearings
from pricing.refusals import refusal
from pricing.wording import say


class LumpComparison(NamedTuple):
    """A credit beside the payments that were picked for it."""

    brought: list[Counted]
    #: What the credit is short of them. It is below zero if the credit is larger.
    difference: int
    #: The picked payments that are left out, since another lump has cleared them.
    cleared: int


def compare(lump: InboxEvent, pick: Pick, *, as_fee: bool) -> LumpComparison:
    """Return how the credit differs from the picked payments, or refuse to clear it so."""
    payment = require_payment(lump)
    require_payment_counts(lump)
    if lump.status != EventStatus.UNMATCHED:
        raise refusal("", say("Only unmatched money can be cleared as a lump."))
    transfers = transfers_of(pick.reports())
    if not (brought := transfers.brought_by(lump)):
        message = say("No payment in {currency} is left to clear there.", currency=lump.currency)
        raise refusal("", message)
    difference = total_of(brought) - payment.amount
    if as_fee and difference < 0:
        raise refusal("fee", say("The credit is larger than the payments, so there is no fee."))
    return LumpComparison(brought, difference, transfers.cleared)


@transaction.atomic
def clear_lump(payment_id: str, pick: Pick, user: User, *, as_fee: bool = False) -> None:
    """Clear the picked payments with this credit, and book what it is short as a fee if asked."""
    require_permission(user, "policies.move_payment")
    clearings.lock_lumps()
    lump = InboxEvent.objects.get(id=payment_id)
    with settled_contract(lump.contract):
        # What is cleared already must be known under the ids that count now.
        review_clearings()
        brought, difference, _ = compare(lump, pick, as_fee=as_fee)
        sender = Sender("admin", user_id=user.pk)
        clearings.clear(lump, pick, brought, difference if as_fee else 0, sender)


@transaction.atomic
def undo_clearing(clearing_id: str, reason: str, user: User) -> None:
    """Make the lump unmatched money again. It is then never cleared but by a person."""
    require_permission(user, "policies.move_payment")
    clearings.lock_lumps()
    clearing = InboxEvent.objects.get(id=clearing_id, type=LumpCleared.type)
    with settled_contract(clearing.contract):
        clearings.undo(clearing, reason, Sender("admin", user_id=user.pk))
