"""Before a replay: which events count at all, and which money has a contract to go to."""

from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.events import Event, Step
from policies.lifecycle.obligations import DebtClearance, Payee, Payout, derived_id
from policies.lifecycle.payouts.cashbook import Settlement, cash_postings, next_id
from policies.lifecycle.rules.debts import AboutADebt
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import MatchedReversal, PaymentReversed, PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.rules.voids import PaymentMoved, PaymentReturned, Void, voided
from policies.lifecycle.statuses import EventStatus, PayeeRole, PayoutKind
from pricing.wording import Message, say, say_with_code


class Outcome(NamedTuple):
    """What became of an event, and why."""

    status: EventStatus
    reason: Message | None = None


APPLIED = Outcome(EventStatus.APPLIED)
#: Money that a statement calls a return waits under a number that begins with this.
CAME_BACK = "came-back"
#: Money from a file that gives no number waits under one that begins with this.
UNCERTAIN = "unmatched"
#: Pages tell these from other events of the same status by the codes of their reasons.
MOVED = say_with_code("Moved to {contracts}.", code="moved")
RETURNED = say_with_code("Returned to the payer.", code="returned")
NOTHING_LEFT = say_with_code(
    "The unmatched payment was reversed, so no money is left.", code="nothing_left"
)


_OUTSIDE_THE_REPLAY = (
    Issue,
    Void,
    PaymentMoved,
    PaymentReturned,
    PayoutSettled,
    SettlementReversed,
)


def rejected(reason: Message) -> Outcome:
    return Outcome(EventStatus.REJECTED, reason)


@dataclass(slots=True)
class Matched:
    """A history's events, sorted into steps to replay and what is settled without a replay."""

    issue: Issue | None = None
    #: What the rules are to decide.
    steps: list[Step] = field(default_factory=list)
    #: The settlements of every date, since a void counts on every date too.
    settlements: dict[str, Settlement] = field(default_factory=dict)
    clearances: list[DebtClearance] = field(default_factory=list)
    #: Every outcome but a plain `applied`.
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    #: Money that never reaches the holder's credit.
    postings: list[Posting] = field(default_factory=list)
    payouts: list[Payout] = field(default_factory=list)
    #: Reversals of moved payments, which must follow the money.
    to_pass_on: list[tuple[PaymentReversed, PaymentMoved]] = field(default_factory=list)
    #: The same for the voids of such reversals.
    voids_to_pass_on: list[tuple[Void, PaymentMoved]] = field(default_factory=list)

    @property
    def latest(self) -> date:
        """The last day on which money moved outside the holder's credit."""
        return max((day for day, _, _, _, _ in self.postings), default=date.min)


def in_order(steps: Iterable[Step]) -> list[Step]:
    return sorted(steps, key=attrgetter("place"))


def match(number: str, events: list[Event], until: date) -> Matched:
    """Find the events that count, and decide those that need no replay.

    Voids and moves count whatever their date. Other events count up to `until`.
    """
    matched = Matched()
    payments = {event.id: event for event in events if type(event) is PremiumPaid}
    others = {event.id: event for event in events if type(event) is not PremiumPaid}
    moves = _apply_voids_and_moves(matched, number, payments, others)
    counted = in_order(event for event in others.values() if event.id not in matched.outcomes)
    matched.issue = next((event for event in counted if isinstance(event, Issue)), None)

    returns = _match_returns(matched, counted, payments)
    if len(others) > 1 or not matched.issue:
        _match_settlements(matched, counted, {*others, *payments}, until)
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
            _hold_as_unmatched(matched, number, payment, returns.get(payment.id))

    reversed_: set[str] = set()
    for event in counted:
        if event.day > until or isinstance(event, _OUTSIDE_THE_REPLAY):
            continue
        if isinstance(event, PaymentReversed):
            outcome = _check_reversal(event, payments, others, reversed_)
            if outcome is not APPLIED:
                matched.outcomes[event.id] = outcome
            else:
                reversed_.add(event.reverses)
                _reverse(matched, event, payments[event.reverses], moves, held)
        elif matched.issue or isinstance(event, AboutADebt):
            matched.steps.append(event)
        else:
            matched.outcomes[event.id] = rejected(say("There is no such contract."))

    for payment_id, returned in returns.items():
        if payment_id in held and payment_id not in reversed_ and returned.day <= until:
            _pay_back(matched, number, payments[payment_id], returned)
    return matched


def _apply_voids_and_moves(
    matched: Matched, number: str, payments: Mapping[str, PremiumPaid], others: Mapping[str, Event]
) -> dict[str, PaymentMoved]:
    """Mark the voided and the moved events, and return the moves by payment id."""
    moves = {move.payment: move for move in others.values() if isinstance(move, PaymentMoved)}
    for move in moves.values():
        contracts = ", ".join(part.contract for part in move.parts)
        reason = MOVED.with_values(contracts=contracts)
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
        elif has_gone_back(number, target, others.values(), void.day):
            reason = GONE_BACK
        else:
            if isinstance(target, PaymentReversed) and target.reverses in moves:
                matched.voids_to_pass_on.append((void, moves[target.reverses]))
            matched.outcomes[target.id] = Outcome(EventStatus.VOIDED, voided(void.reason))
            continue
        matched.outcomes[void.id] = rejected(reason)
    return moves


