"""A replay that keeps what later work needs: the spans that it passes through, and a checkpoint."""

from bisect import bisect_right
from collections import Counter
from datetime import date
from itertools import accumulate
from typing import NamedTuple

from policies.lifecycle.accounts import Account, Posting
from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.events import Step
from policies.lifecycle.obligations import HOLDER, Payee
from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.replay import History, Replay, as_issued, begin
from policies.lifecycle.rules.days import advance, finish, next_change
from policies.lifecycle.state import State
from policies.lifecycle.statuses import FULLY_COVERED, RUNNING, EventStatus, Status
from policies.lifecycle.stored.checkpoints import Checkpoint, checkpoint_of
from policies.lifecycle.stored.spans import Span
from policies.lifecycle.stored_figures import (
    BookValue,
    StoredFigures,
    book_value,
    figures_of,
    span_of,
    unsettled_in,
)


class Trace(NamedTuple):
    replay: Replay
    account: PayoutAccount
    figures: StoredFigures
    #: Those that have ended. The one that goes on is in the figures.
    spans: list[Span]
    checkpoint: Checkpoint | None


def trace(history: History, day: date, since: date = date.min) -> Trace:
    """To the end of that day, with the spans of the days `since` another."""
    replayed, steps = begin(history, day, projected_after=None)
    state, issue = replayed.state, replayed.matched.issue
    if state is None or issue is None:
        for step in steps:
            replayed.run(step)
        account = replayed.payout_account()
        return Trace(replayed, account, figures_of(replayed, account), [], None)

    issued, tracer = (
        as_issued(history, issue, state.schedule),
        _Tracer(replayed, state, steps, since),
    )
    for step in steps:
        tracer.through(step.day - DAY)
        replayed.run(step)
    checkpoint = checkpoint_of(state, issued, steps[-1]) if steps else history.checkpoint
    milestones = len(state.milestones)
    tracer.through(day)
    replayed.finish()
    account = replayed.payout_account()
    figures = figures_of(replayed, account)
    last_change = (figures.unchanged_since or day).toordinal()
    spans = [span for span in tracer.spans if span.since < last_change]
    if state.status is Status.ANNUITY:
        checkpoint = checkpoint_of(state, issued)
        checkpoint = checkpoint and checkpoint._replace(day=figures.unchanged_since or day)
    elif len(state.milestones) > milestones:
        checkpoint = None
    if checkpoint and _can_resume(replayed, account, checkpoint):
        if replayed.has_payouts:
            checkpoint = checkpoint._replace(unsettled=figures.unsettled)
        elif history.checkpoint:
            checkpoint = checkpoint._replace(unsettled=history.checkpoint.unsettled)
        return Trace(replayed, account, figures, spans, checkpoint)
    return Trace(replayed, account, figures, spans, None)


def _can_resume(replayed: Replay, account: PayoutAccount, checkpoint: Checkpoint) -> bool:
    """Whether nothing from before the checkpoint could bear on a later payment or payout."""
    matched, history = replayed.matched, replayed.history
    if matched.reliefs or account.debts or account.overturned or matched.latest > checkpoint.day:
        return False
    if any(outcome.status is not EventStatus.VOIDED for outcome in matched.outcomes.values()):
        return False
    if replayed.next_step != NEVER and checkpoint.status in RUNNING:
        return False
    if history.checkpoint or not (history.approvals.given or history.approvals.sent):
        return True
    known = {payable.payout.id for payable in account.payables}
    known.update(p.payout.series.id for p in account.payables if p.payout.series)
    return known.issuperset((*history.approvals.given, *history.approvals.sent))


def booked_since_checkpoint(history: History, day: date) -> list[Posting]:
    """What time alone had booked by that day, before the events that have now come."""
    state = begin(history, day, projected_after=None)[0].state
    assert state
    advance(state, day)
    return state.postings


class _Tracer:
    def __init__(self, replayed: Replay, state: State, steps: list[Step], since: date) -> None:
        self._replayed, self._state, self._next = replayed, state, since
        self.spans: list[Span] = []
        matched, self._currency = replayed.matched, state.schedule.terms.currency
        settled = Counter[date]()
        for day, movement, _, _, cents in matched.postings:
            settled[day] += cents * (movement.debit is Account.PAYABLE)
        self._cash_days = sorted(settled)
        self._settled = [0, *accumulate(settled[day] for day in self._cash_days)]
        self._stops = sorted({*settled, *(step.day for step in steps), NEVER})
        self._only_the_holder_is_paid = not matched.payouts and all(
            (each.cash.payee, each.cash.currency)
            == (Payee(state.people[HOLDER].id), self._currency)
            for each in matched.settlements.values()
        )
        self._valued: tuple[object, BookValue | None] = None, None

    def through(self, last_day: date) -> None:
        """End each day up to that one on which anything happens."""
        state, stops = self._state, self._stops
        while (day := self._next) <= last_day:
            finish(state, day)
            self._next = min(next_change(state), stops[bisect_right(stops, day)])
            if self._next <= self._replayed.day:
                self.spans.append(span_of(state, day, self._unsettled(day), self._value()))

    def _value(self) -> BookValue | None:
        """An instalment that falls due and is then paid changes no value."""
        state = self._state
        if state.status not in FULLY_COVERED:
            return book_value(state)
        of = state.schedule, state.claimed, state.period
        if of != self._valued[0]:
            self._valued = of, book_value(state)
        return self._valued[1]

    def _unsettled(self, day: date) -> int:
        """With one payee all nets out, which spares a pension a reckoning for each payment."""
        replayed, state = self._replayed, self._state
        if not replayed.has_payouts:
            return replayed.carried
        if (
            state.deaths
            or state.holders
            or replayed.matched.reliefs
            or not self._only_the_holder_is_paid
        ):
            return replayed.carried + unsettled_in(replayed.payout_account(day), self._currency)
        owed = sum(each.amount for each in state.obligations)
        return replayed.carried + max(0, owed - self._settled[bisect_right(self._cash_days, day)])
