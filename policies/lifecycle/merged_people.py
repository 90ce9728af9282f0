"""Cash and debts that were recorded under a duplicate count as those of the record kept."""

from collections.abc import Mapping
from dataclasses import replace

from policies.lifecycle.events import Event
from policies.lifecycle.obligations import Payee
from policies.lifecycle.rules.debts import AboutADebt, DebtRepaid
from policies.lifecycle.rules.settlements import PayoutSettled


def with_kept_records(event: Event, kept: Mapping[int, int]) -> Event:
    """`kept` is by the duplicate's id."""

    def now(payee: Payee) -> Payee:
        return Payee(kept[payee.person]) if payee.person and payee.person in kept else payee

    if isinstance(event, PayoutSettled) and event.cash:
        return replace(event, cash=replace(event.cash, payee=now(event.cash.payee)))
    if isinstance(event, DebtRepaid) and event.cash:
        event = replace(event, cash=event.cash._replace(payee=now(event.cash.payee)))
    if isinstance(event, AboutADebt) and event.debtor:
        return replace(event, debtor=now(event.debtor))
    return event
