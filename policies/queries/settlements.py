"""How much cash a settlement stands for."""

from policies.clock import today
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.money_out import Cash, PayoutSettled
from policies.lifecycle.statuses import PayoutStatus
from policies.models import StoredPayout


def cash_of(event: PayoutSettled, stored: StoredPayout | None, decided: History) -> Cash | None:
    """By default the amount last approved. None if the payout was never approved."""
    if stored and stored.approved_cash:
        return Cash(event.amount or stored.approved_cash, stored.currency)
    # A pension is approved with its series from its due date, whether or not it is stored yet.
    for payable in replay(decided, today()).payout_account().payables:
        payout = payable.payout
        if payout.id == event.payout and payable.cash and payable.status is not PayoutStatus.OWED:
            return Cash(event.amount or payable.cash, payout.currency)
    return None
