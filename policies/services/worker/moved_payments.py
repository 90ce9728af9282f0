"""What is learnt of a payment follows it to the contracts that a clerk has moved it to."""

from dataclasses import replace

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.reports import PaymentReported, reported_again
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
            PaymentReversed(
                _passed_on_id(reversal.id, part.id), reversal.day, part.id, source=reversal.source
            ),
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


def pass_on_sources(batch: Batch) -> None:
    """Give the parts of a moved payment the sources and the batch of its other reports.

    Another payment from such a source then joins no part.
    """
    entries = []
    for replayed in batch.replayed_from_the_issue:
        matched = replayed.replay.matched
        for event in replayed.history.events if matched.moves else ():
            if isinstance(event, PaymentReported):
                report, by = event.payment, event.by
            elif isinstance(event, PremiumPaid) and event.id in matched.joined:
                report, by = event.id, event.source
            else:
                continue
            move = matched.moves.get(matched.joined.get(report, report))
            for part in move.parts if move else ():
                again = reported_again(part.id, event.day, by, event.batch, event.account)
                entries.append(Entry(part.contract, again))
    if entries:
        store(entries, Sender(PASSED_ON))
