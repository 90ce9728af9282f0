"""A dry run of one event. It stores nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from operator import attrgetter

from pydantic import Field

from policies.inputs.payment_checks import is_too_large, may_be_a_double, sent_again_as
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import ContractParty
from policies.lifecycle.people import Named
from policies.lifecycle.replay import History, Replay, replay
from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.lifecycle.rules.endings import Surrender
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.rules.stopping import Conversion
from policies.lifecycle.sources import Reported, Source
from policies.lifecycle.statuses import (
    COLLECTING,
    FULLY_COVERED,
    LIVE,
    EventStatus,
    PayoutStatus,
    Status,
)
from policies.models import Hold, StoredPayout
from policies.queries.contracts.consequences import consequences
from policies.queries.contracts.details import WholeContract, describe_in_full
from policies.queries.contracts.endorsements import can_be_undone, undoing_requests
from policies.queries.contracts.holds import still_holds
from policies.queries.contracts.open_claims import doubts_about_the_day
from policies.queries.contracts.options import cancellation
from policies.queries.contracts.plain_words import would_undo
from policies.queries.contracts.rehearsal import Rehearsal, overturned
from policies.queries.payments.fixed_rates import fix_rates
from policies.queries.payouts.earlier_attempts import still_at_the_bank
from policies.queries.payouts.settlements import decide_settlement
from policies.queries.people.named_dead import doubts_about_the_dead
from policies.queries.people.namesakes import Recognised, people_known_as, recognise
from policies.queries.people.references import mismatches
from policies.queries.state.histories import add_party, history_of
from policies.queries.state.states import ContractState, amounts_by_payee, issued
from pricing.common.answers import Answer, Sentence
from pricing.common.clock import today
from pricing.common.privacy import Private
from pricing.wording import Amount, Message, listed, say


class Preview(Answer):
    outcome: EventStatus
    reason: Sentence | None
    before: WholeContract
    #: None where the event voids the issue.
    after: WholeContract | None
    warnings: list[Sentence]
    doubts: list[Sentence] = Field(description="Those of the warnings that suggest a slip.")


def preview(
    number: str,
    event: Event,
    named: Sequence[Named] = (),
    *,
    on_record: bool = True,
    source: Source = Source.CLERK,
    beside: Sequence[Event] = (),
) -> Preview:
    """Return the contract today, without the event and with it, and any warnings.

    A preview leaves no trace in the audit trail. It therefore compares people with their records
    only if `on_record` says that the caller may read those. The events `beside` it are those
    that would be stored with it, such as the other parts of a move.
    """
    history = history_of(number)
    holds = list(Hold.objects.filter(contract=number, released_at=None))
    repeat = any(stored.id == event.id for stored in history.events)
    doubts: list[Message] = []
    with_it, recognised = history, recognise(number, named)
    if not repeat:
        if isinstance(event, Reported):
            event = replace(event, source=event.source or source)
        if isinstance(event, PremiumPaid):
            fix_rates([event], history)
        if isinstance(event, PayoutSettled):
            stored = StoredPayout.objects.filter(contract=number, id=event.payout).first()
            doubts = decide_settlement(event, stored, history)
        fix_rates([each for each in beside if isinstance(each, PremiumPaid)], history)
        events = [*history.events, event, *beside]
        with_it = replace(history, events=events, people=dict(history.people))
        _add_named_people(with_it, event, named, recognised)
    before, after = replay(history, today()), replay(with_it, today())
    # An event that a hold is about, and that changes back, is no reason for another.
    no_news = {event.id, *(event_id for hold in holds for event_id in hold.overturned)}
    undone = [e for e in overturned(before, after) if e.id not in no_news]
    revived = [e for e in overturned(after, before) if e.takes_out and e.id not in no_news]
    stays_held = any(still_holds(hold, after, after.account_on(after.day)) for hold in holds)
    on_hold = stays_held or bool(undone or revived)
    outcome, was = after.outcome(event.id), describe_in_full(before, history, bool(holds))
    now = describe_in_full(after, history, on_hold) if after.state else None

    warnings = [
        say(
            "It overturns “{event}” of {day}, so the contract goes on hold for a supervisor.",
            event=earlier.label,
            day=earlier.day,
        )
        for earlier in undone
    ]
    warnings += [
        say(
            "“{event}” of {day} was rejected and would now apply, so the contract goes on hold.",
            event=earlier.label,
            day=earlier.day,
        )
        for earlier in revived
    ]
    if not repeat and can_be_undone(type(event)):
        withdrawn = replace(history, events=[*history.events, *beside])
        doubts += map(would_undo, undoing_requests(Rehearsal.of(withdrawn), event))
    warnings += _order_warnings(before, after)
    warnings += _report_warnings(event, before, after)
    if on_record:
        warnings += [each.warning for each in next(mismatches([named]))]
    if repeat:
        warnings.append(say("An event with this id is already stored, so nothing would change."))
    elif now and outcome.status is EventStatus.APPLIED:
        warnings += [
            *(warning for each in recognised for warning in each.warnings()),
            *_event_warnings(event, before, after),
            *_money_warnings(was, now),
            *_payee_warnings(was, now),
        ]
        doubts = [
            *doubts,
            *_likely_slips(event, was, now),
            *_better_ways(event, history),
            *doubts_about_the_day(event, issued(before)),
            *(doubts_about_the_dead(named, number) if on_record else ()),
        ]
    warnings += [why for each in beside if (why := after.outcome(each.id).reason)]
    if history.unprocessed:
        warnings.append(say("Other events are waiting to be decided, and may change this."))
    status, reason, _ = outcome
    if reason and status is EventStatus.APPLIED:
        warnings, reason = [*warnings, reason], None
    return Preview(
        outcome=status,
        reason=reason,
        before=was,
        after=now,
        warnings=warnings + doubts,
        doubts=doubts,
    )


def _add_named_people(
    history: History, event: Event, named: Sequence[Named], recognised: Sequence[Recognised]
) -> None:
    """Add the people whom the event names to the history. A new one gets an id below zero."""
    references = [(each.person or each.given).reference or "" for each in recognised]
    by_reference = {
        reference: ContractParty._make(attrgetter(*ContractParty._fields)(person))
        for reference, person in people_known_as(references).items()
    }
    for count, (role, position, given) in enumerate(named, 1):
        new = ContractParty(-count, references[count - 1], given.name or "")
        add_party(history, event.id, role, position, by_reference.get(new.reference, new))


def _report_warnings(event: Event, before: Replay, after: Replay) -> Iterator[Message]:
    """Say that the money is known already, or that a payment just like it is."""
    lead = after.outcome(event.id).joined_to or event.id
    others = [e for e in before.history.events if e.id != event.id]
    counted = [e for e in others if after.outcome(e.id).status is not EventStatus.VOIDED]
    if same := [e for e in others if lead in (e.id, after.outcome(e.id).joined_to)]:
        yield say(
            "It is the same money as {other} of {day}, and counts only once.",
            other=same[0].id,
            day=same[0].day,
        )
    elif isinstance(event, PremiumPaid) and (double := sent_again_as(event, counted)):
        yield may_be_a_double(event, double.id)
    elif isinstance(event, PremiumPaid) and any(
        (e.day, e.amount, e.currency) == (event.day, event.amount, event.currency)
        for e in others
        if isinstance(e, PremiumPaid)
    ):
        yield say("A payment of the same amount and date is already recorded.")


def _order_warnings(before: Replay, after: Replay) -> Iterator[Message]:
    """Warn of each payout that has gone to the bank and would no longer be owed."""
    if not before.history.approvals.sent:
        return
    kept = {payable.payout.id for payable in after.payout_account().payables}
    for each in before.payout_account().payables:
        if each.status is PayoutStatus.SENT and each.payout.id not in kept:
            yield still_at_the_bank(each.payout.kind, each.cash, each.payout.currency)


def _payee_warnings(was: ContractState, now: ContractState) -> Iterator[Message]:
    """Warn of each benefit that was already owed and would go to other people."""
    before, after = amounts_by_payee(was), amounts_by_payee(now)
    for kind in {key.kind for key in before} & {key.kind for key in after}:
        old = [key for key in before if key.kind is kind]
        new = [key for key in after if key.kind is kind]
        if set(old) != set(new):
            yield say(
                "The {kind} goes to {new}, and no longer to {old}.",
                kind=kind.label,
                new=listed(key.name for key in new),
                old=listed(key.name for key in old),
            )


def _event_warnings(event: Event, before: Replay, after: Replay) -> Iterator[Message]:
    was, now = issued(before), issued(after)
    without, with_it = (_on_the_day(replayed, event.day) for replayed in (before, after))
    yield from event.warnings(without.state, now)
    yield from consequences(event, without, with_it)
    if (
        was.status in FULLY_COVERED | {Status.WAIVED}
        and now.converted
        and not now.converted.asked_on
        and not isinstance(event, Conversion)
    ):
        yield say(
            "An instalment is then unpaid past its grace, so the contract stopped on {day}.",
            day=now.converted.day,
        )


def _on_the_day(replayed: Replay, day: date) -> Rehearsal:
    return Rehearsal(replayed if day == replayed.day else replay(replayed.history, day))


def _better_ways(event: Event, history: History) -> Iterator[Message]:
    """Say what a cancellation would return, where the holder could cancel and not surrender."""
    if isinstance(event, Surrender):
        for option in cancellation(Rehearsal.of(history, event.day)):
            yield say(
                "The holder can still cancel, and would get {amount} back.",
                amount=Amount(option.amount),
            )


def _likely_slips(event: Event, was: ContractState, now: ContractState) -> Iterator[Message]:
    """Yield the warnings that suggest a typing mistake."""
    if (
        isinstance(event, InsuredCorrected)
        and was.status in LIVE
        and now.status not in (was.status, Status.IN_FORCE)
    ):
        yield say(
            "Repriced, contract {number} is no longer paid up to date, and its status becomes "
            "“{status}”. Its cover may be reduced, or may stop.",
            number=now.number,
            status=now.status.label,
        )
    if isinstance(event, PremiumPaid) and is_too_large(
        now.credit - was.credit,
        instalment=now.instalment,
        owed=now.loan + now.debt,
        frequency=now.frequency,
    ):
        yield say(
            "It leaves {credit} as credit, though the instalment is {instalment}.",
            credit=Amount(now.credit),
            instalment=Amount(now.instalment),
        )


def _money_warnings(was: ContractState, now: ContractState) -> Iterator[Message]:
    owed_before = {debt.debtor: debt.amount for debt in was.debts}
    for debt in now.debts:
        if debt.amount > owed_before.get(debt.debtor, 0):
            who = Private(debt.name) or say("The payer")
            yield say("{who} will owe the insurer {amount}.", who=who, amount=Amount(debt.amount))
    if now.credit < min(0, was.credit):
        yield say("The holder will owe the insurer {amount}.", amount=Amount(-now.credit))
    if now.credit > max(0, was.credit) and now.status not in COLLECTING:
        yield say("The contract takes no more instalments, so the money stays as credit.")
    if now.arrears and now.credit > was.credit:
        short = Amount(now.arrears - now.credit)
        yield say("Another {amount} is needed to clear the arrears.", amount=short)
