"""Replaying one claimed contract, and finding how it differs from what is stored."""

from datetime import date

from policies.lifecycle.accounts import Posting, corrections
from policies.lifecycle.calendar import NEVER
from policies.lifecycle.recording import booked_since_checkpoint, record_replay
from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.rules.money_in import PaymentReversed
from policies.lifecycle.rules.reports import PaymentsSeparated
from policies.lifecycle.rules.settlements import SettlementReversed
from policies.lifecycle.rules.voids import PaymentMoved, PaymentReturned, Void
from policies.lifecycle.sources import LONGEST_GAP, Reported
from policies.lifecycle.statuses import PAYING, EventStatus
from policies.lifecycle.stored.spans import unpacked
from policies.models import StoredPayout
from policies.queries.state.histories import StoredHistory, StoredOutcome
from policies.services.worker.batch import PreviousState, Replayed, Result
from pricing.common.time_limits import Deadline

RECEIVED = StoredOutcome(EventStatus.RECEIVED, None)


def replay_contract(
    previous: PreviousState,
    history: StoredHistory,
    day: date,
    booked: list[Posting],
    payouts: dict[str, StoredPayout],
) -> Result:
    """Replay the history up to that day, and compare it with what is booked and stored.

    From a checkpoint, the ledger is not read: what it holds since is worked out again.
    """
    day, since = _day_to_reach(previous, history, day), _first_day_changed(previous, history)
    history.check_deadline = Deadline().check
    replay, account, figures, spans, checkpoint = record_replay(history, day, since)

    was, now, resumed = previous.unchanged_since, figures.unchanged_since, history.checkpoint
    if previous.span and was and now and was < min(since, now):
        spans = unpacked(previous.span) + spans
    if resumed and was and resumed.day < was:
        booked = booked_since_checkpoint(history, was)
    wanted = replay.postings
    if wanted[: len(booked)] == booked:
        reversals, postings = list[Posting](), wanted[len(booked) :]
    else:
        reversals, postings = corrections(booked, wanted)

    seen_before = previous.declarations_seen if resumed else 0
    columns = figures._asdict() | {
        "as_of": day,
        "declarations_seen": seen_before + len(history.declarations),
        "checkpoint": checkpoint.as_text() if checkpoint else "",
        "outdated": False,
        "stale": False,
    }
    arrived = sorted(
        event_id
        for event_id, stored in history.outcomes.items()
        if stored.status == EventStatus.RECEIVED
    )
    outcomes = {event_id: replay.outcome(event_id) for event_id in arrived}
    result = Result(previous, columns, outcomes, postings, reversals, spans, since)
    result.replayed = Replayed(previous, history, replay, account, payouts, arrived)
    if resumed and resumed.unsettled is not None and resumed.status in PAYING and replay.state:
        result.premiums_paid = replay.state.premiums_paid
    return result


def _day_to_reach(previous: PreviousState, history: StoredHistory, day: date) -> date:
    """Return the day to replay to. A clock that steps back must not undo what has been decided."""
    struck = {id_ for id_, was in history.outcomes.items() if was.status == EventStatus.VOIDED}
    # The date of a void or a move takes no contract ahead, since it decides nothing.
    dated = (
        e
        for e in history.events
        if not isinstance(e, Void | PaymentMoved | PaymentsSeparated | LumpCleared)
    )
    return max(day, previous.as_of or day, *[e.day for e in dated if e.id not in struck])


def _first_day_changed(previous: PreviousState, history: StoredHistory) -> date:
    """Return the first day whose stored span may no longer hold."""
    if not (previous.unchanged_since and previous.is_trusted):
        return date.min
    arrived = [e for e in history.events if history.outcomes.get(e.id) == RECEIVED]
    # A settlement that was mistyped is no longer joined to another, on any day.
    if any(event.timeless or isinstance(event, SettlementReversed) for event in arrived):
        return date.min
    # Whether returned money has gone back decides whether an earlier void of it holds.
    if arrived and any(isinstance(event, PaymentReturned) for event in history.events):
        return date.min
    # A declaration from before a checkpoint either skips the contract, or replays it whole.
    resumed_on = history.checkpoint.day if history.checkpoint else date.min
    seen = 0 if history.checkpoint else previous.declarations_seen
    declared = (each.day for each in history.declarations[seen:] if each.day >= resumed_on)
    days = [event.day for event in arrived]
    if (
        days
        and not history.checkpoint
        and len({e.source for e in history.events if isinstance(e, Reported)}) > 1
    ):
        # A reversal can pair off the reports of its payment anew, however long ago that was.
        if any(isinstance(event, PaymentReversed) for event in history.events):
            return date.min
        # A report can change a transfer from its first day, and what was suspected of repeating it.
        days.append(min(days) - 2 * LONGEST_GAP)
    return min([previous.next_change or NEVER, *days, *declared])
