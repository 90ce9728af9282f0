"""A reversal follows a payment that a clerk has moved to other contracts."""

from dataclasses import replace

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed
from policies.models import InboxEvent
from policies.services.access import PASSED_ON, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from policies.services.worker.batch import Batch


def _passed_on_id(reversal: str, part: str) -> str:
    return derived_id("reversal", reversal, part)


def pass_on_reversals(batch: Batch) -> None:
    """Reverse each part of a moved payment that has been reversed, and pass on a void of that.

    Billing reverses the payment that it posted, wherever a clerk has moved the money since.
    """
    entries = [
        Entry(
            part.contract,
            PaymentReversed(_passed_on_id(reversal.id, part.id), reversal.day, part.id),
        )
        for replayed in batch.replayed
        for reversal, move in replayed.replay.matched.to_pass_on
        for part in move.parts
    ]
    voids = {
        _passed_on_id(void.voids, part.id): (part.contract, void)
        for replayed in batch.replayed
        for void, move in replayed.replay.matched.voids_to_pass_on
        for part in move.parts
    }
    for target in (
        InboxEvent.objects.filter(id__among=voids).values_list("id", flat=True) if voids else ()
    ):
        number, void = voids[target]
        entries.append(Entry(number, replace(void, id=derived_id("void", target), voids=target)))
    if entries:
        store(entries, Sender(PASSED_ON))
