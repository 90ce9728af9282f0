"""What billing and staff should hear when an event meets a change or a loan."""

from datetime import date

from policies.lifecycle.rules.loans_and_withdrawals import LoanRepaid
from policies.lifecycle.rules.money_in import PaymentReversed
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, NoticeKind
from policies.queries.contracts.endorsements import is_endorsed
from policies.services.worker.batch import Batch, Replayed
from pricing.wording import say


def notify_of_changes(batch: Batch) -> None:
    for replayed in batch.replayed_from_the_issue:
        if not replayed.arrived:
            continue
        events = {event.id: event for event in replayed.history.events}
        for event in (events[each] for each in replayed.arrived if _is_applied(replayed, each)):
            if is_endorsed(events.get(event.voids, event) if isinstance(event, Void) else event):
                batch.notify(replayed.number, NoticeKind.TERMS_CHANGED, event=event.id)
            elif isinstance(event, PaymentReversed) and (payment := events.get(event.reverses)):
                _doubt_repayments(replayed, event, paid_on=payment.day)


def _is_applied(replayed: Replayed, event_id: str) -> bool:
    return replayed.replay.outcome(event_id).status is EventStatus.APPLIED


def _doubt_repayments(replayed: Replayed, reversal: PaymentReversed, paid_on: date) -> None:
    """Alert staff: credit is one pool, so a bounced repayment leaves the loan repaid."""
    for event in replayed.history.events:
        if (
            isinstance(event, LoanRepaid)
            and paid_on <= event.day < reversal.day
            and _is_applied(replayed, event.id)
        ):
            message = say(
                "A payment bounced after the loan was repaid on {day}. If that was its money, void "
                "the repayment, or else instalments stay unpaid.",
                day=event.day,
            )
            Alert.about(Alert.Kind.CHANGED_OUTCOME, replayed.number, event.id, message).save()
