"""Clearing the alerts whose cause a batch has mended."""

from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.services.alerts import clear_mended
from policies.services.worker.batch import Batch, Replayed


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
