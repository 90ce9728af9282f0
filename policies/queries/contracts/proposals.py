"""The changes that are put to a holder who wants to stop. A clerk can alter each figure."""

from decimal import Decimal
from typing import get_args

from policies.lifecycle.changes import next_anniversary
from policies.lifecycle.events import Event
from policies.lifecycle.rules.loans_and_withdrawals import (
    LoanTaken,
    PartialSurrender,
    most_to_draw,
    most_to_lend,
)
from policies.lifecycle.rules.new_terms import FrequencyChanged, InstalmentReduced
from policies.lifecycle.rules.stopping import require_instalments_left
from policies.lifecycle.schedule import MONTHLY
from policies.lifecycle.state import Rejected, State, not_while, require
from policies.lifecycle.statuses import PAYING
from policies.lifecycle.to_pay import once_credit_runs_out
from policies.queries.contracts.endorsements import terms_from
from pricing.products.terms import Frequency
from pricing.wording import say

#: Assumed: no filing gives a loan's rate.
_LOAN_MARGIN = Decimal("0.05")


def lower_instalment(state: State) -> Event:
    """Propose half the instalment."""
    due = terms_from(state, state.day).instalment
    return InstalmentReduced("", state.day, max(1, due // 2))


def other_frequency(state: State) -> Event:
    """Propose the next higher frequency or, if there is none, the lowest, which is cheapest."""
    day = next_anniversary(state.schedule, state.day)
    then = state.outlook(day)
    offered: tuple[Frequency, ...] = get_args(Frequency)
    more_often = (m for m in offered if m > then.frequency(then.period_on(day)))
    return FrequencyChanged("", state.day, min(more_often, default=min(offered)))


def _loan_rate(state: State) -> Decimal:
    guaranteed = round(Decimal(state.schedule.interest), 4).normalize()
    return state.loan.rate if state.loan else guaranteed + _LOAN_MARGIN


def premium_holiday(state: State) -> Event:
    """Propose a loan for a year's instalments beyond credit, or as many as can be lent."""
    require(state.status in PAYING, not_while(state))
    require_instalments_left(state)
    # Whether a conversion or the present loan stands in the way is for the rehearsal to say.
    going_on = state.snapshot()
    going_on.converts_on = going_on.loan = None
    if (short := once_credit_runs_out(going_on)) is None:
        raise Rejected(say("Credit already pays every instalment."))
    schedule, first, credit = state.outlook(), short.paid, short.credit
    for count in range(min(MONTHLY, schedule.frequency(first)), 0, -1):
        amount = schedule.billed(first, first + count) - credit
        holiday = LoanTaken("", state.day, amount, _loan_rate(state), to_credit=True)
        if holiday.is_accepted(state):
            break
    return holiday


def loan(state: State) -> Event:
    return LoanTaken("", state.day, max(1, most_to_lend(state)), _loan_rate(state))


def partial_surrender(state: State) -> Event:
    return PartialSurrender("", state.day, most_to_draw(state))
