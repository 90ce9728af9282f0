"""Holds: placed when a late event overturns or revives a request, or misdirects paid money."""

from policies.lifecycle.obligations import Debtor
from policies.models import Hold, NoticeKind
from policies.queries.contracts.holds import still_holds
from policies.services.worker.batch import Batch, Replayed


def place_and_release(batch: Batch) -> None:
    contracts = {replayed.number: replayed for replayed in batch.replayed}
    standing = Hold.objects.filter(contract__among=contracts, released_at=None)
    # An event that changes back before anyone has confirmed its change is no news.
    changed_back = set[str]()
    for hold in standing if contracts else ():
        changed_back.update(hold.overturned)
        replayed = contracts[hold.contract]
        if not still_holds(hold, replayed.replay, replayed.account):
            release(batch, hold)
    for number, replayed in contracts.items():
        rejected = [id_ for id_ in replayed.overturned if id_ not in changed_back]
        revived = [id_ for id_ in replayed.revived if id_ not in changed_back]
        if overturned := [*rejected, *revived] or _newly_misdirected(replayed):
            causes = replayed.arrived
            Hold.objects.create(
                contract=number,
                causes=causes,
                overturned=overturned,
                revived=revived or None,
                placed_at=batch.now,
            )
            batch.notify(number, NoticeKind.HOLD_PLACED, causes=causes, overturned=overturned)


def _newly_misdirected(replayed: Replayed) -> list[str]:
    """Return the settlements of what has just turned out to be someone else's."""
    account, found = replayed.account, list[str]()
    for payout_id, paid in account.overturned.items():
        row, cash = replayed.stored_payouts[payout_id], paid.standing[0].cash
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
