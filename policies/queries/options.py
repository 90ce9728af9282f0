"""The choices of a holder who asks “What if I stop?”, side by side."""

import datetime as dt
from collections.abc import Callable
from typing import Literal

from pydantic import Field

from policies.clock import today
from policies.lifecycle.rules import stopping
from policies.lifecycle.rules.days import advance, next_change
from policies.lifecycle.rules.endings import Surrender
from policies.lifecycle.rules.stopping import Conversion
from policies.lifecycle.state import Rejected, State, not_while, require
from policies.lifecycle.statuses import PAYING, Status
from policies.queries.histories import history_of
from policies.queries.states import issued, projected
from pricing.common.answers import Answer, MoneyOut, Sentence
from pricing.common.wording import say

Choice = Literal["surrender", "convert_now", "convert_on_next_due_date", "stop_paying"]


class Option(Answer):
    option: Choice
    available: bool
    reason: Sentence | None = Field(default=None, description="Why it is not available.")
    date: dt.date | None = Field(default=None, description="When it takes effect.")
    status: Status | None = None
    amount: MoneyOut = Field(default=0, description="What is paid out then.")
    sums: dict[str, MoneyOut] = Field(default_factory=dict, description="The cover that is left.")
    surrender_value: MoneyOut = Field(default=0, description="The guaranteed value that is left.")
    credit: MoneyOut = 0


class Options(Answer):
    date: dt.date
    projected: bool
    options: list[Option]


def options(number: str, day: dt.date | None = None) -> Options:
    return options_of(issued(projected(history_of(number), day or today())))


def options_of(state: State) -> Options:
    choices = [_try(state, choice, act) for choice, act in _CHOICES.items()]
    return Options(date=state.day, projected=state.day > today(), options=choices)


def _try(state: State, choice: Choice, act: Callable[[State], None]) -> Option:
    twin = state.snapshot()
    twin.paying_on_time = False
    try:
        act(twin)
    except Rejected as refused:
        return Option(option=choice, available=False, reason=refused.reason)
    return Option(
        option=choice,
        available=True,
        date=twin.day,
        status=twin.status,
        amount=sum(owed.amount for owed in twin.obligations),
        sums=dict(twin.sums) if twin.is_live else {},
        surrender_value=twin.values().surrender_value,
        credit=twin.credit,
    )


def _convert_on_next_due_date(state: State) -> None:
    Conversion("", state.day, deferred=True).decide(state)
    if state.converts_on is None:
        raise Rejected(say("This period's instalment is unpaid, so it would convert now."))
    advance(state, state.converts_on)


def _stop_paying(state: State) -> None:
    """Credit goes on paying for as long as it lasts, and then grace runs out."""
    require(state.status in PAYING, not_while(state))
    stopping.require_instalments_left(state)
    while state.status in PAYING:
        advance(state, next_change(state))


_CHOICES: dict[Choice, Callable[[State], None]] = {
    "surrender": lambda state: Surrender("", state.day).decide(state),
    "convert_now": lambda state: Conversion("", state.day).decide(state),
    "convert_on_next_due_date": _convert_on_next_due_date,
    "stop_paying": _stop_paying,
}
