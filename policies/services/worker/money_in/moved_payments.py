"""What is learnt of a payment follows it to the contracts that a clerk has moved it to."""

from collections.abc import Iterator
from dataclasses import replace

from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.reports import PaymentReported, PaymentsSeparated, reported_again
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.sources import are_two_payers
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.services.access import PASSED_ON, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.reallocations import move_id
from policies.services.inbox.registration import Entry
from policies.services.worker.batch import Batch, Replayed
from pricing.common.clock import today

#: Stored as a void's reason, which is free text.
_ANOTHER_TRANSFER = "It was about another transfer."


def _passed_on_id(reversal: str, part: str) -> str:
    return derived_id("reversal", reversal, part)


def _passed_on_report_id(report: str, part: str) -> str:
    return derived_id("reported", report, part)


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
                again.id = _passed_on_report_id(event.id, part.id)
                entries.append(Entry(part.contract, again))
    if entries:
        store(entries, Sender(PASSED_ON))


def release_reports(batch: Batch) -> None:
    """Leave a report on its contract, if the moved payment that it joined has a better one.

    That is a payment from the same source on the contract that the money was moved to.
    """
    entries: list[Entry] = []
    for replayed in batch.replayed_from_the_issue:
        for part, passed_on in _parts_with_a_report_of_their_own(replayed):
            entries += _release(replayed.number, part, passed_on)
    if entries:
        store(entries, Sender(PASSED_ON))


def _parts_with_a_report_of_their_own(
    replayed: Replayed,
) -> Iterator[tuple[PremiumPaid, PaymentReported]]:
    """Yield each part that a passed-on report keeps from joining a lone payment, with that."""
    events, matched = replayed.history.events, replayed.replay.matched
    facts = [e for e in events if isinstance(e, PaymentReported) and e.id not in matched.outcomes]
    if not facts:
        return
    payments = {event.id: event for event in events if isinstance(event, PremiumPaid)}
    taken = {*matched.joined, *matched.joined.values(), *matched.moves}
    taken.update(void.voids for void in events if isinstance(void, Void))
    for fact in facts:
        part = payments.get(fact.payment)
        if part and part.moved_from and part.id not in matched.moves:
            for own in payments.values():
                if (
                    own.id not in taken
                    and not (own.moved_from or own.batch or part.batch)
                    and (own.source, own.amount, own.currency)
                    == (fact.by, part.amount, part.currency)
                    and are_close(own.day, part.day, replayed.history.rules)
                    and not are_two_payers(own.account, part.account)
                ):
                    taken.add(own.id)
                    yield part, fact
                    break


def _release(number: str, part: PremiumPaid, passed_on: PaymentReported) -> Iterator[Entry]:
    """Yield the events that part the passed-on report from the moved payment.

    A clerk who moved both has said that they are one, unless the report has a twin to belong to.
    """
    moved = InboxEvent.objects.get(id=part.moved_from)
    rows = list(InboxEvent.objects.filter(contract=moved.contract))
    report = next((r for r in rows if _passed_on_report_id(r.id, part.id) == passed_on.id), None)
    if not report or report.joined_to != moved.id or moved.amount != part.amount:
        return
    joined = {row.joined_to for row in rows}
    has_a_twin = any(
        (row.type, row.source, row.amount) == (moved.type, moved.source, moved.amount)
        and row.effective_date == moved.effective_date
        and row.status == EventStatus.APPLIED
        and not (row.joined_to or row.id in joined)
        for row in rows
    )
    move = next(row for row in rows if row.id == move_id(moved.id))
    if report.position < move.position and not has_a_twin:
        return
    apart_id = derived_id("apart", moved.id, report.id)
    yield Entry(
        moved.contract, PaymentsSeparated(apart_id, move.effective_date, moved.id, report.id)
    )
    reversals = [
        _passed_on_id(row.id, part.id)
        for row in rows
        if row.type == PaymentReversed.type and (row.details or {})["reverses"] == report.id
    ]
    followed = InboxEvent.objects.filter(id__among=[passed_on.id, *reversals])
    for target in followed.values_list("id", flat=True):
        yield Entry(number, Void(derived_id("void", target), today(), target, _ANOTHER_TRANSFER))
