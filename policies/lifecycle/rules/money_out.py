"""Payouts: whom they go to, and how a contract closes with one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from policies.lifecycle import asks
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Authority, Event, event
from policies.lifecycle.payouts import Payout, derived_id
from policies.lifecycle.proceeds import Proceeds
from policies.lifecycle.state import HOLDER, Ending, Payees, State, require
from policies.lifecycle.statuses import NOT_CLOSED, PayoutKind, Status
from pricing.actuarial.rounding import split
from pricing.common.wording import Amount, say


def payees_named(event: str, shares: Iterable[Decimal]) -> Payees:
    return {f"{event}#{place}": Fraction(share) for place, share in enumerate(shares)} or HOLDER


@event
class BeneficiariesChanged(Event):
    type, label, rank = "beneficiaries_changed", say("Change of beneficiaries"), 70
    title, allowed = say("Change beneficiaries"), NOT_CLOSED

    shares: Annotated[tuple[Decimal, ...], asks.people(say("Beneficiaries"), name="beneficiaries")]

    def apply(self, state: State) -> None:
        state.beneficiaries = payees_named(self.id, self.shares)


@event
class Refund(Event):
    type, label, rank, title = "refund", say("Refund of credit"), 220, say("Refund credit")

    amount: Annotated[int, asks.money(say("Amount"), initial=lambda state: state.credit)]

    @classmethod
    def is_offered(cls, state: State) -> bool:
        return state.credit > 0

    def apply(self, state: State) -> None:
        reason = say("The holder's credit is only {credit}.", credit=Amount(state.credit))
        require(self.amount <= state.credit, reason)
        state.credit -= self.amount
        state.post(Movement.CREDIT_PAID, self.id, self.amount)
        state.payouts += payouts_of(state, PayoutKind.REFUND, self.id, self.amount, state.day)


@dataclass(frozen=True, slots=True)
class Cash:
    amount: int
    currency: str


_SETTLED = asks.money(
    say("Amount"),
    hint=say("Only if it is not the amount approved."),
    about="By default, the amount last approved.",
)


@event
class PayoutSettled(Event):
    type, label, rank = "payout_settled", say("Payout settled"), 300
    title, entered_by = say("Record a settlement"), Authority.BILLING

    payout: Annotated[str, asks.payout(say("Payout"))]
    amount: Annotated[int | None, _SETTLED] = None
    #: What left the insurer. A worker decides it once; None if the payout was never approved.
    cash: Cash | None = None


def payouts_of(
    state: State, kind: PayoutKind, cause: str, cents: int, day: date, payees: Payees = HOLDER
) -> list[Payout]:
    """One payout for each payee. An amount of zero makes none."""
    currency = state.schedule.terms.currency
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
