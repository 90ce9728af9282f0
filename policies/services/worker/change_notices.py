"""Telling billing that a change of terms or a loan has been agreed, or voided."""

from policies.lifecycle.rules.money_out import BeneficiariesChanged
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.statuses import EventStatus
from policies.models import NoticeKind
from policies.queries.contracts.endorsements import is_endorsed
from policies.services.worker.batch import Batch


def notify_of_changes(batch: Batch) -> None:
    for replayed in batch.replayed_from_the_issue:
        events = {event.id: event for event in replayed.history.events} if replayed.arrived else {}
        for event in (events[event_id] for event_id in replayed.arrived):
            change = events.get(event.voids, event) if isinstance(event, Void) else event
            is_applied = replayed.replay.outcome(event.id).status is EventStatus.APPLIED
            if is_applied and is_endorsed(change) and not isinstance(change, BeneficiariesChanged):
                batch.notify(replayed.number, NoticeKind.TERMS_CHANGED, event=event.id)
