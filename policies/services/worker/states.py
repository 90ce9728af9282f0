"""Writing each contract's current state, and telling billing how it changed."""

from datetime import date

from policies.lifecycle.obligations import HOLDER
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.money_out import HolderChanged
from policies.lifecycle.statuses import Status
from policies.lifecycle.stored_figures import StoredFigures
from policies.models import Contract, NoticeKind, StoredState
from policies.models.db import sql
from policies.services.worker.batch import Batch, Decided, Paid, PreviousState
from pricing.money import to_text

_KEEPING = ("number", "as_of", "known_at", "declarations_seen", "checkpoint", "outdated")
_MOVED_BY_PAYMENTS = (
    *("number", "as_of", "known_at", "checkpoint", "status", "unchanged_since"),
    *("next_change", "next_due_date", "grace_ends"),
    *("instalments_paid", "arrears", "credit", "span"),
)
_IN_FORCE = Status.IN_FORCE.value


def write_states(batch: Batch) -> None:
    rows = []
    for decided in batch.contracts:
        before, history = decided.before, decided.history
        mark = decided.checkpoint.as_text() if decided.checkpoint else ""
        seen = len(history.declarations) + (before.declarations_seen if history.checkpoint else 0)
        kept = before.number, decided.replay.day, batch.now, seen, mark, False
        rows.append((*kept, *decided.figures))
        _notify(batch, before, decided.figures)
        if not history.checkpoint:
            _follow_the_holder(batch, decided)
    sql.update(StoredState, (*_KEEPING, *StoredFigures._fields), rows)
    sql.update(StoredState, _MOVED_BY_PAYMENTS, [_after_paying(batch, each) for each in batch.paid])


def _after_paying(batch: Batch, paid: Paid) -> sql.Row:
    before, payments, (_, (*_, span), checkpoint, collected) = paid
    if before.status != _IN_FORCE:
        batch.notify(before.number, NoticeKind.STATUS_CHANGED, was=before.status, status=_IN_FORCE)
    ends = date.fromordinal(span.ends)
    return (
        *(before.number, batch.day, batch.now, checkpoint.as_text(), _IN_FORCE, payments[-1].day),
        *(ends, ends if collected else before.next_due_date, None),
        *(before.instalments_paid + bool(collected), 0, span.credit, span.packed),
    )


def holder_of(replayed: Replay) -> int | None:
    """None where no change of holder was ever entered, so that it is the one at issue."""
    people, state = replayed.history.people, replayed.state
    if not any(isinstance(event, HolderChanged) for event in replayed.history.events):
        return None
    return people[state.holder if state else HOLDER].id


def _follow_the_holder(batch: Batch, decided: Decided) -> None:
    number, holder = decided.before.number, holder_of(decided.replay)
    if holder and Contract.objects.filter(number=number).exclude(holder=holder).update(
        holder=holder
    ):
        batch.notify(number, NoticeKind.HOLDER_CHANGED)


def _notify(batch: Batch, before: PreviousState, after: StoredFigures) -> None:
    number = before.number
    if after.status != before.status:
        was, status = before.status or None, after.status or None
        batch.notify(number, NoticeKind.STATUS_CHANGED, was=was, status=status)
    if after.call_ends and after.call_ends != before.call_ends:
        short = to_text(max(0, after.loan - after.surrender_value - after.credit))
        called = {
            "loan": to_text(after.loan),
            "shortfall": short,
            "call_ends": str(after.call_ends),
        }
        batch.notify(number, NoticeKind.LOAN_CALLED, **called)
    if after.next_due_date is None:
        if before.next_due_date:
            batch.notify(number, NoticeKind.STOP_COLLECTING)
    elif before.next_due_date is None or after.instalment != before.instalment:
        kind = (
            NoticeKind.INSTALMENT_CHANGED if before.next_due_date else NoticeKind.START_COLLECTING
        )
        due_date, instalment = after.next_due_date.isoformat(), to_text(after.instalment)
        batch.notify(number, kind, next_due_date=due_date, instalment=instalment)
