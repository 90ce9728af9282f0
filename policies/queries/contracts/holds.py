"""Whether a hold still has its reason. A worker asks, and so does a preview."""

from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.replay import Replay
from policies.lifecycle.statuses import EventStatus
from policies.models import Hold


def still_holds(hold: Hold, replayed: Replay, account: PayoutAccount) -> bool:
    return any(
        replayed.outcome(event_id).status is EventStatus.APPLIED
        if event_id in (hold.revived or ())
        else _is_overturned(event_id, replayed, account)
        for event_id in hold.overturned
    )


def _is_overturned(event_id: str, replayed: Replay, account: PayoutAccount) -> bool:
    paid = (each for paid in account.overturned.values() for each in paid.standing)
    rejected = replayed.outcome(event_id).status is EventStatus.REJECTED
    return rejected or any(settlement.event.id == event_id for settlement in paid)