GONE_BACK = say_with_code(
    "This money has been paid back. Reverse that settlement first.", code="paid_back"
)


def has_gone_back(number: str, target: Event, events: Collection[Event], day: date) -> bool:
    """Return whether the target is a payment, or its return, that was paid back by the day."""
    returns = [
        event.id
        for event in events
        if isinstance(event, PaymentReturned) and target.id in (event.id, event.payment)
    ]
    voided_ids = {event.voids for event in events if isinstance(event, Void)} if returns else ()
    for return_id in returns:
        taken_back = {
            event.reverses
            for event in events
            if isinstance(event, SettlementReversed)
            and event.day <= day
            and event.id not in voided_ids
            if any(paid.id == event.reverses and paid.day <= event.day for paid in events)
        }
        payout_id = _return_id(number, return_id)
        while own := {
            e.id
            for e in events
            if isinstance(e, PayoutSettled) and e.cash and e.payout == payout_id
        }:
            if own - taken_back:
                return True
            payout_id = next_id(payout_id)
    return False


def _return_id(number: str, event_id: str) -> str:
    return derived_id(PayoutKind.REFUND, number, event_id, "")


def _match_returns(
    matched: Matched, counted: list[Step], payments: Mapping[str, PremiumPaid]
) -> dict[str, PaymentReturned]:
    """Return the valid returns to the payer by payment id, and reject the others."""
    returns: dict[str, PaymentReturned] = {}
    for event in counted:
        if isinstance(event, PaymentReturned):
            if event.payment in payments and event.payment not in (*matched.outcomes, *returns):
                returns[event.payment] = event
            else:
                matched.outcomes[event.id] = rejected(say("That payment is no longer here."))
    return returns


def _hold_as_unmatched(
    matched: Matched, number: str, payment: PremiumPaid, returned: PaymentReturned | None
) -> None:
    """Book a payment as unmatched money, and record why it cannot go to credit."""
    if returned:
        outcome = Outcome(EventStatus.VOIDED, RETURNED)
    elif matched.issue:
        reason = say("It is in {currency}, and has no exchange rate.", currency=payment.currency)
        outcome = Outcome(EventStatus.UNMATCHED, reason)
    elif number.startswith(CAME_BACK):
        reason = say(
            "It looks like a payout that came back. If so, reverse that payout's settlement, and "
            "have a supervisor void this payment."
        )
        outcome = Outcome(EventStatus.UNMATCHED, reason)
    elif number.startswith(UNCERTAIN):
        outcome = Outcome(EventStatus.UNMATCHED, say("It names no one contract for certain."))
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
    """Take a payment back from where it went: another contract, unmatched money or credit."""
    if payment.id in moves:
        matched.to_pass_on.append((reversal, moves[payment.id]))
    elif payment.id in held:
        matched.postings.append(
            (reversal.day, Movement.UNMATCHED, reversal.id, payment.currency, -payment.amount)
        )
        if matched.outcomes[payment.id].status is EventStatus.UNMATCHED:
            outcome = Outcome(EventStatus.UNMATCHED, NOTHING_LEFT)
            matched.outcomes[payment.id] = matched.outcomes[reversal.id] = outcome
    elif payment.id in matched.outcomes:
        matched.outcomes[reversal.id] = rejected(say("That payment has been voided."))
    else:
        matched.steps.append(MatchedReversal(reversal.id, reversal.day, payment.id, payment))


def _match_settlements(
    matched: Matched, counted: list[Step], known: Container[str], until: date
) -> None:
    """Match settlements with their reversals, and book the cash."""
    for event in counted:
        if isinstance(event, PayoutSettled) and event.cash:
            matched.settlements[event.id] = Settlement(event, event.cash)
        elif isinstance(event, PayoutSettled):
            reason = say(
                "The contract has no payout {payout} that was approved.", payout=event.payout
            )
            matched.outcomes[event.id] = rejected(reason)
    for event in counted:
        if isinstance(event, SettlementReversed):
            outcome = _reverse_settlement(event, matched.settlements.get(event.reverses), known)
            if outcome is not APPLIED:
                matched.outcomes[event.id] = outcome
    if matched.settlements:
        matched.postings += cash_postings(until, matched.settlements.values())


def _reverse_settlement(
    reversal: SettlementReversed, settlement: Settlement | None, known: Container[str]
) -> Outcome:
    if reversal.reverses not in known:
        reason = say("The settlement {event} has not arrived.", event=reversal.reverses)
        return Outcome(EventStatus.UNMATCHED, reason)
    if settlement is None:
        return rejected(say("{event} is not a settlement that counts.", event=reversal.reverses))
    if reversal.day < settlement.event.day:
        return rejected(say("The payment was made only on {day}.", day=settlement.event.day))
    if settlement.reversal:
        return rejected(say("That settlement has already been reversed."))
    settlement.reversal = reversal
    return APPLIED


def _pay_back(matched: Matched, number: str, payment: PremiumPaid, event: PaymentReturned) -> None:
    """Owe a returned payment to its payer."""
    day, cents, currency = event.day, payment.amount, payment.currency
    matched.postings.append((day, Movement.RETURNED, event.id, currency, cents))
    payout_id, payee = _return_id(number, event.id), Payee(payment=payment.id)
    matched.payouts.append(
        Payout(payout_id, PayoutKind.REFUND, day, cents, currency, event.id, PayeeRole.PAYER, payee)
    )
