"""A replay that keeps what later work needs: the spans that it passes through, and a checkpoint."""

from bisect import bisect_right
from collections import Counter
from datetime import date
from itertools import accumulate
from typing import NamedTuple

from policies.lifecycle.accounts import Account, Posting
from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.events import Step
from policies.lifecycle.obligations import Debtor
from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.replay import History, Observer, Replay, as_issued, begin
from policies.lifecycle.rules.days import advance, finish, next_change
from policies.lifecycle.state import State
from policies.lifecycle.statuses import FULLY_COVERED, PAYING, RUNNING, EventStatus, Status
from policies.lifecycle.stored.checkpoints import Checkpoint, checkpoint_of, recent_payments
from policies.lifecycle.stored.spans import Span
from policies.lifecycle.stored_figures import (
    BookValue,
    StoredFigures,
    book_value,
    figures_of,
    span_of,
    unsettled_in,
)

#: A later payment can change such an outcome.
_MAY_CHANGE = (EventStatus.REJECTED, EventStatus.UNMATCHED)


class Recording(NamedTuple):
    replay: Replay
    account: PayoutAccount
    figures: StoredFigures
    #: The spans that have ended. The one that goes on is in the figures.
    spans: list[Span]
    checkpoint: Checkpoint | None


def record_replay(history: History, day: date, since: date = date.min) -> Recording:
    """Replay to the end of that day, and keep the spans of the days `since` another."""
    replayed = begin(history, day)
    state = replayed.state
    recorder = _Recorder(replayed, state, since) if state else None
    replayed.run(recorder)
    account = replayed.payout_account()
    figures = figures_of(replayed, account)
    if recorder is None:
        return Recording(replayed, account, figures, [], None)

    last_change = figures.unchanged_since or day
    spans = [span for span in recorder.spans if span.since < last_change.toordinal()]
    checkpoint = recorder.checkpoint(last_change)
    if not (checkpoint and _can_resume(replayed, account, checkpoint)):
        checkpoint = None
    elif replayed.has_payouts:
        checkpoint = checkpoint._replace(unsettled=figures.unsettled)
    elif history.checkpoint:
        checkpoint = checkpoint._replace(unsettled=history.checkpoint.unsettled)
    if checkpoint and checkpoint.status in PAYING:
        earlier = history.checkpoint.recent if history.checkpoint else ()
        recent = recent_payments(checkpoint.day, earlier, history.events)
        checkpoint = checkpoint._replace(recent=recent)
    return Recording(replayed, account, figures, spans, checkpoint)


def _can_resume(replayed: Replay, account: PayoutAccount, checkpoint: Checkpoint) -> bool:
    """Tell whether nothing from before the checkpoint could bear on a later payment or payout."""
    matched, history = replayed.matched, replayed.history
    if matched.clearances or account.debts or account.overturned or matched.latest > checkpoint.day:
        return False
    if checkpoint.credit < 0 and checkpoint.status is Status.ANNUITY:
        return False
    if any(outcome.status in _MAY_CHANGE for outcome in matched.outcomes.values()):
        return False
    if replayed.next_step != NEVER and checkpoint.status in RUNNING:
        return False
    if history.checkpoint or not (history.approvals.given or history.approvals.sent):
        return True
    known = {payable.payout.id for payable in account.payables}
    known.update(p.payout.series.id for p in account.payables if p.payout.series)
    return known.issuperset((*history.approvals.given, *history.approvals.sent))


def booked_since_checkpoint(history: History, day: date) -> list[Posting]:
    """Return what time alone had booked by that day, before the events that have now come."""
    state = begin(history, day).state
    assert state
    advance(state, day)
    return state.postings


class _Recorder(Observer):
    """Takes a span at the end of each day on which anything happens, and a checkpoint."""

    def __init__(self, replayed: Replay, state: State, since: date) -> None:
        assert replayed.matched.issue
        self._replayed, self._state, self._next = replayed, state, since
        self._issued = as_issued(replayed.history, replayed.matched.issue, state.schedule)
        self._checkpoint, self._milestones = replayed.history.checkpoint, 0
        self.spans: list[Span] = []
        matched, self._currency = replayed.matched, state.schedule.terms.currency
        settled = Counter[date]()
        for day, movement, _, _, cents in matched.postings:
            settled[day] += cents if movement.debit is Account.PAYABLE else 0
        self._cash_days = sorted(settled)
        self._settled = [0, *accumulate(settled[day] for day in self._cash_days)]
        self._stops = sorted({*settled, *(step.day for step in replayed.steps), NEVER})
        paid = {Debtor(s.cash.payee, s.cash.currency) for s in matched.settlements.values()}
        self._only_the_holder_is_paid = not (
            matched.payouts or (paid and paid != {state.holder_as_debtor})
        )
        self._last_inputs: object = None
        self._last_value: BookValue | None = None

    def before_step(self, step: Step) -> None:
        self._record_through(step.day - DAY)

    def after_last_step(self) -> None:
        if steps := self._replayed.steps:
            self._checkpoint = checkpoint_of(self._state, self._issued, steps[-1])
        self._milestones = len(self._state.milestones)
        self._record_through(self._replayed.day)

    def checkpoint(self, last_change: date) -> Checkpoint | None:
        """Return the checkpoint of the finished replay, unless its status has changed since."""
        if self._state.status is Status.ANNUITY:
            checkpoint = checkpoint_of(self._state, self._issued)
            return checkpoint and checkpoint._replace(day=last_change)
        return None if len(self._state.milestones) > self._milestones else self._checkpoint

    def _record_through(self, last_day: date) -> None:
        state, stops = self._state, self._stops
        check_deadline = self._replayed.history.check_deadline
        while (day := self._next) <= last_day:
            if check_deadline:
                check_deadline()
            finish(state, day)
            self._next = min(next_change(state), stops[bisect_right(stops, day)])
            if self._next <= self._replayed.day:
                self.spans.append(span_of(state, day, *self._owed_both_ways(day), self._value()))

    def _value(self) -> BookValue | None:
        """Value the state. An instalment that falls due and is then paid needs no new value."""
        state = self._state
        if state.status not in FULLY_COVERED:
            return book_value(state)
        inputs = state.schedule, state.claimed, state.period
        if inputs != self._last_inputs:
            self._last_inputs, self._last_value = inputs, book_value(state)
        return self._last_value

    def _owed_both_ways(self, day: date) -> tuple[int, int]:
        """Return the cents still to be paid out at the end of that day, and the holder's debt.

        With one payee a subtraction gives them, which spares a pension an account for each payment.
        """
        replayed, state = self._replayed, self._state
        if not replayed.has_payouts:
            return replayed.carried, 0
        if (
            state.deaths
            or state.holders
            or state.inheritances
            or replayed.matched.clearances
            or not self._only_the_holder_is_paid
        ):
            account = replayed.account_on(day)
            debt = account.debts.get(state.holder_as_debtor, 0)
            return replayed.carried + unsettled_in(account, self._currency), debt
        owed = sum(each.amount for each in state.obligations) - sum(c.amount for c in state.charges)
        left = owed - self._settled[bisect_right(self._cash_days, day)]
        return replayed.carried + max(0, left), max(0, -left)
