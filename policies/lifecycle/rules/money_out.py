"""Payouts: whom they go to, and how a contract closes with one."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import BeneficiariesChanged, Refund
from policies.lifecycle.payouts import Payout, derived_id
from policies.lifecycle.state import HOLDER, Ending, Payees, Proceeds, State, require
from policies.lifecycle.statuses import CLOSED, PayoutKind, Status
from pricing.actuarial.rounding import split
from pricing.common.wording import Amount, Message, say


def not_while(state: State) -> Message:
    return say(
        "This cannot be done: on {day} the contract's status is “{status}”.",
        day=state.day,
        status=state.status.label,
    )


def payees_named(event: str, shares: Iterable[Decimal]) -> Payees:
    return {f"{event}#{place}": Fraction(share) for place, share in enumerate(shares)} or HOLDER


def beneficiaries_changed(state: State, event: BeneficiariesChanged) -> None:
    require(state.status not in CLOSED, not_while(state))
    state.beneficiaries = payees_named(event.id, event.shares)


def refund(state: State, event: Refund) -> None:
    reason = say("The holder's credit is only {credit}.", credit=Amount(state.credit))
    require(event.amount <= state.credit, reason)
    state.credit -= event.amount
    state.post(Movement.CREDIT_PAID, event.id, event.amount)
    state.payouts += payouts_of(state, PayoutKind.REFUND, event.id, event.amount, state.day)


def payouts_of(
    state: State, kind: PayoutKind, cause: str, cents: int, day: date, payees: Payees = HOLDER
) -> list[Payout]:
    """One payout for each payee. An amount of zero makes none."""
    currency = state.figures.terms.currency
    return [
        Payout(
            derived_id(kind, state.number, cause, payee), kind, day, part, currency, cause, payee
        )
        for payee, part in zip(payees, split(cents, list(payees.values())), strict=True)
        if part
    ]


def close(
    state: State,
    status: Status,
    kind: PayoutKind,
    cause: str,
    benefit: Callable[[State], int],
    *,
    payees: Payees = HOLDER,
) -> None:
    """Pay the benefit, less arrears, with the bonus and the credit."""
    state.ending = Ending(kind, cause, payees, benefit, before=state.snapshot())
    pay_ending(state, state.ending)
    state.become(status)


def pay_ending(state: State, ending: Ending) -> None:
    """Bring the final payout to what it should be, booking only the difference."""
    proceeds = ending.before.proceeds(ending.benefit(ending.before))
    more = Proceeds(*(new - old for new, old in zip(proceeds, ending.paid, strict=True)))
    cause = ending.cause or ending.kind
    state.post(Movement.BENEFIT, cause, more.benefit)
    state.post(Movement.ARREARS, cause, more.arrears)
    state.post(Movement.BONUS_PAID, cause, more.bonus)
    state.post(Movement.CREDIT_PAID, cause, more.credit)
    state.bonus -= more.bonus
    state.credit -= more.credit
    ending.paid = proceeds
    state.payouts = [p for p in state.payouts if (p.kind, p.cause) != (ending.kind, ending.cause)]
    state.payouts += payouts_of(
        state, ending.kind, ending.cause, proceeds.total, ending.before.day, ending.payees
    )
