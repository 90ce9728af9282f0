"""What time alone does. A replay steps from one day that matters to the next."""

from datetime import date

from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.rules.endings import mature
from policies.lifecycle.rules.loans_and_withdrawals import review_loan
from policies.lifecycle.rules.money_in import collect
from policies.lifecycle.rules.pensions import next_pension, pay_pensions
from policies.lifecycle.rules.stopping import convert, make_changes, stop
from policies.lifecycle.state import State
from policies.lifecycle.statuses import FULLY_COVERED, PAYING, RUNNING, Status


def next_change(state: State) -> date:
    """Return the next day on which the state or its values change with no event."""
    if state.status not in RUNNING:
        return next_pension(state.annuity) if state.annuity else NEVER
    soonest = state.schedule.next_start(state.day)
    if soonest <= state.day:
        soonest = NEVER
    if state.paid < state.due and state.status is Status.IN_FORCE:
        soonest = min(soonest, state.day + DAY)
    elif state.paid < state.due and (last_day := state.stops_after):
        soonest = min(soonest, max(last_day, state.day) + DAY)
    if state.loan and (call_ends := state.call_ends):
        soonest = min(soonest, call_ends)
    return soonest


def advance(state: State, day: date) -> None:
    """Move the state on to the day, up to the point at which that day's events apply."""
    while state.day < day:
        if state.loan:
            review_loan(state)
        if (coming := next_change(state)) > day:
            break
        state.day = coming
        _begin_day(state)
    state.day = day
    # No day matters to a lapsed contract, but a reinstatement needs its schedule up to date.
    if state.waiting and state.waiting[0].day <= day:
        make_changes(state)


def finish(state: State, day: date) -> None:
    """Move the state on to the end of the day."""
    advance(state, day)
    if state.loan:
        review_loan(state)


def _begin_day(state: State) -> None:
    if state.waiting:
        make_changes(state)
    if state.paid < state.due and (last_day := state.stops_after) and last_day < state.day:
        stop(state)
    if state.converts_on == state.day:
        state.converts_on = None
        is_paid_for = state.status is Status.IN_FORCE and state.paid == state.due
        if is_paid_for or (state.status in FULLY_COVERED and not state.arrears_drop_conversion):
            convert(state, min(state.period, state.paid))
    if state.status in PAYING:
        state.due = state.schedule.due_by(state.day)
    follow_through(state)
    if state.converted and state.converted.day == state.day:
        # No instalment is left to collect a shortfall that was tolerated.
        state.set_off_against_unpaid("")


def follow_through(state: State) -> None:
    """Finish a step: pay due instalments from credit, mature the contract, and owe pensions."""
    state.unchanged_since = state.day
    collect(state)
    if state.day >= state.schedule.maturity and state.is_live:
        mature(state)
    if state.annuity:
        pay_pensions(state, state.annuity)
