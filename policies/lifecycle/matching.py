"""Before a replay: which events count at all, and which money has a contract to go to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.events import Event, Step
from policies.lifecycle.payouts import Payout, derived_id
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.mistakes import PaymentMoved, PaymentReturned, Void
from policies.lifecycle.rules.money_in import MatchedReversal, PaymentReversed, PremiumPaid
from policies.lifecycle.rules.money_out import PayoutSettled
from policies.lifecycle.statuses import EventStatus, PayoutKind
from pricing.common.wording import Message, say


class Outcome(NamedTuple):
    status: EventStatus
    reason: Message | None = None


APPLIED = Outcome(EventStatus.APPLIED)


def rejected(reason: Message) -> Outcome:
    return Outcome(EventStatus.REJECTED, reason)


@dataclass(slots=True)
class Matched:
    issue: Issue | None = None
    #: What the rules are to decide.
    steps: list[Step] = field(default_factory=list)
    settlements: list[PayoutSettled] = field(default_factory=list)
    #: Every outcome but a plain `applied`.
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    #: Money that never reaches the holder's credit.
    postings: list[Posting] = field(default_factory=list)
    payouts: list[Payout] = field(default_factory=list)
    #: Reversals of moved payments, which must follow the money.
    to_pass_on: list[tuple[PaymentReversed, PaymentMoved]] = field(default_factory=list)

    @property
    def latest(self) -> date:
        """The last day on which money moved outside the holder's credit."""
        return max((day for day, *_ in self.postings), default=date.min)


def in_order(steps: Iterable[Step]) -> list[Step]:
    return sorted(steps, key=lambda step: (step.day, step.rank, step.id))


def match(number: str, events: list[Event], until: date) -> Matched:
    """Voids and moves count on every date. The rest counts up to the given day."""
    matched = Matched()
    payments = {event.id: event for event in events if type(event) is PremiumPaid}
    others = {event.id: event for event in events if type(event) is not PremiumPaid}
    moves = _strike_out(matched, payments, others)
    counted = in_order(event for event in others.values() if event.id not in matched.outcomes)
    matched.issue = next((event for event in counted if isinstance(event, Issue)), None)

    returns = _returns(matched, counted, payments)
    currency = matched.issue.terms.currency if matched.issue else None
    held = set()
    for payment in payments.values():
        if payment.id in matched.outcomes or payment.day > until:
            continue
        if (
            currency
            and (payment.currency == currency or payment.fx_rate)
            and payment.id not in returns
        ):
            matched.steps.append(payment)
        else:
            held.add(payment.id)
            _hold(matched, payment, returns.get(payment.id))

    reversed_: set[str] = set()
    for event in counted:
        if event.day > until or isinstance(event, Issue | Void | PaymentMoved | PaymentReturned):
            continue
        if isinstance(event, PaymentReversed):
            outcome = _check_reversal(event, payments, others, reversed_)
            if outcome is not APPLIED:
                matched.outcomes[event.id] = outcome
            else:
                reversed_.add(event.reverses)
                _reverse(matched, event, payments[event.reverses], moves, held)
        elif isinstance(event, PayoutSettled):
            _settle(matched, event)
        elif matched.issue:
            matched.steps.append(event)
        else:
            matched.outcomes[event.id] = rejected(say("There is no such contract."))

    for payment_id, returned in returns.items():
        if payment_id in held and payment_id not in reversed_ and returned.day <= until:
            _pay_back(matched, number, payments[payment_id], returned)
    return matched


def _strike_out(
    matched: Matched, payments: Mapping[str, PremiumPaid], others: Mapping[str, Event]
) -> dict[str, PaymentMoved]:
    moves = {move.payment: move for move in others.values() if isinstance(move, PaymentMoved)}
    for move in moves.values():
        contracts = ", ".join(part.contract for part in move.parts)
        reason = say("Moved to {contracts}.", contracts=contracts)
        matched.outcomes[move.payment] = Outcome(EventStatus.VOIDED, reason)
    for void in sorted(
        (event for event in others.values() if isinstance(event, Void)),
        key=lambda void: (void.day, void.id),
    ):
        target = payments.get(void.voids) or others.get(void.voids)
        if target is None:
            reason = say("The contract has no event {event}.", event=void.voids)
        elif isinstance(target, Void | PayoutSettled | PaymentMoved):
            reason = say("A void, a settlement or a move cannot be voided.")
        elif target.id in matched.outcomes:
            reason = say("That event has already been voided or moved.")
        else:
            reason = say("Voided: {reason}", reason=void.reason)
            matched.outcomes[target.id] = Outcome(EventStatus.VOIDED, reason)
            continue
        matched.outcomes[void.id] = rejected(reason)
    return moves


