"""Writing each contract's current state, and telling billing how it changed."""

from policies.lifecycle.standing import StoredFigures, figures_of
from policies.models import NoticeKind, StoredState, sql
from policies.services.worker.batch import Batch, Before
from pricing.common.money import to_text

_KEEPING = ("number", "as_of", "known_at", "declarations_seen", "checkpoint", "outdated")


def write_states(batch: Batch) -> None:
    rows = []
    for decided in batch.contracts:
        figures = figures_of(decided.replay, decided.account)
        mark = decided.replay.checkpoint.as_text() if decided.replay.checkpoint else ""
        seen = len(decided.history.declarations)
        rows.append(
            (decided.before.number, decided.replay.day, batch.now, seen, mark, False, *figures)
        )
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
