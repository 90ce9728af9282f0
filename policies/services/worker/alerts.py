"""Alerts that follow from a batch as a whole, and clearing those whose cause it has mended."""

from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.stopping import Conversion
from policies.models import Alert
from policies.services.alerts import clear_mended
from policies.services.worker.batch import Batch, Replayed
from pricing.wording import say


def alert_of_lost_instalments(batch: Batch) -> None:
    """List each conversion that found its period unpaid, and now forfeits a late instalment."""
    for replayed in batch.replayed_from_the_issue:
        state, was = replayed.replay.state, replayed.previous
        converted = state.converted if state else None
        if not (state and converted and (lost := state.paid - converted.period) > 0):
            continue
        is_news = state.instalments_paid - was.instalments_paid >= lost
        for event in replayed.history.events if is_news and replayed.arrived else ():
            is_it = isinstance(event, Conversion) and event.day == converted.asked_on
            if is_it and event.id not in replayed.arrived:
                message = say(
                    "The instalment due on {due} was reported after the conversion, and buys no "
                    "cover. To let it count, void the conversion and enter it as deferred.",
                    due=state.schedule.due_date(converted.period),
                )
                Alert.about(Alert.Kind.CHANGED_OUTCOME, was.number, event.id, message).save()
                break


def clear_mended_alerts(batch: Batch) -> None:
    clear_mended(
        [each.number for each in batch.replayed],
        corrected=[each.number for each in batch.replayed_from_the_issue if _is_corrected(each)],
        arrived={event_id for each in batch.replayed for event_id in each.arrived},
    )


def _is_corrected(replayed: Replayed) -> bool:
    """Tell whether more has come than an issue and payments, which mend nothing elsewhere."""
    arrived = set(replayed.arrived)
    return any(
        event.id in arrived and not isinstance(event, Issue | PremiumPaid)
        for event in replayed.history.events
    )
