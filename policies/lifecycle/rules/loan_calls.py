"""What a called loan asks of the holder, found by running the contract to the call's last day."""

from datetime import date
from typing import NamedTuple

from policies.lifecycle.calendar import DAY
from policies.lifecycle.loans import NOTICE
from policies.lifecycle.rules.days import advance, finish
from policies.lifecycle.rules.money_in import collect
from policies.lifecycle.rules.stopping import loan_shortfall, undo_conversion
from policies.lifecycle.state import State
from policies.lifecycle.statuses import Status


class LoanDemand(NamedTuple):
    """The payment that leaves a called loan covered, even if nothing else is paid."""

    #: The call's last day or, if it comes sooner, the last day of grace.
    by: date
    call_ends: date
    #: The loan and the guaranteed surrender value on the call's last day.
    loan: int
    surrender_value: int
    #: Those that are unpaid or fall due by then. Credit pays them before it covers the loan.
    instalments: int
    credit: int
    surrendered_if_unpaid: bool

    @property
    def cents(self) -> int:
        return max(0, self.loan - self.surrender_value) + self.instalments - self.credit


def loan_demand(state: State) -> LoanDemand | None:
    """Return what the call of the loan asks, or None if there is no call or it needs no money.

    A payment of today comes before today's conversion, which then waits. It must cover both cases.
    """
    demand, converted = _demand(state), state.converted
    if not (demand and converted and converted.deferred and converted.day == state.day):
        return demand
    waiting = state.snapshot()
    undo_conversion(waiting)
    waiting.converts_on = waiting.schedule[waiting.period].ends
    other = _demand(waiting)
    return other if other and other.cents > demand.cents else demand


def _demand(state: State) -> LoanDemand | None:
    if state.paused_by or (call_ends := _last_day(state)) is None:
        return None
    assert state.loan
    schedule = state.outlook()
    plenty = state.loan.on(call_ends) + schedule.billed(state.paid, schedule.instalment_count)
    paid = _with_credit(state, plenty)
    advance(paid, call_ends)
    unpaid = _with_credit(state, state.credit)
    finish(unpaid, call_ends)
    if not paid.is_live:
        return None
    loan, value = paid.owed_on_loan, paid.values().surrender_value
    if loan <= value and unpaid.is_live and not loan_shortfall(unpaid):
        return None
    stopped = unpaid.converted if unpaid.converted != paid.converted else None
    demand = LoanDemand(
        by=stopped.day - DAY if stopped else call_ends,
        call_ends=call_ends,
        loan=loan,
        surrender_value=value,
        instalments=plenty - paid.credit,
        credit=state.credit,
        surrendered_if_unpaid=unpaid.status is Status.SURRENDERED,
    )
    return demand if demand.cents > 0 else None


def demand_of_the_last_day(state: State) -> LoanDemand | None:
    """Return what would still save a contract that its call surrenders at the end of today."""
    ending = state.awards[-1] if state.status is Status.SURRENDERED else None
    is_today = ending and not ending.cause and ending.before.day == state.day
    return loan_demand(ending.before) if ending and is_today else None


def _last_day(state: State) -> date | None:
    """Return the last day of a call that is open, or that ends today with the loan uncovered."""
    ends_today = state.called_on == state.day - NOTICE and state.status is not Status.WAIVED
    return state.day if ends_today and loan_shortfall(state) else state.call_ends


def _with_credit(state: State, cents: int) -> State:
    """Return a copy that has this credit today, and gets no more money."""
    copied = state.snapshot()
    copied.paying_on_time, copied.credit = False, cents
    collect(copied)
    return copied