def _returns(
    matched: Matched, counted: list[Step], payments: Mapping[str, PremiumPaid]
) -> dict[str, PaymentReturned]:
    returns: dict[str, PaymentReturned] = {}
    for event in counted:
        if isinstance(event, PaymentReturned):
            if event.payment in payments and event.payment not in (*matched.outcomes, *returns):
                returns[event.payment] = event
            else:
                matched.outcomes[event.id] = rejected(say("That payment is no longer here."))
    return returns


def _hold(matched: Matched, payment: PremiumPaid, returned: PaymentReturned | None) -> None:
    if returned:
        outcome = Outcome(EventStatus.VOIDED, say("Returned to the payer."))
    elif matched.issue:
        reason = say("It is in {currency}, and has no exchange rate.", currency=payment.currency)
        outcome = Outcome(EventStatus.UNMATCHED, reason)
    else:
        outcome = Outcome(EventStatus.UNMATCHED, say("There is no such contract."))
    matched.outcomes[payment.id] = outcome
    matched.postings.append(
        (payment.day, Movement.UNMATCHED, payment.id, payment.currency, payment.amount)
    )


def _check_reversal(
    reversal: PaymentReversed,
    payments: Mapping[str, PremiumPaid],
    others: Mapping[str, Event],
    reversed_: set[str],
) -> Outcome:
    payment = payments.get(reversal.reverses)
    if reversal.reverses in others:
        return rejected(say("{event} is not a payment.", event=reversal.reverses))
    if payment is None:
        reason = say("The payment {event} has not arrived.", event=reversal.reverses)
        return Outcome(EventStatus.UNMATCHED, reason)
    if reversal.day < payment.day:
        return rejected(say("The payment was made only on {day}.", day=payment.day))
    if payment.id in reversed_:
        return rejected(say("That payment has already been reversed."))
    return APPLIED


def _reverse(
    matched: Matched,
    reversal: PaymentReversed,
    payment: PremiumPaid,
    moves: Mapping[str, PaymentMoved],
    held: set[str],
) -> None:
    if payment.id in moves:
        matched.to_pass_on.append((reversal, moves[payment.id]))
    elif payment.id in held:
        matched.postings.append(
            (reversal.day, Movement.UNMATCHED, reversal.id, payment.currency, -payment.amount)
        )
        if matched.outcomes[payment.id].status is EventStatus.UNMATCHED:
            reason = say("The unmatched payment was reversed, so no money is left.")
            outcome = Outcome(EventStatus.UNMATCHED, reason)
            matched.outcomes[payment.id] = matched.outcomes[reversal.id] = outcome
    elif payment.id in matched.outcomes:
        matched.outcomes[reversal.id] = rejected(say("That payment has been voided."))
    else:
        matched.steps.append(MatchedReversal(reversal.id, reversal.day, payment.id, payment))


def _settle(matched: Matched, event: PayoutSettled) -> None:
    if event.cash is None:
        reason = say("The contract has no payout {payout} that was approved.", payout=event.payout)
        matched.outcomes[event.id] = rejected(reason)
        return
    matched.settlements.append(event)
    matched.postings.append(
        (event.day, Movement.SETTLEMENT, event.id, event.cash.currency, event.cash.amount)
    )


def _pay_back(matched: Matched, number: str, payment: PremiumPaid, event: PaymentReturned) -> None:
    kind, cents, currency = PayoutKind.REFUND, payment.amount, payment.currency
    matched.postings.append((event.day, Movement.RETURNED, event.id, currency, cents))
    payout_id = derived_id(kind, number, event.id, "")
    matched.payouts.append(
        Payout(payout_id, kind, event.day, cents, currency, event.id, returned=True)
    )
