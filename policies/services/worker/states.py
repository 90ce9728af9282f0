"""Writing each contract's current state, and telling billing how it changed."""

from collections import defaultdict

from policies.lifecycle.loans import uncovered
from policies.lifecycle.obligations import HOLDER
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.money_out import HolderChanged
from policies.models import Contract, NoticeKind, StoredState
from policies.models.db import sql
from policies.services.worker.batch import Batch, Replayed, Result
from pricing.money import to_text


def write_states(batch: Batch) -> None:
    """Store the new columns, with one statement for each set of them."""
    rows: dict[tuple[str, ...], list[sql.Row]] = defaultdict(list)
    for result in batch.results:
        row = result.previous.number, batch.now, *result.columns.values()
        rows[tuple(result.columns)].append(row)
        _notify(batch, result)
    for columns, alike in rows.items():
        sql.update(StoredState, ("number", "known_at", *columns), alike)
    for replayed in batch.replayed_from_the_issue:
        _follow_the_holder(batch, replayed)


def holder_of(replay: Replay) -> int | None:
    """Return the holder's id, or None where no change of holder was ever entered."""
    people, state = replay.history.people, replay.state
    if not any(isinstance(event, HolderChanged) for event in replay.history.events):
        return None
    return people[state.holder if state else HOLDER].id


def _follow_the_holder(batch: Batch, replayed: Replayed) -> None:
    if holder := holder_of(replayed.replay):
        contract = Contract.objects.filter(number=replayed.number)
        if contract.exclude(holder=holder).update(holder=holder):
            batch.notify(replayed.number, NoticeKind.HOLDER_CHANGED)


def _notify(batch: Batch, result: Result) -> None:
    previous, new, number = result.previous, result.columns, result.previous.number
    if new["status"] != previous.status:
        was, status = previous.status or None, new["status"] or None
        batch.notify(number, NoticeKind.STATUS_CHANGED, was=was, status=status)
    if new.get("call_ends") not in (None, previous.call_ends):
        short = max(0, uncovered(new["loan"], new["surrender_value"], new["credit"]))
        batch.notify(
            number,
            NoticeKind.LOAN_CALLED,
            loan=to_text(new["loan"]),
            shortfall=to_text(short),
            call_ends=str(new["call_ends"]),
        )
    due_date, instalment = new["next_due_date"], new.get("instalment", previous.instalment)
    was_collecting = previous.next_due_date is not None
    if due_date is None:
        if was_collecting:
            batch.notify(number, NoticeKind.STOP_COLLECTING)
    elif not was_collecting or instalment != previous.instalment:
        kind = NoticeKind.INSTALMENT_CHANGED if was_collecting else NoticeKind.START_COLLECTING
        batch.notify(number, kind, next_due_date=str(due_date), instalment=to_text(instalment))
