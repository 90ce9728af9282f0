"""Dividing what has fallen due among those who are paid."""

from collections.abc import Iterator
from fractions import Fraction

from policies.lifecycle.payouts import HOLDER, Payee, Payout, Series, derived_id
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PayeeRole
from pricing.actuarial.rounding import split


def payouts_of(state: State) -> Iterator[Payout]:
    """One for each payee, with the odd cents on the first. An amount of zero makes none."""
    successions = {death.event: death for death in state.deaths}
    for owed in state.obligations:
        shares, role = {state.holder_on(owed.day): Fraction(1)}, PayeeRole.HOLDER
        if death := successions.get(owed.death):
            shares = dict(death.payees) or {HOLDER: Fraction(1)}
            role = PayeeRole.BENEFICIARY if death.payees else PayeeRole.HEIRS
        weights = list(shares.values())
        parts = zip(shares, split(owed.amount, weights), split(owed.regular, weights), strict=True)
        for place, cents, regular in parts:
            # A beneficiary who is known to have died leaves their share to heirs of their own.
            own_role = PayeeRole.HEIRS if death and state.death_of(place) else role
            if cents:
                yield Payout(
                    derived_id(owed.kind, state.number, owed.payment or owed.cause, place),
                    owed.kind,
                    owed.day,
                    cents,
                    state.schedule.terms.currency,
                    owed.cause,
                    own_role,
                    Payee(None if own_role is PayeeRole.HEIRS else state.people[place].id),
                    place.partition("#")[0],
                    Series(derived_id("series", state.number, place), regular) if regular else None,
                )
