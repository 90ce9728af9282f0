"""Which settlements count: the reports of one payment to a payee are joined, as are its returns."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace

from policies.lifecycle.events import Event
from policies.lifecycle.outcomes import APPLIED, Outcome, rejected
from policies.lifecycle.payouts.cashbook import Settlement
from policies.lifecycle.rules.reports import Apart, kept_apart
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.sources import STATEMENTS, may_be_one
from policies.lifecycle.statuses import EventStatus
from pricing.wording import say


def match_settlements(
    events: Sequence[Event], known: Container[str]
) -> tuple[list[Settlement], dict[str, Outcome]]:
    """Return the settlements among events in order, and every outcome but a plain `applied`.

    `known` has the ids of all the contract's events, whether or not they count.
    """
    outcomes: dict[str, Outcome] = {}
    reversals = [event for event in events if isinstance(event, SettlementReversed)]
    mistyped = {reversal.reverses for reversal in reversals if reversal.mistyped}
    apart = kept_apart(events)
    by_report: dict[str, Settlement] = {}
    by_payout: dict[str, list[Settlement]] = defaultdict(list)
    for event in events:
        if not isinstance(event, PayoutSettled):
            continue
        if not event.cash:
            reason = say(
                "The contract has no payout {payout} that was approved.", payout=event.payout
            )
            outcomes[event.id] = rejected(reason)
        elif same := _same_payment(event, by_payout[event.payout], mistyped, apart):
            _join(same, event)
            by_report[event.id] = same
            outcomes[event.id] = APPLIED._replace(joined_to=same.event.id)
        else:
            by_report[event.id] = Settlement(event, event.cash, [event])
            by_payout[event.payout].append(by_report[event.id])
    for reversal in reversals:
        outcome = _reverse(reversal, by_report.get(reversal.reverses), known)
        if outcome is not APPLIED:
            outcomes[reversal.id] = outcome
    return [each for id_, each in by_report.items() if each.event.id == id_], outcomes


def _same_payment(
    event: PayoutSettled, earlier: Sequence[Settlement], mistyped: Container[str], apart: Apart
) -> Settlement | None:
    """Find the settlement that the event reports again. A payout's id says more than any date.

    An entry that was mistyped reports nothing that happened, and so is joined to none.
    """
    assert event.cash
    for settlement in earlier if event.id not in mistyped else ():
        if (
            settlement.cash.amount == event.cash.amount
            and settlement.event.id not in mistyped
            and not (event.source in STATEMENTS and settlement.cash.in_a_statement)
            and not (event.cash.in_a_statement and settlement.is_in_a_statement)
            and all(may_be_one(event, other) for other in settlement.reports)
            and not any(frozenset({event.id, other.id}) in apart for other in settlement.reports)
        ):
            return settlement
    return None


def _join(settlement: Settlement, event: PayoutSettled) -> None:
    """Add a report. Take from it what left the bank, if it is the bank's or no other says so."""
    settlement.reports.append(event)
    knows_better = event.source in STATEMENTS or not settlement.cash.exchanged
    if event.cash and event.cash.exchanged and knows_better:
        settlement.event = replace(settlement.event, currency=event.currency)
        settlement.cash = replace(settlement.cash, exchanged=event.cash.exchanged)


def _reverse(
    reversal: SettlementReversed, settlement: Settlement | None, known: Container[str]
) -> Outcome:
    if reversal.reverses not in known:
        reason = say("The settlement {event} has not arrived.", event=reversal.reverses)
        return Outcome(EventStatus.UNMATCHED, reason)
    if settlement is None:
        return rejected(say("{event} is not a settlement that counts.", event=reversal.reverses))
    if reversal.day < settlement.event.day:
        return rejected(say("The payment was made only on {day}.", day=settlement.event.day))
    if not (first := settlement.reversal):
        settlement.reversal = reversal
        return APPLIED
    if reversal.reverses != first.reverses or may_be_one(reversal, first):
        return APPLIED._replace(joined_to=first.id)
    return rejected(say("That settlement has already been reversed."))
