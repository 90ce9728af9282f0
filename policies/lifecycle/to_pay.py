"""What the holder should pay next, and by when, found by letting the days run with no payment."""

import sys
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from policies.lifecycle.reinstatement import (
    last_day_to_reinstate,
    may_be_reinstated,
    reinstatement_cost,
)
from policies.lifecycle.replay import Replay, replay
from policies.lifecycle.rules.days import advance, next_change
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.stopping import Reinstatement
from policies.lifecycle.schedule import Period
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PAYING, STOPPED, Status


class ToPay(NamedTuple):
    #: The amount, net of credit.
    cents: int
    #: The due date or, once that has come, the last day of grace.
    #: Arrears from before a waiver have none, since they end nothing.
    by: date | None


def to_pay(state: State) -> ToPay | None:
    """Return the next amount to pay and its deadline, or None if no instalment will be asked."""
    if state.paused_by:
        return None
    if state.status is Status.WAIVED and state.arrears:
        return ToPay(state.arrears - state.credit, None)
    if short := once_credit_runs_out(state):
        return ToPay(short.arrears - short.credit, state.grace_ends or short.day)
    return None


def next_to_pay(state: State) -> Period | None:
    """Return the first period that credit does not pay, or None if instalments end before it."""
    short = once_credit_runs_out(state)
    return short.schedule[short.paid] if short else None


def once_credit_runs_out(state: State) -> State | None:
    """Return a copy on the first day with an unpaid instalment, if such a day comes."""
    copied = state.snapshot()
    copied.paying_on_time = False
    while copied.status in PAYING and copied.has_instalments_left:
        if copied.paid < copied.due:
            return copied
        advance(copied, next_change(copied))
    return None


class ToReinstate(NamedTuple):
    cost: int
    #: What credit does not cover.
    missing: int
    last_day: date
    #: The earlier day on which to date it, since the money was enough then and is not now.
    paid_on: date | None = None


def to_reinstate(now: Replay) -> ToReinstate | None:
    """Return what a reinstatement costs on that day, or None if there can be none.

    It applies early in its day, so it cannot use what a later event brings, such as a loan. It
    must also leave what a later event takes, such as a refund.
    """
    if (at_the_end := _to_reinstate_from(now.state)) is None:
        return None
    history, day = now.history, now.day
    entered_last = Reinstatement("", day, sequence=sys.maxsize)
    earlier = [
        e
        for e in history.events
        if e.day != day or e.timeless or e.rank < Reinstatement.rank or entered_last.follows(e)
    ]
    if len(earlier) == len(history.events):
        return at_the_end
    in_its_turn = _to_reinstate_from(replay(replace(history, events=earlier), day).state)
    return in_its_turn and max(at_the_end, in_its_turn, key=lambda each: each.missing)


def to_reinstate_as_paid(now: Replay) -> ToReinstate | None:
    """Return the cost on the day of the last payment if credit covered it, or else today's.

    A bank reports a payment days after it was made, and the cost grows meanwhile.
    """
    due = to_reinstate(now)
    if not (due and due.missing and now.state and now.state.credit > 0):
        return due
    days = (e.day for e in now.history.events if isinstance(e, PremiumPaid) and e.day < now.day)
    day = max(days, default=None)
    then = to_reinstate(replay(now.history, day)) if day else None
    if then and not then.missing and then.cost <= now.state.credit:
        return then._replace(paid_on=day)
    return due


def _to_reinstate_from(state: State | None) -> ToReinstate | None:
    if not (state and state.status in STOPPED and may_be_reinstated(state)):
        return None
    cost = reinstatement_cost(state)
    return ToReinstate(cost, max(0, cost - state.credit), last_day_to_reinstate(state))


def expected_payment(now: Replay) -> int:
    """Return the cents that the holder should send next, to go on or to reinstate."""
    if cost := to_reinstate(now):
        return cost.missing
    return due.cents if now.state and (due := to_pay(now.state)) else 0
