"""A replayed state in figures: what is reported, and stored for lists and valuations."""

from datetime import date
from typing import Any, NamedTuple

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.proceeds import net_of
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.days import next_change
from policies.lifecycle.rules.loan_calls import loan_demand
from policies.lifecycle.rules.notified_benefits import notified_benefit
from policies.lifecycle.state import Annuity, State
from policies.lifecycle.statuses import PAYING, RUNNING, PayoutStatus, Status
from policies.lifecycle.stored.model_points import model_point_of
from policies.lifecycle.stored.spans import CODES, Span
from pricing.actuarial.rounding import round_one
from pricing.products.pensions import guaranteed_value, pension_value
from reserves.actuarial.model_points import curve_group_of
from reserves.actuarial.values import valuation_reserve


def next_due_date(state: State) -> date | None:
    """Return the due date, past or future, of the oldest instalment still to be paid."""
    if state.status not in PAYING or not state.has_instalments_left or state.paused_by:
        return None
    due_date = state.schedule.due_date(state.paid)
    return None if due_date == state.converts_on else due_date


def surrender_amount(state: State, guaranteed: int) -> int:
    """Return what a surrender pays today, given the period's guaranteed value."""
    return net_of(state.proceeds(guaranteed).total, state.debt) if state.is_live else 0


class BookValue(NamedTuple):
    """The guaranteed values, and the valuation reserve at both ends of the current period."""

    reserve: int
    surrender_value: int
    opening: float
    closing: float
    starts: date
    ends: date


def book_value(state: State) -> BookValue | None:
    """Return the values of a live contract or a pension in payment, and None for any other."""
    if state.status is Status.ANNUITY and state.annuity:
        return _pension_value(state.annuity)
    if not state.is_live:
        return None
    values = for_books = state.values()
    if state.status is Status.WAIVED:
        for_books = state.schedule.values(state.held._replace(paying=False), state.period)
    period = state.schedule[state.period]
    unbilled_opening = unbilled_closing = 0.0
    if state.status in PAYING:
        unbilled_opening, unbilled_closing = state.schedule.unbilled(period.number)
    return BookValue(
        values.reserve,
        values.surrender_value,
        for_books.opening + unbilled_opening,
        for_books.closing + unbilled_closing,
        period.starts,
        period.ends,
    )


def share_elapsed(day: date, starts: date, ends: date) -> float:
    return (day - starts).days / max(1, (ends - starts).days)


def valuation_reserve_of(state: State) -> int:
    if (value := book_value(state)) is None:
        return 0
    elapsed = share_elapsed(state.day, value.starts, value.ends)
    return round_one(
        float(valuation_reserve(value.opening, value.closing, elapsed, value.surrender_value))
    )


def _pension_value(annuity: Annuity) -> BookValue:
    """Value the payments still to come, just after the last one and just before the next."""
    pension, dates, payment = annuity.plan.pension, annuity.plan.dates, annuity.plan.payment
    alive = annuity.made_in_life is None
    value = pension_value(pension) if alive else guaranteed_value(pension)
    cents = value[0] * payment * pension.life.steps_a_year
    made = annuity.made
    return BookValue(
        reserve=0,
        surrender_value=0,
        opening=float(cents[made - 1] - payment),
        closing=float(cents[made]),
        starts=dates[made - 1],
        ends=dates[made],
    )


def span_of(state: State, since: date, unsettled: int, debt: int, value: BookValue | None) -> Span:
    """Return the span that begins on `since`: all that a valuation needs from this state."""
    span = Span(
        since.toordinal(),
        CODES[state.status],
        state.period if state.status in RUNNING else 0,
        value.starts.toordinal() if value else 0,
        value.ends.toordinal() if value else 0,
        value.opening if value else 0.0,
        value.closing if value else 0.0,
        value.surrender_value if value else 0,
        state.bonus,
        state.credit,
        state.arrears,
        unsettled,
        debt=debt if state.is_live else 0,
        notified=notified_benefit(state) if state.cases else 0,
    )
    if loan := state.loan:
        rate, day = float(loan.rate), loan.day.toordinal()
        return span._replace(lent=loan.balance, loan_rate=rate, lent_on=day)
    return span


def unsettled_in(account: PayoutAccount, currency: str | None) -> int:
    """Return the cents still to be paid out in a currency or, with None, in all of them."""
    return sum(
        payable.cash + payable.tax
        for payable in account.payables
        if payable.status is not PayoutStatus.SETTLED
        and currency in (None, payable.payout.currency)
    )


class StoredFigures(NamedTuple):
    """The columns of a stored state that a replay decides."""

    unsettled: int
    debt: int
    #: Each is [person, payment, currency, cents]. With no person or payment, it is negative credit.
    debts: list[list[Any]] | None
    status: str = ""
    unchanged_since: date | None = None
    next_change: date | None = None
    instalment: int = 0
    instalments_paid: int = 0
    next_due_date: date | None = None
    grace_ends: date | None = None
    matures_on: date | None = None
    arrears: int = 0
    credit: int = 0
    bonus: int = 0
    notified_on: date | None = None
    paused: bool = False
    loan: int = 0
    call_ends: date | None = None
    call_to_pay: int = 0
    call_pay_by: date | None = None
    model_point: str = ""
    curves: int = 0
    reserve: int = 0
    surrender_value: int = 0
    span: bytes | None = None


def figures_of(replayed: Replay, account: PayoutAccount) -> StoredFigures:
    """Return the columns to store for a replayed contract."""
    state = replayed.state
    debts = [[*d.payee, d.currency, cents] for d, cents in account.debts.items()]
    if state is None:
        return StoredFigures(
            unsettled_in(account, None), sum(account.debts.values()), debts or None
        )
    currency, coming = state.schedule.terms.currency, next_change(state)
    if state.status in RUNNING:
        coming = min(coming, replayed.next_step)
    if short := state.credit_short:
        debts.append([None, "", currency, short])
    unsettled = replayed.carried + unsettled_in(account, currency)
    since, value = max(state.unchanged_since, replayed.matched.latest), book_value(state)
    notified_on = min(case.day for case in cases) if (cases := state.open_cases) else None
    model_point, demand = model_point_of(state), loan_demand(state)
    return StoredFigures(
        unsettled,
        account.debt_in(currency),
        debts or None,
        state.status,
        since,
        None if coming == NEVER else coming,
        state.instalment,
        state.instalments_paid,
        next_due_date(state),
        state.grace_ends,
        state.schedule.maturity,
        state.arrears,
        state.credit,
        state.bonus,
        notified_on,
        any(case.event in state.paused_by for case in cases),
        state.owed_on_loan,
        state.call_ends,
        demand.cents if demand else 0,
        demand.by if demand else None,
        model_point,
        curve_group_of(model_point),
        value.reserve if value else 0,
        value.surrender_value if value else 0,
        span_of(state, since, unsettled, state.debt, value).packed,
    )
