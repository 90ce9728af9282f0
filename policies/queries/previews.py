"""A dry run of one event. It stores nothing."""

from collections.abc import Iterator
from dataclasses import replace

from policies.clock import today
from policies.lifecycle.events import Event
from policies.lifecycle.replay import Replay, replay
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.money_out import PayoutSettled
from policies.lifecycle.statuses import COLLECTING, EventStatus
from policies.models import StoredPayout
from policies.queries.histories import StoredHistory, history_of
from policies.queries.settlements import cash_of
from policies.queries.states import ContractState, describe, is_on_hold, issued
from pricing.common.answers import Answer, Sentence
from pricing.common.wording import Amount, Message, say


class Preview(Answer):
    outcome: EventStatus
    reason: Sentence | None
    before: ContractState
    #: None where the event voids the issue.
    after: ContractState | None
    warnings: list[Sentence]


def preview(number: str, event: Event) -> Preview:
    """The contract today, without the event and with it."""
    history, on_hold = history_of(number), is_on_hold(number)
    repeat = any(stored.id == event.id for stored in history.events)
    with_it = (
        history
        if repeat
        else replace(history, events=[*history.events, _with_cash(history, event)])
    )
    before, after = replay(history, today()), replay(with_it, today())
    overturned = [
        earlier
        for earlier in history.events
        if before.outcome(earlier.id).status is EventStatus.APPLIED
        and after.outcome(earlier.id).status is EventStatus.REJECTED
    ]
    outcome, was = after.outcome(event.id), describe(before, history, on_hold)
    now = describe(after, history, on_hold or bool(overturned)) if after.state else None

    warnings = [
        say(
            "It overturns “{event}” of {day}, so the contract goes on hold for a supervisor.",
            event=earlier.label,
            day=earlier.day,
        )
        for earlier in overturned
    ]
    if repeat:
        warnings.append(say("An event with this id is already stored, so nothing would change."))
    elif now and outcome.status is EventStatus.APPLIED:
        warnings += [*_about_the_event(history, event, after), *_about_the_money(was, now)]
    if history.unprocessed:
        warnings.append(say("Other events are waiting to be decided, and may change this."))
    return Preview(
        outcome=outcome.status, reason=outcome.reason, before=was, after=now, warnings=warnings
    )


def _with_cash(history: StoredHistory, event: Event) -> Event:
    if not isinstance(event, PayoutSettled):
        return event
    stored = StoredPayout.objects.filter(contract=history.number, id=event.payout).first()
    return replace(event, cash=cash_of(event, stored, history))


def _about_the_event(history: StoredHistory, event: Event, after: Replay) -> Iterator[Message]:
    yield from event.warnings(issued(replay(history, event.day)), issued(after))
    if isinstance(event, PremiumPaid) and any(
        replace(other, id=event.id) == event for other in history.events
    ):
        yield say("A payment of the same amount and date is already recorded.")


def _about_the_money(was: ContractState, now: ContractState) -> Iterator[Message]:
    if now.debt > was.debt or now.credit < min(0, was.credit):
        owed = Amount(now.debt - min(0, now.credit))
        yield say("The holder will owe the insurer {amount}.", amount=owed)
    if now.credit > max(0, was.credit) and now.status not in COLLECTING:
        yield say("The contract takes no more instalments, so the money stays as credit.")
    if now.arrears and now.credit > was.credit:
        short = Amount(now.arrears - now.credit)
        yield say("Another {amount} is needed to clear the arrears.", amount=short)
