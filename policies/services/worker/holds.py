"""Holds: placed when a late event overturns an applied one, or gives paid money to another."""

from policies.lifecycle.obligations import Debtor
from policies.lifecycle.statuses import EventStatus
from policies.models import Hold, NoticeKind
from policies.services.worker.batch import Batch, Decided
from policies.services.worker.payouts import PayoutsByContract


def place_and_release(batch: Batch, payouts: PayoutsByContract) -> None:
    contracts = {decided.before.number: decided for decided in batch.contracts}
    standing = Hold.objects.filter(contract__among=contracts, released_at=None)
    for hold in standing if contracts else ():
        if not any(_is_overturned(contracts[hold.contract], id_) for id_ in hold.overturned):
            release(batch, hold)
    for number, decided in contracts.items():
        if overturned := decided.overturned or _newly_misdirected(decided, payouts):
            causes = decided.arrived
            Hold.objects.create(
                contract=number, causes=causes, overturned=overturned, placed_at=batch.now
            )
            batch.notify(number, NoticeKind.HOLD_PLACED, causes=causes, overturned=overturned)


def _is_overturned(decided: Decided, event_id: str) -> bool:
    paid = (each for paid in decided.account.overturned.values() for each in paid.standing)
    rejected = decided.replay.outcome(event_id).status is EventStatus.REJECTED
    return rejected or any(settlement.event.id == event_id for settlement in paid)


def _newly_misdirected(decided: Decided, payouts: PayoutsByContract) -> list[str]:
    """The settlements of what has just turned out to be someone else's."""
    account, found = decided.account, list[str]()
    for payout_id, paid in account.overturned.items():
        row, cash = payouts[decided.before.number][payout_id], paid.standing[0].cash
        payees = (
            p.payout.payee
            for p in account.payables
            if (p.payout.cause, p.payout.day) == (row.cause, row.date)
        )
        if (
            not row.overturned
            and Debtor(cash.payee, cash.currency) in account.debts
            and any(payee != cash.payee for payee in payees)
        ):
            found += [settlement.event.id for settlement in paid.standing]
    return found


def release(batch: Batch, hold: Hold) -> None:
    hold.released_at = batch.now
    hold.save()
    batch.notify(hold.contract, NoticeKind.HOLD_RELEASED)
