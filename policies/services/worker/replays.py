"""Working out claimed contracts, each by the shortest way that is open to it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import cast

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.events import Event
from policies.lifecycle.recording import trace
from policies.lifecycle.replay import OutOfReach
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.voids import PaymentMoved, PaymentReturned, Void
from policies.lifecycle.statuses import EventStatus, Status
from policies.lifecycle.stored.checkpoints import Checkpoint
from policies.lifecycle.stored.plain_payments import pay_plainly
from policies.lifecycle.stored.spans import unpacked
from policies.models import BonusDeclaration, StoredState
from policies.queries.state.histories import (
    StoredHistory,
    StoredOutcome,
    histories_to_decide,
    new_events,
    resumed_histories,
    with_payees,
)
from policies.services.worker import payouts
from policies.services.worker.batch import Decided, Paid, PreviousState
from pricing.common.time_limits import time_limit

_RECEIVED = StoredOutcome(EventStatus.RECEIVED, None)
#: These count on every date, whatever their own.
_TIMELESS = (Void, PaymentMoved, PaymentReturned, Issue)


class TooManyDigits(Exception):
    """It parks the contract, until a supervisor voids the events that it names."""


def work_out(
    claimed: Sequence[PreviousState], day: date
) -> tuple[list[Decided], list[Paid], payouts.PayoutsByContract]:
    """Those that were replayed, those that needed no replay, and the payouts to compare with."""
    marks = {
        before.number: checkpoint
        for before in claimed
        if before.declarations_seen != StoredState.UNSEEN
        and not before.outdated
        and (checkpoint := Checkpoint.from_text(before.checkpoint))
    }
    news = new_events(marks)
    open_to = [
        before
        for before in claimed
        if before.number in marks
        and all(map(marks[before.number].leads_to, news.get(before.number, ())))
    ]
    paid = _plainly_paid(open_to, marks, news, day)
    resumed = _resumed([each for each in open_to if each.number not in paid], marks, news, day)
    pensions = {n: marks[n].day for n in resumed if marks[n].status is Status.ANNUITY}

    others = [each for each in claimed if each.number not in paid and each.number not in resumed]
    histories = histories_to_decide([before.number for before in others])
    stored = payouts.stored_payouts(histories)
    payouts.record_settlements(histories, stored)
    whole = [_decided(before, histories[before.number], day) for before in others]
    return (
        [*resumed.values(), *whole],
        [*paid.values()],
        {**stored, **payouts.stored_after(pensions)},
    )


def _plainly_paid(
    claimed: Sequence[PreviousState],
    marks: Mapping[str, Checkpoint],
    news: Mapping[str, list[Event]],
    day: date,
) -> dict[str, Paid]:
    paid, declared = {}, BonusDeclaration.objects.count() if news else 0
    for before in claimed:
        payments = cast(list[PremiumPaid], news.get(before.number))
        if (
            payments
            and before.span
            and before.declarations_seen == declared
            and (before.as_of or day) <= day < (before.next_change or day)
        ):
            (span,), checkpoint = unpacked(before.span), marks[before.number]
            if found := pay_plainly(checkpoint, span, before.next_due_date, payments, day):
                paid[before.number] = Paid(before, payments, found)
    return paid


def _resumed(
    claimed: Sequence[PreviousState],
    marks: Mapping[str, Checkpoint],
    news: Mapping[str, list[Event]],
    day: date,
) -> dict[str, Decided]:
    histories = resumed_histories(
        {b.number: (marks[b.number], b.declarations_seen) for b in claimed}
    )
    pensions = {n: history for n, history in histories.items() if marks[n].status is Status.ANNUITY}
    with_payees(pensions, to_come=True)
    decided = {}
    for before in claimed:
        history = histories[before.number]
        for event in news.get(before.number, ()):
            history.events.append(event)
            history.outcomes[event.id] = _RECEIVED
        with suppress(OutOfReach):
            decided[before.number] = _decided(before, history, day)
    return decided


def _decided(before: PreviousState, history: StoredHistory, day: date) -> Decided:
    """A clock that steps back must not undo what has been decided."""
    struck = {id_ for id_, was in history.outcomes.items() if was.status == EventStatus.VOIDED}
    # The date of a void or a move takes no contract ahead, since it decides nothing.
    dated = (e for e in history.events if not isinstance(e, Void | PaymentMoved))
    day = max(day, before.as_of or day, *[event.day for event in dated if event.id not in struck])
    since = _first_day_changed(before, history)
    with time_limit:
        decided = Decided(before, history, since, *trace(history, day, since))
    was, now = before.unchanged_since, decided.figures.unchanged_since
    if before.span and was and now and was < min(since, now):
        decided.spans[:0] = unpacked(before.span)
    outcome = decided.replay.outcome
    if ids := [id_ for id_ in history.overlong if outcome(id_).status is not EventStatus.VOIDED]:
        raise TooManyDigits(*ids)
    return decided


def _first_day_changed(before: PreviousState, history: StoredHistory) -> date:
    seen = 0 if history.checkpoint else before.declarations_seen
    if not before.unchanged_since or before.outdated or seen == StoredState.UNSEEN:
        return date.min
    arrived = [e for e in history.events if history.outcomes.get(e.id) == _RECEIVED]
    if any(isinstance(event, _TIMELESS) for event in arrived):
        return date.min
    # Whether returned money has gone back decides whether an earlier void of it holds.
    if arrived and any(isinstance(event, PaymentReturned) for event in history.events):
        return date.min
    # One from before a checkpoint either passes the contract by, or sends it back to its issue.
    resumed_on = history.checkpoint.day if history.checkpoint else date.min
    declared = (each.day for each in history.declarations[seen:] if each.day >= resumed_on)
    return min([before.next_change or NEVER, *(event.day for event in arrived), *declared])
