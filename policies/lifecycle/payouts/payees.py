"""Dividing what has fallen due among those who are paid."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from policies.lifecycle.obligations import (
    HOLDER,
    INSURED,
    SERIES,
    DebtClearance,
    Payee,
    Payout,
    PensionSeries,
    derived_id,
)
from policies.lifecycle.payouts.cashbook import CashPaid, paid_on
from policies.lifecycle.people import WHOLE_SHARE
from policies.lifecycle.state import State, Succession
from policies.lifecycle.statuses import LIVING, PayeeRole, PayoutKind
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
            living = owed.kind in LIVING
            own = state.living_payee(owed.day) if living else state.holder_on(owed.day)
            paid_as = PayeeRole.INSURED if own == INSURED else PayeeRole.HOLDER
            shares = [_Share(own, Fraction(1), paid_as, Payee(state.people[own].id))]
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
                    _event_of(place),
                    PensionSeries(derived_id(SERIES, state.number, place), regular)
                    if regular
                    else None,
                )


def _event_of(place: str) -> str:
    """Return the id of the event that named the person in a place, unless the issue's terms did."""
    return "" if place == INSURED else place.partition("#")[0]


def with_heirs(payout: Payout, state: State, paid: Mapping[str, CashPaid]) -> Iterator[Payout]:
    """Yield the payout or, where its payee has died and has heirs, what each of them is owed.

    Whatever the payee was paid stays theirs.
    """
    named = (each.heirs for each in reversed(state.inheritances) if each.of == payout.payee.person)
    if not (heirs := next(named, None)) or payout.payee in payout.inherited_from:
        yield payout
        return
    got = min(payout.amount, paid_on(payout.id, paid))
    if got:
        yield replace(payout, amount=got)
    weights, series = list(heirs.values()), payout.series
    regular = split(series.payment if series else 0, weights)
    for place, cents, each in zip(heirs, split(payout.amount - got, weights), regular, strict=True):
        inherited = replace(
            _left_to(place, payout, state),
            amount=cents,
            series=PensionSeries(derived_id(SERIES, series.id, place), each) if series else None,
        )
        yield from with_heirs(inherited, state, paid) if cents else ()


def _left_to(place: str, payout: Payout, state: State) -> Payout:
    return replace(
        payout,
        id=derived_id(payout.kind, payout.id, place),
        role=PayeeRole.BENEFICIARY,
        payee=Payee(state.people[place].id),
        named_by=_event_of(place),
        inherited_from=(*payout.inherited_from, payout.payee),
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


def refunds_of(
    repayment: DebtClearance, state: State, paid: Mapping[str, CashPaid]
) -> dict[Payout, Fraction]:
    """Return the payouts, with their shares, that refund a repayment if the debt proves less."""
    heirs, refunds = {each.of: each.heirs for each in state.inheritances}, {}
    for refund, weight in _own_refunds(repayment, state).items():
        if refund.payee.person in heirs and not paid_on(refund.id, paid):
            for place, share in heirs[refund.payee.person].items():
                refunds[_left_to(place, refund, state)] = weight * share / WHOLE_SHARE
        else:
            refunds[refund] = weight
    return refunds


def _own_refunds(repayment: DebtClearance, state: State) -> dict[Payout, Fraction]:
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
