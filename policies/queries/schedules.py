"""Guaranteed values at each instalment date. Schedules are computed, never stored."""

import datetime as dt
from typing import Literal

from policies.clock import today
from policies.lifecycle.replay import replay
from policies.lifecycle.schedule import Schedule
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


def schedule_as_sold(schedule: Schedule) -> list[ScheduleRow]:
    count = schedule.instalment_count
    reserve, surrender, paid_up = (
        column(schedule.cohort)[0].tolist() for column in (reserves, surrender_values, paid_up_sums)
    )
    return [
        ScheduleRow(
            period=j,
            date=period.starts,
            instalment=period.instalment,
            reserve=reserve[j],
            surrender_value=surrender[j],
            paid_up_sum=paid_up[j] if j < count and schedule.has_values else None,
        )
        for j, period in enumerate(schedule)
    ]


def contract_schedule(number: str) -> ContractSchedule:
    return ContractSchedule(schedule=schedule_of(issued(replay(history_of(number), today()))))


def schedule_of(state: State) -> list[ContractRow]:
    """From a conversion or a claim on, the rows hold the values of what was left."""
    rows = [dict(row) for row in schedule_as_sold(state.schedule)]
    changes = [state.claimed_in] if state.claimed else []
    if state.converted:
        changes.append(state.converted.period)
    if changes:
        first, valued = max(changes), state.schedule.valued(state.held, None)
        reserve = round_cents(valued.reserve())[0].tolist()
        surrender = round_cents(valued.surrender_value())[0].tolist()
        paid_up = valued.paid_up_sum()[0].tolist()
        for period, row in enumerate(rows[first:], first):
            row.update(reserve=reserve[period], surrender_value=surrender[period])
            if row["paid_up_sum"] is not None:
                kept = state.sums[state.schedule.product.covers[0]]
                row["paid_up_sum"] = kept if state.converted else paid_up[period]
            if state.converted and period >= max(state.paid, state.converted.period):
                row["instalment"] = 0
    return [ContractRow(**row, state=_row_state(state, row["period"], row["date"])) for row in rows]


def _row_state(state: State, period: int, day: dt.date) -> RowState:
    if period < state.paid:
        return "paid"
    running = state.status in COLLECTING or state.status is Status.PAID_UP
    if not running and (day >= state.milestones[-1].day or not any(state.sums.values())):
        return "ended"
    if state.converted:
        return "paid_up"
    if period >= state.schedule.instalment_count:
        return "none_due"
    if period >= state.due:
        return "waived" if any(s is Status.WAIVED for _, s in state.milestones) else "future"
    return "due" if day == state.day else "overdue" if running else "ended"
