"""Dividing what has fallen due among those who are paid."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from policies.lifecycle.obligations import (
    HOLDER,
    SERIES,
    DebtClearance,
    Payee,
    Payout,
    PensionSeries,
    derived_id,
)
from policies.lifecycle.state import State, Succession
from policies.lifecycle.statuses import PayeeRole, PayoutKind
from pricing.actuarial.rounding import split


def payouts_of(state: State) -> Iterator[Payout]:
    """Yield a payout for each payee of each obligation.

    The odd cents go to the first payee. An amount of zero makes no payout.
    """
    successions = {death.event: death for death in state.deaths}
    for owed in state.obligations:
        if death := successions.get(owed.death):
            shares = _successors(state, death)
        else:
            holder = state.holder_on(owed.day)
            shares = [_Share(holder, Fraction(1), PayeeRole.HOLDER, Payee(state.people[holder].id))]
        weights = [share.weight for share in shares]
        parts = zip(shares, split(owed.amount, weights), split(owed.regular, weights), strict=True)
        for (place, _, role, payee), cents, regular in parts:
            if cents:
                yield Payout(
                    derived_id(owed.kind, state.number, owed.payment or owed.cause, place),
                    owed.kind,
                    owed.day,
                    cents,
                    state.schedule.terms.currency,
                    owed.cause,
                    role,
                    payee,
                    place.partition("#")[0],
                    PensionSeries(derived_id(SERIES, state.number, place), regular)
                    if regular
                    else None,
                )


class _Share(NamedTuple):
    place: str
    weight: Fraction
    role: PayeeRole
    payee: Payee


def _successors(state: State, death: Succession) -> list[_Share]:
    """Return the shares of those who are paid for a death.

    A beneficiary who is known to have died leaves their share to heirs of their own.
    """
    if not death.payees:
        return [_Share(HOLDER, Fraction(1), PayeeRole.HEIRS, Payee(None))]
    return [
        _Share(place, weight, PayeeRole.HEIRS, Payee(None))
        if state.death_of(place)
        else _Share(place, weight, PayeeRole.BENEFICIARY, Payee(state.people[place].id))
        for place, weight in death.payees.items()
    ]


def refunds_of(repayment: DebtClearance, state: State) -> dict[Payout, Fraction]:
    """Return the payouts, with their shares, that refund a repayment if the debt proves less."""
    payee, currency = repayment.debtor
    kind, day = PayoutKind.REFUND, repayment.day
    holder_places = [HOLDER] + [place for _, place in state.holders]
    holders = {state.people[place].id for place in holder_places}
    role = PayeeRole.HOLDER if payee.person in holders else PayeeRole.BENEFICIARY
    own = Payout(
        derived_id(kind, repayment.event),
        kind,
        day,
        0,
        currency,
        repayment.event,
        PayeeRole.PAYER if payee.payment else role,
        payee,
    )
    for death in state.deaths:
        if death.day <= day and state.people[death.of].id == payee.person:
            refunds = {}
            for share in _successors(state, death):
                payout_id = derived_id(kind, repayment.event, share.place)
                refund = replace(own, id=payout_id, role=share.role, payee=share.payee)
                refunds[refund] = share.weight
            return refunds
    return {own: Fraction(1)}
