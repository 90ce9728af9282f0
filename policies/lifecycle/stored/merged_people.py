"""Cash and debts that were recorded under a duplicate count as those of the record kept."""

from collections.abc import Mapping
from dataclasses import replace

from policies.lifecycle.events import Event
from policies.lifecycle.obligations import Payee
from policies.lifecycle.rules.debts import AboutADebt, DebtRepaid
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.money_out import PayeesNamed
from policies.lifecycle.rules.notices import DeathLearnt, DeathSuspected
from policies.lifecycle.rules.settlements import PayoutSettled


def person_referred_to(event: Event) -> int | None:
    """Return the id of the person whom the event gives as its `debtor`, or as `of`."""
    if isinstance(event, AboutADebt | PremiumPaid):
        return event.debtor.person if event.debtor else None
    return event.of if isinstance(event, PayeesNamed) else None


def with_kept_records(event: Event, kept: Mapping[int, int]) -> Event:
    """Return the event with each merged duplicate replaced by the person who was kept.

    `kept` maps a duplicate's id to the kept record's id.
    """

    def kept_payee(payee: Payee) -> Payee:
        return Payee(kept[payee.person]) if payee.person and payee.person in kept else payee

    if isinstance(event, PayeesNamed) and event.of:
        return replace(event, of=kept.get(event.of, event.of))
    if isinstance(event, DeathLearnt | DeathSuspected):
        return replace(event, person=kept.get(event.person, event.person))
    if isinstance(event, PayoutSettled) and event.cash:
        return replace(event, cash=replace(event.cash, payee=kept_payee(event.cash.payee)))
    if isinstance(event, DebtRepaid) and event.cash:
        event = replace(event, cash=event.cash._replace(payee=kept_payee(event.cash.payee)))
    if isinstance(event, PremiumPaid) and event.cash and (debtor := event.cash.debtor):
        debtor = debtor._replace(payee=kept_payee(debtor.payee))
        event = replace(event, cash=replace(event.cash, debtor=debtor))
    if isinstance(event, AboutADebt | PremiumPaid) and event.debtor:
        return replace(event, debtor=kept_payee(event.debtor))
    return event
