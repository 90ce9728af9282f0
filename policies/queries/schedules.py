"""Guaranteed values at each instalment date. Schedules are computed, never stored."""

import datetime as dt
from typing import Literal

from policies.clock import today
from policies.lifecycle.figures import Figures
from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.lifecycle.statuses import COLLECTING, Status
from policies.queries.histories import history_of
from policies.queries.states import issued
from pricing.actuarial.rounding import round_cents
from pricing.common.answers import Answer, MoneyOut
from reserves.actuarial.schedules import paid_up_sums, reserves, surrender_values

RowState = Literal["paid", "due", "overdue", "future", "waived", "paid_up", "none_due", "ended"]


class ScheduleRow(Answer):
    period: int
    date: dt.date
    instalment: MoneyOut
    reserve: MoneyOut
    surrender_value: MoneyOut
    paid_up_sum: MoneyOut | None


class ContractRow(ScheduleRow):
    state: RowState


class ContractSchedule(Answer):
    schedule: list[ContractRow]


def schedule_as_sold(figures: Figures) -> list[ScheduleRow]:
    count = len(figures.instalments)
    reserve, surrender, paid_up = (
        column(figures.cohort)[0].tolist() for column in (reserves, surrender_values, paid_up_sums)
    )
    return [
        ScheduleRow(
            period=period,
            date=day,
            instalment=figures.instalments[period] if period < count else 0,
            reserve=reserve[period],
            surrender_value=surrender[period],
            paid_up_sum=paid_up[period] if period < count and figures.has_values else None,
        )
        for period, day in enumerate(figures.calendar.starts)
    ]


def contract_schedule(number: str) -> ContractSchedule:
    return ContractSchedule(schedule=schedule_of(issued(replay(history_of(number), today()))))


def schedule_of(state: State) -> list[ContractRow]:
    """From a conversion or a claim on, the rows hold the values of what was left."""
    rows = [dict(row) for row in schedule_as_sold(state.figures)]
    changes = [state.claimed_in] if state.claimed else []
    if state.converted:
        changes.append(state.converted.period)
    if changes:
        first, holdings = max(changes), state.figures.holdings(state.holding, None)
        reserve = round_cents(holdings.reserve())[0].tolist()
        surrender = round_cents(holdings.surrender_value())[0].tolist()
        paid_up = holdings.paid_up_sum()[0].tolist()
        for period, row in enumerate(rows[first:], first):
            row.update(reserve=reserve[period], surrender_value=surrender[period])
            if row["paid_up_sum"] is not None:
                kept = state.sums[state.figures.product.covers[0]]
                row["paid_up_sum"] = kept if state.converted else paid_up[period]
            if state.converted and period >= max(state.paid, state.converted.period):
                row["instalment"] = 0
    return [ContractRow(**row, state=_row_state(state, row["period"], row["date"])) for row in rows]


def _row_state(state: State, period: int, day: dt.date) -> RowState:
    if period < state.paid:
        return "paid"
    running = state.status in COLLECTING or state.status is Status.PAID_UP
    if not running and (day >= state.milestones[-1][0] or not any(state.sums.values())):
        return "ended"
    if state.converted:
        return "paid_up"
    if period >= len(state.figures.instalments):
        return "none_due"
    if period >= state.due:
        return "waived" if any(s is Status.WAIVED for _, s in state.milestones) else "future"
    return "due" if day == state.day else "overdue" if running else "ended"
