"""What the holder should pay next, and by when."""

from datetime import date
from typing import NamedTuple

from policies.lifecycle.calendar import DAY, DAYS_A_YEAR
from policies.lifecycle.schedule import Period
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PAYING, STOPPED, Status
from pricing.actuarial.dates import add_months
from pricing.actuarial.rounding import round_one


class ToPay(NamedTuple):
    #: The amount, net of credit.
    cents: int
    #: The due date or, once that has come, the last day of grace or of a reinstatement.
    #: Arrears from before a waiver have none, since they end nothing.
    by: date | None


def to_pay(state: State) -> ToPay | None:
    """Return the next amount to pay and its deadline, or None if nothing more can be paid."""
    if state.status in STOPPED and may_be_reinstated(state):
        return ToPay(max(0, reinstatement_cost(state) - state.credit), last_day_to_reinstate(state))
    if state.status is Status.WAIVED and state.arrears and not state.paused_by:
        return ToPay(state.arrears - state.credit, None)
    if state.status not in PAYING or state.paused_by:
        return None
    if state.grace_ends:
        return ToPay(state.arrears - state.credit, state.grace_ends)
    if period := next_to_pay(state):
        _, credit_left = beyond_credit(state)
        return ToPay(period.instalment - credit_left, period.starts)
    return None


def next_to_pay(state: State) -> Period | None:
    """Return the first period that credit does not pay, or None if instalments end before it."""
    first, _ = beyond_credit(state)
    unpaid = state.outlook().payable(first, first + 1)
    return unpaid[0] if unpaid and unpaid[0].starts < (state.converts_on or date.max) else None


def beyond_credit(state: State) -> tuple[int, int]:
    """Return the first instalment that credit does not pay, and the credit left towards it."""
    schedule, first, credit = state.outlook(), state.paid, state.credit
    while first < schedule.instalment_count and credit >= schedule.instalment(first):
        first, credit = first + 1, credit - schedule.instalment(first)
    return first, credit


def last_day_to_reinstate(state: State) -> date:
    """Return the last day on which a lapsed or paid-up contract can be reinstated."""
    assert state.converted
    months = round(12 * state.schedule.basis.values["reinstatement_years"])
    return min(add_months(state.converted.day, months), state.schedule.maturity - DAY)


def may_be_reinstated(state: State) -> bool:
    """Return whether a reinstatement dated today would find a stopped contract, and in time."""
    converted = state.converted
    # Within a day a reinstatement applies before a conversion, so it cannot undo today's.
    if converted is None or converted.withdrawals or converted.asked_on == state.day:
        return False
    return state.day <= last_day_to_reinstate(state)


def missed(state: State) -> list[Period]:
    """Return the periods whose instalments have fallen due and are not paid."""
    return state.schedule.payable(state.paid, state.schedule.due_by(state.day))


def reinstatement_cost(state: State) -> int:
    """Return the sum of the missed instalments, each with interest for the days it is late."""
    growth = 1 + state.schedule.interest
    return sum(
        round_one(period.instalment * growth ** ((state.day - period.starts).days / DAYS_A_YEAR))
        for period in missed(state)
    )
