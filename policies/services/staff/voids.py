"""Voiding an event, which takes a supervisor."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.db import transaction

from policies.clock import today
from policies.inputs.events import parse_event
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.rules.mistakes import PaymentMoved
from policies.lifecycle.rules.money_in import PaymentReversed
from policies.models import InboxEvent
from policies.services.access import Sender, require_permission
from policies.services.inbox.intake import only, store
from policies.services.inbox.registration import Entry
from policies.services.inbox.repeats import Receipt
from policies.services.staff.payments import move_id
from policies.services.worker.decisions import passed_on_id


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
