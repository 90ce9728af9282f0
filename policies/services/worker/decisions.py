"""Replaying claimed contracts, and writing the difference, in the caller's transaction."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.db import transaction

from policies.lifecycle.matching import APPLIED, Outcome
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, Counter, InboxEvent, NoticeKind
from policies.models.db import sql
from policies.queries.state.histories import StoredOutcome
from policies.services.access import PASSED_ON, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from policies.services.worker import (
    change_notices,
    holds,
    insured_corrections,
    ledger,
    payouts,
    states,
    value_history,
)
from policies.services.worker.batch import Batch, Decided, PreviousState
from policies.services.worker.replays import work_out
from policies.services.worker.waiting_money import pass_on_waiting_money
from pricing.wording import say

logger = logging.getLogger(__name__)

_APPLIED = EventStatus.APPLIED
_PLAINLY_APPLIED = StoredOutcome(_APPLIED, None)
_VERDICTS = {EventStatus.APPLIED, EventStatus.REJECTED}


def decide(claimed: Sequence[PreviousState], day: date) -> None:
    """Bring them up to that day, unless they are past it."""
    decided, paid, stored = work_out(claimed, day)
    batch = Batch(decided, paid, day, sql.stamp())
    _write_outcomes(batch)
    payouts.record_repayments(batch)
    holds.place_and_release(batch, stored)
    payouts.write_payouts(batch, stored)
    ledger.book(batch)
    states.write_states(batch)
    value_history.write_pages(batch)
    change_notices.advise(batch)
    insured_corrections.follow_corrections(batch)
    _pass_on_reversals(batch)
    pass_on_waiting_money(batch)
    batch.publish_notices()
    _count_and_log(batch)


def _count_and_log(batch: Batch) -> None:
    outcomes = {
        id_: each.replay.outcome(id_).status for each in batch.contracts for id_ in each.arrived
    }
    outcomes |= {payment.id: _APPLIED for each in batch.paid for payment in each.payments}
    if outcomes:
        Counter.add(Counter.DECIDED, len(outcomes))
        transaction.on_commit(lambda: logger.info("Events decided", extra={"outcomes": outcomes}))


def _as_stored(outcome: Outcome) -> StoredOutcome:
    if outcome is APPLIED:
        return _PLAINLY_APPLIED
    return StoredOutcome(outcome.status, outcome.reason.to_json() if outcome.reason else None)


def _write_outcomes(batch: Batch) -> None:
    first_time, again = [], []
    plain = [payment.id for each in batch.paid for payment in each.payments]
    for decided in batch.contracts:
        stored = decided.history.outcomes
        for event_id in sorted(stored.keys() | decided.replay.matched.outcomes.keys()):
            was = stored.get(event_id, _PLAINLY_APPLIED)
            now = _as_stored(decided.replay.outcome(event_id))
            if was.status == EventStatus.RECEIVED:
                decided.arrived.append(event_id)
                if now is _PLAINLY_APPLIED:
                    plain.append(event_id)
                else:
                    first_time.append((event_id, *now, batch.now))
            elif was != now:
                again.append((event_id, *now))
                if was.status != now.status:
                    _outcome_changed(batch, decided, event_id, EventStatus(was.status))
    if plain:
        InboxEvent.objects.filter(id__among=plain).update(status=_APPLIED, decided_at=batch.now)
    sql.update(InboxEvent, ("id", "status", "reason", "decided_at"), first_time)
    sql.update(InboxEvent, ("id", "status", "reason"), again)


def _outcome_changed(batch: Batch, decided: Decided, event_id: str, was: EventStatus) -> None:
    number, (now, reason) = decided.before.number, decided.replay.outcome(event_id)
    why = str(reason) if reason else None
    batch.notify(
        number, NoticeKind.OUTCOME_CHANGED, event=event_id, was=was, status=now, reason=why
    )
    if {was, now} != _VERDICTS:
        return
    if now is EventStatus.REJECTED:
        decided.overturned.append(event_id)
    event = next(event for event in decided.history.events if event.id == event_id)
    message = say(
        "{event} of {day} was {was}, and is now {now}.",
        event=event.label,
        day=event.day,
        was=was.label,
        now=now.label,
    )
    Alert.about(Alert.Kind.CHANGED_OUTCOME, number, event_id, message).save()


def _passed_on_id(reversal: str, part: str) -> str:
    return derived_id("reversal", reversal, part)


def _pass_on_reversals(batch: Batch) -> None:
    """Billing reverses the payment that it posted, wherever a clerk has moved the money since.

    A void of that reversal follows it.
    """
    entries = [
        Entry(
            part.contract,
            PaymentReversed(_passed_on_id(reversal.id, part.id), reversal.day, part.id),
        )
        for decided in batch.contracts
        for reversal, move in decided.replay.matched.to_pass_on
        for part in move.parts
    ]
    voids = {
        _passed_on_id(void.voids, part.id): (part.contract, void)
        for decided in batch.contracts
        for void, move in decided.replay.matched.voids_to_pass_on
        for part in move.parts
    }
    for target in (
        InboxEvent.objects.filter(id__among=voids).values_list("id", flat=True) if voids else ()
    ):
        number, void = voids[target]
        entries.append(Entry(number, replace(void, id=derived_id("void", target), voids=target)))
    if entries:
        store(entries, Sender(PASSED_ON))
