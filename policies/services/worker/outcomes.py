"""Storing the outcome of each event, and telling of one that a late fact has changed."""

import logging

from django.db import transaction

from policies.lifecycle.outcomes import APPLIED, Outcome
from policies.lifecycle.rules.money_in import BUYS_NO_COVER, PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, Counter, InboxEvent, NoticeKind
from policies.models.db import sql
from policies.queries.state.histories import StoredOutcome
from policies.services.worker.batch import Batch, Replayed
from pricing.money import to_text
from pricing.wording import Message, has_code_of, say

logger = logging.getLogger(__name__)

_PLAINLY_APPLIED = StoredOutcome(EventStatus.APPLIED, None)
_VERDICTS = {EventStatus.APPLIED, EventStatus.REJECTED}


def write_outcomes(batch: Batch) -> None:
    plain, others = [], []
    for result in batch.results:
        for event_id, outcome in result.first_outcomes.items():
            if outcome is APPLIED:
                plain.append(event_id)
            else:
                others.append((event_id, *_as_stored(outcome), batch.now))
    if plain:
        applied = InboxEvent.objects.filter(id__among=plain)
        applied.update(status=EventStatus.APPLIED, decided_at=batch.now)
    sql.update(InboxEvent, ("id", *StoredOutcome._fields, "decided_at"), others)
    _revise_earlier_outcomes(batch)
    _notify_of_unused_money(batch)


def _revise_earlier_outcomes(batch: Batch) -> None:
    rows = []
    for replayed in batch.replayed:
        stored = replayed.history.outcomes
        for event_id in sorted(stored.keys() | replayed.replay.matched.outcomes.keys()):
            was = stored.get(event_id, _PLAINLY_APPLIED)
            now = _as_stored(replayed.replay.outcome(event_id))
            if was.status != EventStatus.RECEIVED and was != now:
                rows.append((event_id, *now))
                if was.status != now.status:
                    _outcome_changed(batch, replayed, event_id, EventStatus(was.status))
    sql.update(InboxEvent, ("id", *StoredOutcome._fields), rows)


def _notify_of_unused_money(batch: Batch) -> None:
    """Tell billing of each transfer that has just turned out to buy no cover.

    An upgrade tells of none, since that money came long before.
    """
    for replayed in batch.replayed:
        state, outcomes = replayed.replay.state, replayed.history.outcomes
        if not (state and state.unused):
            continue
        joined, told = replayed.replay.matched.joined, set()
        for event_id, stored in outcomes.items():
            if stored.reason and has_code_of(Message.from_json(stored.reason), BUYS_NO_COVER):
                told.add(joined.get(event_id, event_id))
        events = {event.id: event for event in replayed.history.events}
        for payment_id, status in state.unused:
            payment = events[payment_id]
            assert isinstance(payment, PremiumPaid)
            is_old = replayed.previous.outdated and payment_id not in replayed.arrived
            if payment_id not in told and not is_old:
                batch.notify(
                    replayed.number,
                    NoticeKind.PAYMENT_UNUSED,
                    event=payment_id,
                    amount=to_text(payment.amount),
                    currency=payment.currency,
                    status=status,
                )


def count_and_log(batch: Batch) -> None:
    outcomes = {
        event_id: outcome.status
        for result in batch.results
        for event_id, outcome in result.first_outcomes.items()
    }
    if outcomes:
        Counter.at_commit(Counter.DECIDED, lambda: Counter.add(Counter.DECIDED, len(outcomes)))
        transaction.on_commit(lambda: logger.info("Events decided", extra={"outcomes": outcomes}))


def _as_stored(outcome: Outcome) -> StoredOutcome:
    if outcome is APPLIED:
        return _PLAINLY_APPLIED
    reason = outcome.reason.to_json() if outcome.reason else None
    return StoredOutcome(outcome.status, reason, outcome.joined_to)


def _outcome_changed(batch: Batch, replayed: Replayed, event_id: str, was: EventStatus) -> None:
    number, (now, reason, _) = replayed.number, replayed.replay.outcome(event_id)
    why = str(reason) if reason else None
    batch.notify(
        number,
        NoticeKind.OUTCOME_CHANGED,
        event=event_id,
        was=was,
        status=now,
        reason=why,
        reason_code=reason.code if reason else "",
    )
    if {was, now} != _VERDICTS:
        return
    event = next(event for event in replayed.history.events if event.id == event_id)
    if now is EventStatus.REJECTED:
        replayed.overturned.append(event_id)
    elif event.takes_out:
        replayed.revived.append(event_id)
    message = say(
        "{event} of {day} was {was}, and is now {now}.",
        event=event.label,
        day=event.day,
        was=was.label,
        now=now.label,
    )
    Alert.about(Alert.Kind.CHANGED_OUTCOME, number, event_id, message).save()
