"""Working out claimed contracts, each by the shortest route that is open to it.

The routes are plain payments, a replay from a checkpoint, and a replay from the issue. All three
give a `Result`.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple, cast

from policies.lifecycle.events import Event
from policies.lifecycle.outcomes import APPLIED
from policies.lifecycle.replay import OutOfReach
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import Status
from policies.lifecycle.stored.checkpoints import Checkpoint
from policies.lifecycle.stored.plain_payments import PlainlyPaid, pay_plainly
from policies.lifecycle.stored.spans import unpacked
from policies.models import BonusDeclaration
from policies.queries.state.histories import (
    events_after_checkpoints,
    histories_to_decide,
    resumed_histories,
    with_payees,
)
from policies.services.worker import ledger, payouts
from policies.services.worker.batch import PreviousState, Result
from policies.services.worker.money_in import payments
from policies.services.worker.replays import RECEIVED, replay_contract

_IN_FORCE = Status.IN_FORCE.value


class _Resumable(NamedTuple):
    """A contract whose new events, if it has any, all follow its checkpoint."""

    previous: PreviousState
    checkpoint: Checkpoint
    events: list[Event]


def work_out(claimed: Sequence[PreviousState], day: date) -> list[Result]:
    resumable = _resumable(claimed)
    results = _by_plain_payments(resumable, day)
    results |= _from_checkpoints([c for c in resumable if c.previous.number not in results], day)
    others = [previous for previous in claimed if previous.number not in results]
    return [*results.values(), *_from_the_issue(others, day)]


def _resumable(claimed: Sequence[PreviousState]) -> list[_Resumable]:
    checkpoints = {
        previous.number: checkpoint
        for previous in claimed
        if previous.is_trusted and (checkpoint := Checkpoint.from_text(previous.checkpoint))
    }
    new_events, found = events_after_checkpoints(checkpoints), []
    for previous in claimed:
        checkpoint, events = checkpoints.get(previous.number), new_events.get(previous.number, [])
        if checkpoint and checkpoint.leads_to(events):
            found.append(_Resumable(previous, checkpoint, events))
    return found


def _by_plain_payments(contracts: Sequence[_Resumable], day: date) -> dict[str, Result]:
    paying = [contract for contract in contracts if contract.events]
    declared = BonusDeclaration.objects.count() if paying else 0
    results, collected = {}, {}
    for previous, checkpoint, events in paying:
        holds_today = (previous.as_of or day) <= day < (previous.next_change or day)
        if not (previous.span and holds_today and previous.declarations_seen == declared):
            continue
        (span,), arrived = unpacked(previous.span), cast(list[PremiumPaid], events)
        if paid := pay_plainly(checkpoint, span, previous.next_due_date, arrived, day):
            results[previous.number] = _plain_result(previous, arrived, paid, day)
            if paid.collected and checkpoint.unsettled is not None:
                collected[previous.number] = paid.collected
    for number, cents in payouts.premiums_shown(collected).items():
        results[number].premiums_paid = cents + collected[number]
    return results


def _plain_result(
    previous: PreviousState, arrived: Sequence[PremiumPaid], paid: PlainlyPaid, day: date
) -> Result:
    span = paid.current_span
    period_ends = date.fromordinal(span.ends)
    columns = {
        "as_of": day,
        "checkpoint": paid.checkpoint.as_text(),
        "status": _IN_FORCE,
        "unchanged_since": paid.checkpoint.day,
        "next_change": period_ends,
        "next_due_date": period_ends if paid.collected else previous.next_due_date,
        "grace_ends": None,
        "instalments_paid": previous.instalments_paid + (1 if paid.collected else 0),
        "arrears": 0,
        "credit": span.credit,
        "span": span.packed,
    }
    first_span = paid.ended_spans[0] if paid.ended_spans else span
    return Result(
        previous,
        columns,
        first_outcomes={payment.id: APPLIED for payment in arrived},
        postings=paid.postings,
        reversals=[],
        spans=paid.ended_spans,
        since=date.fromordinal(first_span.since),
    )


def _from_checkpoints(contracts: Sequence[_Resumable], day: date) -> Mapping[str, Result]:
    histories = resumed_histories(
        {c.previous.number: (c.checkpoint, c.previous.declarations_seen) for c in contracts}
    )
    pensions = {
        contract.previous.number: contract.checkpoint.day
        for contract in contracts
        if contract.checkpoint.status is Status.ANNUITY
    }
    with_payees({number: histories[number] for number in pensions}, to_come=True)
    stored, results = payouts.stored_after(pensions), {}
    for previous, _, events in contracts:
        number, history = previous.number, histories[previous.number]
        history.events += events
        history.outcomes |= {event.id: RECEIVED for event in events}
        with suppress(OutOfReach):
            results[number] = replay_contract(previous, history, day, [], stored.get(number, {}))
    return results


def _from_the_issue(claimed: Sequence[PreviousState], day: date) -> list[Result]:
    histories = histories_to_decide([previous.number for previous in claimed])
    stored = payouts.stored_payouts(histories)
    payouts.record_settlements(histories, stored)
    payments.fix_new_rates(histories)
    booked = ledger.booked_postings([previous.number for previous in claimed if previous.as_of])
    return [
        replay_contract(each, histories[each.number], day, booked[each.number], stored[each.number])
        for each in claimed
    ]
