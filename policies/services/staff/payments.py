"""Money in the wrong place: assign it, move it, split it, or return it to its payer."""

from collections.abc import Sequence

from django.contrib.auth.models import User

from policies.lifecycle.joining.lookalikes import MAY_REPEAT
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.voids import PaymentReturned
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, Remittance
from policies.queries.payments.transfers import remittance_of
from policies.services.access import Sender, require_permission
from policies.services.inbox.reallocations import (
    Share,
    move,
    require_payment,
    require_payment_counts,
    store_all,
)
from policies.services.inbox.registration import Entry, Payer
from policies.services.worker.loop import settled_contract
from pricing.common.clock import today
from pricing.refusals import refusal
from pricing.wording import has_code_of, say


def move_payment(
    payment_id: str,
    shares: Sequence[Share],
    user: User,
    *,
    if_unmatched: bool = False,
    alone: bool = False,
) -> None:
    """Turn each share into a payment of its own on the original date. A repeat changes nothing.

    With `alone`, an assigned part leaves the reports that it was joined to where they are.
    """
    require_permission(user, "policies.move_payment")
    stored = InboxEvent.objects.get(id=payment_id)
    with settled_contract(stored.contract):
        stored.refresh_from_db()
        if if_unmatched and stored.status == EventStatus.APPLIED:
            raise refusal("", say("That payment has found its contract meanwhile."))
        move(stored, shares, Sender("admin", user_id=user.pk), alone=alone)


def return_payment(
    payment_id: str, user: User, payer: Payer | None = None, *, alone: bool = False
) -> None:
    """Turn the whole payment into a refund, which a supervisor approves like any payout.

    `payer` says where it goes, if no report of the transfer did. `alone` is as in a move.
    """
    require_permission(user, "policies.move_payment")
    stored = InboxEvent.objects.get(id=payment_id)
    with settled_contract(stored.contract):
        require_payment(stored)
        returns = InboxEvent.objects.filter(
            contract=stored.contract, type=PaymentReturned.type, details__payment=payment_id
        )
        if not returns.filter(status=EventStatus.APPLIED).exists():
            require_payment_counts(stored, alone=alone)
            _require_own_money(stored)
            event_id = derived_id("return", payment_id, str(returns.count()))
            if payer is None and (sent := remittance_of(stored, alone=alone)):
                payer = Payer(sent.name, sent.account)
            if payer:
                given = {"name": payer.name, "account": payer.account}
                Remittance.objects.update_or_create(payment=payment_id, defaults=given)
            store_all(
                [Entry(stored.contract, PaymentReturned(event_id, today(), payment_id, alone))],
                Sender("admin", user_id=user.pk),
            )


def _require_own_money(stored: InboxEvent) -> None:
    """Refuse to return a payment that may only repeat another, and so may have brought no money."""
    if has_code_of(stored.why, MAY_REPEAT):
        message = say("It may be counted already. If it is other money, first assign it here.")
        raise refusal("", message)
