"""Holds: placed when a late event overturns an applied one."""

from policies.lifecycle.statuses import EventStatus
from policies.models import Hold, NoticeKind
from policies.services.worker.batch import Batch


def place_and_release(batch: Batch) -> None:
    contracts = {decided.before.number: decided for decided in batch.contracts}
    for hold in Hold.objects.filter(contract__among=contracts, released_at=None):
        outcomes = map(contracts[hold.contract].replay.outcome, hold.overturned)
        if all(outcome.status is not EventStatus.REJECTED for outcome in outcomes):
            release(batch, hold)
    for number, decided in contracts.items():
        if decided.overturned:
            causes, overturned = decided.arrived, decided.overturned
            Hold.objects.create(
                contract=number, causes=causes, overturned=overturned, placed_at=batch.now
            )
            batch.notify(number, NoticeKind.HOLD_PLACED, causes=causes, overturned=overturned)


def release(batch: Batch, hold: Hold) -> None:
    hold.released_at = batch.now
    hold.save()
    batch.notify(hold.contract, NoticeKind.HOLD_RELEASED)
