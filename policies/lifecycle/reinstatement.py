"""Until when a stopped contract can be reinstated, and at what cost."""

from datetime import date

from policies.lifecycle.calendar import DAY, DAYS_A_YEAR
from policies.lifecycle.schedule import Period
from policies.lifecycle.state import State
from pricing.actuarial.dates import add_months
from pricing.actuarial.rounding import round_one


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
    """Return the periods whose instalments have fallen due and are not paid, here or elsewhere."""
    first = max(state.paid, state.taken_over)
    return state.schedule.payable(first, state.schedule.due_by(state.day))


def reinstatement_cost(state: State) -> int:
    return sum(with_interest(state, period) for period in missed(state))


def with_interest(state: State, period: Period) -> int:
    """Return a missed instalment with interest for the days that it is late."""
    years_late = (state.day - period.starts).days / DAYS_A_YEAR
    return round_one(period.instalment * (1 + state.schedule.interest) ** years_late)
