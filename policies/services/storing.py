"""Writing each contract's current state, and telling billing how it changed."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.payouts import Reckoning
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.days import next_change
from policies.lifecycle.standing import book_value, current_instalment, next_due_date
from policies.lifecycle.statuses import PayoutStatus
from policies.models import NoticeKind, StoredState, sql
from policies.services.batch import Batch, Before
from pricing.actuarial.money import to_text


class StoredFigures(NamedTuple):
    """The columns of a stored state that a replay decides."""

    unsettled: int
    debt: int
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
    reserve: int = 0
    surrender_value: int = 0
    period_starts: date | None = None
    period_ends: date | None = None
    opening_value: float = 0.0
    closing_value: float = 0.0


def figures_of(replayed: Replay, reckoning: Reckoning) -> StoredFigures:
    state = replayed.state
    unsettled = [p for p in reckoning.payables if p.status is not PayoutStatus.SETTLED]
    if state is None:
        return StoredFigures(sum(p.cash for p in unsettled), sum(reckoning.debts.values()))
    currency, coming = state.figures.terms.currency, next_change(state)
    return StoredFigures(
        sum(payable.cash for payable in unsettled if payable.payout.currency == currency),
        reckoning.debts.get(currency, 0),
        state.status,
        max(state.unchanged_since, replayed.matched.latest),
        None if coming == NEVER else coming,
        current_instalment(state),
        state.paid,
        next_due_date(state),
        state.grace_ends,
        state.figures.calendar.maturity,
        state.arrears,
        state.credit,
        state.bonus,
        *state.guaranteed_values(),
        *(book_value(state) or ()),
    )


_KEEPING = ("number", "as_of", "known_at", "declarations_seen", "postings", "postings_digest")


def write_states(batch: Batch, booked: Sequence[tuple[int, str]]) -> None:
    rows = []
    for decided, mark in zip(batch.contracts, booked, strict=True):
        figures = figures_of(decided.replay, decided.reckoning)
        seen = len(decided.history.declarations)
        rows.append((decided.before.number, decided.day, batch.now, seen, *mark, *figures))
        _notify(batch, decided.before, figures)
    sql.update(StoredState, (*_KEEPING, *StoredFigures._fields), rows)


def _notify(batch: Batch, before: Before, after: StoredFigures) -> None:
    number = before.number
    if after.status != before.status:
        was, status = before.status or None, after.status or None
        batch.notify(number, NoticeKind.STATUS_CHANGED, was=was, status=status)
    if after.next_due_date is None:
        if before.next_due_date:
            batch.notify(number, NoticeKind.STOP_COLLECTING)
    elif before.next_due_date is None or after.instalment != before.instalment:
        kind = (
            NoticeKind.INSTALMENT_CHANGED if before.next_due_date else NoticeKind.START_COLLECTING
        )
        due_date, instalment = after.next_due_date.isoformat(), to_text(after.instalment)
        batch.notify(number, kind, next_due_date=due_date, instalment=instalment)
