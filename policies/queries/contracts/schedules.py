"""Guaranteed values at each instalment date. Schedules are computed, never stored."""

import datetime as dt
from typing import Literal

from policies.lifecycle.calendar import DAY
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.stopping import sums_on
from policies.lifecycle.schedule import CoverHeld, Period, Schedule
from policies.lifecycle.state import State
from policies.lifecycle.statuses import COLLECTING, PAYING, Status
from policies.queries.contracts.rehearsal import paid_on_time
from policies.queries.state.histories import history_of
from policies.queries.state.states import issued
from pricing.common.answers import Answer, MoneyOut
from pricing.common.clock import today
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
    """Return the rows of a schedule that has no changes."""
    count = schedule.instalment_count
    reserve, surrender, paid_up = (
        column(schedule.cohort)[0].tolist() for column in (reserves, surrender_values, paid_up_sums)
    )
    return [
        ScheduleRow(
            period=number,
            date=period.starts,
            instalment=period.instalment,
            reserve=reserve[number],
            surrender_value=surrender[number],
            paid_up_sum=paid_up[number] if number < count and schedule.has_values else None,
        )
        for number, period in enumerate(schedule)
    ]


def contract_schedule(number: str) -> ContractSchedule:
    return ContractSchedule(schedule=schedule_of(issued(replay(history_of(number), today()))))


def _rows_if_all_is_paid(schedule: Schedule) -> list[ScheduleRow]:
    if not schedule.is_changed:
        return schedule_as_sold(schedule)
    return [
        _row(
            schedule,
            period,
            CoverHeld(schedule.sums(period.number), refundable=schedule.billed(0, period.number)),
        )
        for period in schedule
    ]


def _row(schedule: Schedule, period: Period, held: CoverHeld) -> ScheduleRow:
    values, paid_up = schedule.values(held, period.number), None
    if period.number < schedule.instalment_count and schedule.has_values:
        sums = schedule.paid_up_sums(held, period.number) if held.paying else held.sums
        paid_up = sums[schedule.product.covers[0]]
    return ScheduleRow(
        period=period.number,
        date=period.starts,
        instalment=period.instalment,
        reserve=values.reserve,
        surrender_value=values.surrender_value,
        paid_up_sum=paid_up,
    )


def schedule_of(state: State) -> list[ContractRow]:
    """Return the contract's rows, with the changes that have been agreed.

    From a conversion or a claim on, the values are those of the cover that was left. So they are
    from the day of a conversion that waits.
    """
    rows = _rows_of(state)
    if state.converts_on and state.status in PAYING:
        # Like every row, these suppose that no loan ends the contract.
        repaid = state.snapshot()
        repaid.loan = None
        later = paid_on_time(repaid, state.converts_on)
        if later.converted:
            rows[later.converted.period :] = _rows_of(later)[later.converted.period :]
    return rows


def _rows_of(state: State) -> list[ContractRow]:
    schedule, converted = state.outlook(), state.converted
    rows = _rows_if_all_is_paid(schedule)
    reduced_in = []
    if state.claimed:
        reduced_in.append(state.claimed_in)
    if converted:
        reduced_in.append(converted.period)
    for period in list(schedule)[max(reduced_in, default=len(schedule)) :]:
        held = state.held
        if converted and converted.withdrawals:
            held = held._replace(sums=sums_on(state, period.ends - DAY))
        if converted and period.number >= max(state.paid, converted.period):
            period = period._replace(instalment=0)
        rows[period.number] = _row(schedule, period, held)
    return [ContractRow(**dict(row), state=_row_state(state, schedule, row)) for row in rows]


def _row_state(state: State, schedule: Schedule, row: ScheduleRow) -> RowState:
    period, day = row.period, row.date
    if period < state.paid:
        return "waived" if any(period in periods for periods in state.waived) else "paid"
    running = state.status in COLLECTING or state.status is Status.PAID_UP
    if not running and (day >= state.milestones[-1].day or not any(state.sums.values())):
        return "ended"
    if state.converted:
        return "paid_up"
    if period >= schedule.instalment_count:
        return "none_due"
    if period >= state.due:
        waivers = sum(milestone.status is Status.WAIVED for milestone in state.milestones)
        return "waived" if waivers > len(state.waived) else "future"
    if day == state.day:
        return "due"
    return "overdue" if running else "ended"
