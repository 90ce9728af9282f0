"""Payments, reversals, and the instalments that credit pays."""

from dataclasses import dataclass
from fractions import Fraction

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import PaymentReversed, PremiumPaid, Step
from policies.lifecycle.state import State
from policies.lifecycle.statuses import COLLECTING, PAYING, Status
from pricing.actuarial.rounding import round_exact


@dataclass(slots=True)
class MatchedReversal(PaymentReversed):
    payment: PremiumPaid


@dataclass(slots=True)
class Projection(Step):
    """From here on, every instalment is taken to be paid on time."""

    rank = 100


def projection(state: State, _: Projection) -> None:
    state.paying_on_time = True


def premium_paid(state: State, payment: PremiumPaid) -> None:
    _receive(state, payment, payment.id, sign=1)


def payment_reversed(state: State, reversal: MatchedReversal) -> None:
    _receive(state, reversal.payment, reversal.id, sign=-1)
    make_good_shortfall(state)


def _receive(state: State, payment: PremiumPaid, cause: str, sign: int) -> None:
    if payment.fx_rate is None or payment.currency == state.figures.terms.currency:
        cents = sign * payment.amount
        state.postings.append((state.day, Movement.PAYMENT, cause, payment.currency, cents))
    else:
        foreign = (state.day, Movement.FOREIGN_PAYMENT, cause, payment.currency)
        state.postings.append((*foreign, sign * payment.amount))
        cents = sign * round_exact(payment.amount / Fraction(payment.fx_rate))
        state.post(Movement.EXCHANGED, cause, cents)
    state.credit += cents


def take_instalment(state: State) -> None:
    cents = state.figures.instalments[state.paid]
    state.credit -= cents
    state.paid += 1
    state.post(Movement.INSTALMENT, str(state.paid), cents)


def collect(state: State) -> None:
    """Credit pays what is due: oldest first, whole instalments only."""
    if state.status not in COLLECTING:
        return
    instalments = state.figures.instalments
    while state.paid < state.due:
        if state.paid < state.taken_over:
            state.paid += 1
        elif state.credit >= instalments[state.paid]:
            take_instalment(state)
        elif state.paying_on_time and state.status in PAYING:
            state.credit = instalments[state.paid]
        else:
            break
    if state.status is Status.WAIVED:
        return
    if not state.paid:
        state.status = Status.PENDING
    elif state.paid < state.due and state.figures.calendar.starts[state.paid] < state.day:
        state.status = Status.IN_GRACE
    else:
        state.status = Status.IN_FORCE


def make_good_shortfall(state: State) -> None:
    """Negative credit unpays the latest instalments, and their grace restarts, once each."""
    if state.credit >= 0 or not state.paid or state.status not in PAYING:
        return
    give_back_taken_over(state)
    unpaid_any = state.credit < 0
    while state.credit < 0 and state.paid:
        cents = state.figures.instalments[state.paid - 1]
        state.post(Movement.INSTALMENT, str(state.paid), -cents)
        state.credit += cents
        state.paid -= 1
    if unpaid_any:
        for instalment in range(state.paid, state.due):
            state.grace_from.setdefault(instalment, state.day)


def give_back_taken_over(state: State) -> None:
    """What the old system collected for instalments that have not fallen due is credit."""
    cents = sum(state.figures.instalments[state.paid : state.taken_over])
    state.taken_over = 0
    state.credit += cents
    state.post(Movement.REPRICED, "opening", cents)
