"""Voiding an event, which takes a supervisor."""

from django.contrib.auth.models import User
from django.db import transaction

from policies.inputs.events import parse_event
from policies.lifecycle.joining.matching import GONE_BACK, has_gone_back
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.voids import Void
from policies.models import InboxEvent
from policies.queries.state.histories import load_histories
from policies.queries.stored_sentences import holds_sentence
from policies.services.access import Sender, require_permission
from policies.services.inbox.intake import require_voidable_by_hand, single_receipt, store
from policies.services.inbox.registration import Entry
from policies.services.inbox.repeats import Receipt
from pricing.common.clock import today
from pricing.refusals import Conflict, Problem


@transaction.atomic
def void(event_id: str, reason: str, user: User) -> Receipt:
    """Have the event replayed as if it had never come. Voiding it twice is one void."""
    require_permission(user, "policies.void_event")
    target = InboxEvent.objects.get(id=event_id)
    require_voidable_by_hand(event_id)
    number = target.contract
    if has_gone_back(number, target.event, load_histories([number])[number].events, today()):
        raise Conflict(Problem("", "conflict", GONE_BACK))
    voids = InboxEvent.objects.filter(contract=number, type=Void.type, details__voids=event_id)
    # A void that was rejected because the money had gone back must not block a later one, so
    # each such void adds a plus to what the next id is derived from.
    rejected = voids.filter(holds_sentence("reason", GONE_BACK)).count()
    void_id = derived_id("void", event_id + "+" * rejected)
    head = {"id": void_id, "type": Void.type, "contract": number, "effective_date": today()}
    given = parse_event(head | {"voids": event_id, "reason": reason}).as_event()
    earlier = voids.filter(id=void_id).first()
    return single_receipt(
        store([Entry(number, earlier.event if earlier else given)], Sender.of_user(user))
    )
