"""Before a replay: which events count at all, and which money has a contract to go to."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from operator import attrgetter
from typing import TypeVar

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.events import Event, Step
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.lookalikes import (
    MAY_REPEAT,
    returns_that_repay,
    suspected_repeats,
    why_doubted,
)
from policies.lifecycle.joining.overlaps import known_transfers
from policies.lifecycle.joining.transfers import joined_transfers
from policies.lifecycle.obligations import DebtClearance, Payee, Payout, derived_id
from policies.lifecycle.outcomes import APPLIED, Outcome, rejected
from policies.lifecycle.payouts.cashbook import Settlement, cash_postings, next_id
from policies.lifecycle.payouts.settling import match_settlements
from policies.lifecycle.rules.debts import AboutADebt
from policies.lifecycle.rules.endings import Ending
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.lumps import CLEARED, LumpCleared
from policies.lifecycle.rules.money_in import NOTHING_FIXED, PaymentReversed, PremiumPaid
from policies.lifecycle.rules.new_terms import InstalmentReduced
from policies.lifecycle.rules.notices import ClaimNotified, DeathLearnt, notice_steps
from policies.lifecycle.rules.repayments import CalledLoanRepaid, MatchedReversal, Repayment
from policies.lifecycle.rules.reports import (
    PaymentDoubted,
    PaymentsSeparated,
    RateFound,
    kept_apart,
)
from policies.lifecycle.rules.settlements import OwedAgain, PayoutSettled, SettlementReversed
from policies.lifecycle.rules.stopping import Conversion, Reinstatement
from policies.lifecycle.rules.voids import PaymentMoved, PaymentReturned, Void, voided
from policies.lifecycle.rules.withdrawals import RequestWithdrawn
from policies.lifecycle.sources import STATEMENTS, Reported, may_be_one
from policies.lifecycle.statuses import EventStatus, PayeeRole, PayoutKind
from pricing.wording import Message, say, say_with_code

#: Money that a statement calls a return waits under a number that begins with this.
CAME_BACK = "came-back"
#: And money from a file that gives no number to wait under.
UNCERTAIN = "unmatched"
#: Pages tell these from other events of the same status by the codes of their reasons.
MOVED = say_with_code("Moved to {contracts}.", code="moved")
RETURNED = say_with_code("Returned to the payer.", code="returned")
NOTHING_LEFT = say_with_code(
    "The unmatched payment was reversed, so no money is left.", code="nothing_left"
)
GONE_BACK = say_with_code(
    "This money has been paid back. Reverse that settlement first.", code="paid_back"
)
NO_RATE = say_with_code("It is in {currency}, and has no exchange rate.", code="no_rate")

_FOLLOWERS = (Conversion, Ending, InstalmentReduced, Reinstatement, RequestWithdrawn)

S = TypeVar("S", bound=Step)


@dataclass(slots=True)
class Matched:
    issue: Issue | None = None
    #: What the rules are to decide.
    steps: list[Step] = field(default_factory=list)
    #: The settlements of every date, since a void counts on every date too.
    settlements: dict[str, Settlement] = field(default_factory=dict)
    clearances: list[DebtClearance] = field(default_factory=list)
    #: Every outcome but a plain `applied`.
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    #: By the id of a payment's report that does not itself count: the id of the one that does.
    joined: dict[str, str] = field(default_factory=dict)
    #: Money that never reaches the holder's credit.
    postings: list[Posting] = field(default_factory=list)
    payouts: list[Payout] = field(default_factory=list)
    #: By the id of such a payout: the day from which it is no longer owed.
    withdrawn_on: dict[str, date] = field(default_factory=dict)
    #: By the id of the payment that was moved.
    moves: dict[str, PaymentMoved] = field(default_factory=dict)
    #: Reversals of moved payments, which must follow the money.
    to_pass_on: list[tuple[PaymentReversed, PaymentMoved]] = field(default_factory=list)
    #: The same for the voids of such reversals.
    voids_to_pass_on: list[tuple[Void, PaymentMoved]] = field(default_factory=list)

    @property
    def latest(self) -> date:
        """The last day on which money moved outside the holder's credit."""
        return max((day for day, *_ in self.postings), default=date.min)

    def share_outcomes(self) -> None:
        """Give each joined report the outcome of the one that counts."""
        for report, counted in self.joined.items():
            self.outcomes[report] = self.outcomes.get(counted, APPLIED)._replace(joined_to=counted)


def is_stand_in(number: str) -> bool:
    """Tell whether Lifebook made the number up, for money that has none to wait under."""
    return bool(re.fullmatch(f"({UNCERTAIN}|{CAME_BACK})-[0-9a-f]{{20}}", number))


def number_in_words(number: str) -> Message | str:
    return say("no contract") if is_stand_in(number) else number


def in_order(steps: Iterable[S]) -> list[S]:
    return sorted(steps, key=attrgetter("place"))


def in_turn(steps: Iterable[Step]) -> list[Step]:
    """Return the steps in order, with each event that follows another of its day just after it."""
    steps = in_order(steps)
    followers = [step for step in reversed(steps) if isinstance(step, _FOLLOWERS)]
    if not followers:
        return steps
    by_day = defaultdict(list)
    for step in steps:
        if isinstance(step, Event):
            by_day[step.day].append(step)
    places: dict[int, tuple[object, ...]] = {id(step): step.place for step in steps}
    for step in followers:
        if leaders := [other for other in by_day[step.day] if step.follows(other)]:
            places[id(step)] = (*places[id(leaders[-1])], *step.place)
    return sorted(steps, key=lambda step: places[id(step)])


def match(number: str, events: list[Event], until: date, rules: HouseRules) -> Matched:
    """Sort out a contract's events. The timeless count on every date, the rest up to `until`."""
    return _Matcher(number, events, until, rules).match()


class _Matcher:
    def __init__(self, number: str, events: list[Event], until: date, rules: HouseRules) -> None:
        self.number, self.until, self.rules, self.matched = number, until, rules, Matched()
        self.reports = {event.id: event for event in events if type(event) is PremiumPaid}
        self.others = {event.id: event for event in events if type(event) is not PremiumPaid}
        #: The payments as they count: with their rates, and one for all the reports of a transfer.
        self.payments = dict(self.reports)
        self.voids: list[Void] = []
        self.returns: dict[str, PaymentReturned] = {}
        self.clearings: dict[str, LumpCleared] = {}
        #: By id: why a payment may repeat others, and so waits.
        self.suspects: dict[str, Message] = {}
        #: The ids of the payments that reach no contract's credit.
        self.held: set[str] = set()
        #: By a payment's id: the reversals of its reports, the one that counts first.
        self.reversals: dict[str, list[PaymentReversed]] = {}

    def match(self) -> Matched:
        matched = self.matched
        self._strike_out()
        counted = in_order(e for e in self.others.values() if e.id not in matched.outcomes)
        matched.issue = next((event for event in counted if isinstance(event, Issue)), None)
        self._take_facts(counted)
        self._join(counted)
        self._clear_lumps(counted)
        if len(self.others) > 1 or not matched.issue:
            self._settle(counted)
        self._find_suspects(counted)
        self._place_payments()
        for event in counted:
            if event.day <= self.until and not event.timeless:
                self._place(event)
        self._follow_moves_and_returns()
        if matched.issue and len(self.others) > 1:
            matched.steps += [step for step in self._own_steps() if step.day <= self.until]
        return matched

    def _own_steps(self) -> Iterator[Step]:
        """Yield the steps that follow from events which are not themselves steps, or are voided."""
        voids = {void.voids: void for void in self.voids}
        for event in self.others.values():
            if isinstance(event, ClaimNotified | DeathLearnt):
                yield from notice_steps(event, voids.get(event.id))
        for settlement in self.matched.settlements.values():
            if reversal := settlement.reversal:
                yield OwedAgain(reversal.id, reversal.day)

    def _strike_out(self) -> None:
        """Take out the payments that were moved, and the events that were voided."""
        matched, others = self.matched, self.others.values()
        matched.moves = {move.payment: move for move in others if isinstance(move, PaymentMoved)}
        for move in matched.moves.values():
            reason = MOVED.with_values(contracts=", ".join(part.contract for part in move.parts))
            matched.outcomes[move.payment] = Outcome(EventStatus.VOIDED, reason)
        for void in in_order(event for event in others if isinstance(event, Void)):
            if objection := self._objection_to(void):
                matched.outcomes[void.id] = rejected(objection)
            else:
                matched.outcomes[void.voids] = Outcome(EventStatus.VOIDED, voided(void.reason))
                self.voids.append(void)

    def _objection_to(self, void: Void) -> Message | None:
        target = self.reports.get(void.voids) or self.others.get(void.voids)
        if target is None:
            return say("The contract has no event {event}.", event=void.voids)
        if isinstance(target, Void | PayoutSettled | PaymentMoved):
            return say("A void, a settlement or a move cannot be voided.")
        if target.id in self.matched.outcomes:
            return say("That event has already been voided or moved.")
        if has_gone_back(self.number, target, self.others.values(), void.day):
            return GONE_BACK
        return None

    def _take_facts(self, counted: list[Event]) -> None:
        """Note the returns, the clearings and the rates found, and check what is kept apart."""
        outcomes = self.matched.outcomes
        for event in counted:
            if isinstance(event, PaymentReturned):
                is_gone = event.payment in outcomes or event.payment in self.returns
                if event.payment in self.reports and not is_gone:
                    self.returns[event.payment] = event
                else:
                    outcomes[event.id] = rejected(say("That payment is no longer here."))
            elif isinstance(event, LumpCleared):
                is_gone = event.payment in outcomes or event.payment in self.clearings
                if event.payment in self.reports and not is_gone:
                    self.clearings[event.payment] = event
                else:
                    outcomes[event.id] = rejected(say("That payment is no longer here."))
            elif isinstance(event, RateFound) and (payment := self.payments.get(event.payment)):
                fixed = replace(
                    payment.cash or NOTHING_FIXED,
                    official_rate=event.rate,
                    rate_in_doubt=bool(payment.fx_rate),
                )
                self.payments[payment.id] = replace(payment, cash=fixed)
            elif isinstance(event, PaymentsSeparated):
                for named in (event.payment, event.other):
                    if not isinstance(self.reports.get(named) or self.others.get(named), Reported):
                        outcomes[event.id] = rejected(say("{event} is not a payment.", event=named))

    def _join(self, counted: list[Event]) -> None:
        """Leave one payment for each transfer.

        A moved payment takes part, so that a later report of it counts nothing. But one that was
        only entered again here, with a rate or a purpose, leaves that to the new entry, and one
        that left alone was never this contract's.
        """
        matched = self.matched
        moved_away = {
            move.payment
            for move in matched.moves.values()
            if [part.contract for part in move.parts] != [self.number]
        }
        struck = matched.outcomes.keys() - moved_away
        struck.update(id_ for id_, left in (matched.moves | self.returns).items() if left.alone)
        reports = [payment for payment in self.payments.values() if payment.id not in struck]
        for transfer in joined_transfers(
            reports, counted, {*moved_away, *self.returns, *self.clearings}, self.rules
        ):
            payment = transfer.as_payment()
            self.payments[payment.id] = payment
            for report in transfer.ids:
                if report != payment.id:
                    matched.joined[report] = payment.id
                    del self.payments[report]

    def _clear_lumps(self, counted: list[Event]) -> None:
        """Take out each cleared lump, and book its fee. One that has gone back clears nothing."""
        matched = self.matched
        for lump_id, clearing in self.clearings.items():
            lump = self.payments[lump_id]
            is_reversed = any(
                isinstance(event, PaymentReversed)
                and matched.joined.get(event.reverses, event.reverses) == lump_id
                and event.day >= self.reports[event.reverses].day
                for event in counted
            )
            if is_reversed or lump_id in self.returns:
                matched.outcomes[clearing.id] = rejected(say("That payment is no longer here."))
                continue
            matched.outcomes[lump_id] = Outcome(EventStatus.VOIDED, CLEARED)
            if clearing.fee and lump.day <= self.until:
                matched.postings.append(
                    (lump.day, Movement.BANK_FEE, lump_id, lump.currency, clearing.fee)
                )

    def _settle(self, counted: list[Event]) -> None:
        matched = self.matched
        if repaying := returns_that_repay(self._repayments(), counted, self.rules):
            matched.outcomes |= {
                id_: APPLIED._replace(joined_to=payment) for id_, payment in repaying.items()
            }
            counted = [event for event in counted if event.id not in repaying]
        settlements, outcomes = match_settlements(counted, self.others.keys() | self.reports.keys())
        matched.settlements = {settlement.event.id: settlement for settlement in settlements}
        matched.outcomes |= outcomes
        matched.postings += cash_postings(self.until, settlements)

    def _repayments(self) -> list[PremiumPaid]:
        """Return the payments towards a loan or a debt that count, and that no statement shows."""
        joined, struck = self.matched.joined, self.matched.outcomes
        shown = {lead for id_, lead in joined.items() if self.reports[id_].source in STATEMENTS}
        return [
            payment
            for payment in self.payments.values()
            if payment.towards and payment.id not in struck and payment.id not in shown
        ]

    def _find_suspects(self, counted: list[Event]) -> None:
        matched = self.matched
        doubts = [event for event in counted if isinstance(event, PaymentDoubted)]
        if matched.issue and (doubts or len({each.source for each in self.reports.values()}) > 1):
            reports = [
                self.payments.get(id_, report)
                for id_, report in self.reports.items()
                if id_ not in matched.outcomes
            ]
            transfers = known_transfers(self.number, reports, matched.joined, counted)
            doubted = {doubt.payment: why_doubted(doubt) for doubt in doubts}
            for transfer in transfers:
                ids = {report.payment.id for report in transfer.reports} & doubted.keys()
                if ids and transfer.can_wait:
                    self.suspects[transfer.payment.id] = doubted[min(ids)]
            currency, apart = matched.issue.terms.currency, kept_apart(counted)
            self.suspects.update(suspected_repeats(transfers, currency, apart, self.rules))

    def _place_payments(self) -> None:
        matched, until = self.matched, self.until
        currency = matched.issue.terms.currency if matched.issue else None
        for payment in self.payments.values():
            if payment.id in matched.outcomes or payment.day > until:
                continue
            fits = currency and (payment.currency == currency or payment.rate)
            if not fits or payment.id in self.returns or payment.id in self.suspects:
                self._hold(payment)
            elif payment.towards:
                matched.steps.append(repayment := Repayment(payment.id, payment.day, payment))
                if payment.towards == "loan":
                    matched.steps.append(CalledLoanRepaid(payment.id, payment.day, repayment))
            else:
                matched.steps.append(payment)

    def _hold(self, payment: PremiumPaid) -> None:
        """Book a payment as unmatched money."""
        if payment.id in self.returns:
            outcome = Outcome(EventStatus.VOIDED, RETURNED)
        else:
            outcome = Outcome(EventStatus.UNMATCHED, self._why_it_waits(payment))
        self.held.add(payment.id)
        self.matched.outcomes[payment.id] = outcome
        self.matched.postings.append(
            (payment.day, Movement.UNMATCHED, payment.id, payment.currency, payment.amount)
        )

    def _why_it_waits(self, payment: PremiumPaid) -> Message:
        if payment.id in self.suspects:
            return MAY_REPEAT.with_values(why=self.suspects[payment.id])
        if self.matched.issue and payment.fx_rate:
            return say(
                "Its rate of {rate} is in doubt. A clerk must confirm or correct it.",
                rate=float(payment.fx_rate),
            )
        if self.matched.issue:
            return NO_RATE.with_values(currency=payment.currency)
        if self.number.startswith(CAME_BACK):
            return say(
                "It looks like a payout that came back. If so, reverse that payout's settlement, "
                "and have a supervisor void this payment."
            )
        if self.number.startswith(UNCERTAIN):
            return say("It names no one contract for certain.")
        return say("There is no such contract.")

    def _place(self, event: Event) -> None:
        matched = self.matched
        if isinstance(event, PaymentReversed):
            outcome = self._reverse(event)
            if outcome is not APPLIED:
                matched.outcomes[event.id] = outcome
        elif isinstance(event, PayoutSettled | SettlementReversed):
            return
        elif matched.issue or isinstance(event, AboutADebt):
            matched.steps.append(event)
        else:
            matched.outcomes[event.id] = rejected(say("There is no such contract."))

    def _reverse(self, reversal: PaymentReversed) -> Outcome:
        """Take the transfer's money back, once, whichever of its reports is reversed."""
        report = self.reports.get(reversal.reverses)
        if reversal.reverses in self.others:
            return rejected(say("{event} is not a payment.", event=reversal.reverses))
        if report is None:
            reason = say("The payment {event} has not arrived.", event=reversal.reverses)
            return Outcome(EventStatus.UNMATCHED, reason)
        if not reversal.fits(report):
            reason = say("The payment {event} is of another amount.", event=report.id)
            return Outcome(EventStatus.UNMATCHED, reason)
        if reversal.day < report.day:
            return rejected(say("The payment was made only on {day}.", day=report.day))
        payment = self.payments[self.matched.joined.get(report.id, report.id)]
        earlier = self.reversals.setdefault(payment.id, [])
        if any(each.reverses == report.id and not may_be_one(each, reversal) for each in earlier):
            return rejected(say("That payment has already been reversed."))
        earlier.append(reversal)
        if earlier[0] is not reversal:
            return self.matched.outcomes.get(earlier[0].id, APPLIED)._replace(
                joined_to=earlier[0].id
            )
        return self._take_back(payment, reversal)

    def _take_back(self, payment: PremiumPaid, reversal: PaymentReversed) -> Outcome:
        matched = self.matched
        if payment.id in matched.moves:
            matched.to_pass_on.append((reversal, matched.moves[payment.id]))
        elif payment.id in self.held:
            matched.postings.append(
                (reversal.day, Movement.UNMATCHED, reversal.id, payment.currency, -payment.amount)
            )
            if matched.outcomes[payment.id].status is EventStatus.UNMATCHED:
                matched.outcomes[payment.id] = Outcome(EventStatus.UNMATCHED, NOTHING_LEFT)
                return matched.outcomes[payment.id]
        elif payment.id in matched.outcomes:
            return rejected(say("That payment has been voided."))
        else:
            matched.steps.append(MatchedReversal(reversal.id, reversal.day, payment))
        return APPLIED

    def _follow_moves_and_returns(self) -> None:
        matched = self.matched
        for void in self.voids:
            if isinstance(reversal := self.others.get(void.voids), PaymentReversed):
                payment_id = matched.joined.get(reversal.reverses, reversal.reverses)
                if move := matched.moves.get(payment_id):
                    matched.voids_to_pass_on.append((void, move))
        for payment_id, event in self.returns.items():
            if payment_id in self.held and event.day <= self.until:
                self._pay_back(self.payments[payment_id], event)

    def _pay_back(self, payment: PremiumPaid, event: PaymentReturned) -> None:
        """Owe a payment to its payer, from its return until any reversal of it."""
        day, cents, currency = event.day, payment.amount, payment.currency
        reversals = self.reversals.get(payment.id)
        reversal = reversals[0] if reversals else None
        if reversal and reversal.day <= day:
            return
        self.matched.postings.append((day, Movement.RETURNED, event.id, currency, cents))
        payout_id, payee = _return_id(self.number, event.id), Payee(payment=payment.id)
        self.matched.payouts.append(
            Payout(
                payout_id, PayoutKind.REFUND, day, cents, currency, event.id, PayeeRole.PAYER, payee
            )
        )
        if reversal:
            self.matched.withdrawn_on[payout_id] = reversal.day
            self.matched.postings.append(
                (reversal.day, Movement.RETURNED, reversal.id, currency, -cents)
            )


def has_gone_back(number: str, target: Event, events: Collection[Event], day: date) -> bool:
    """Tell whether it is a payment, or its return, for which a settlement stands on that day."""
    returns = [
        event.id
        for event in events
        if isinstance(event, PaymentReturned) and target.id in (event.id, event.payment)
    ]
    if not returns:
        return False
    struck = {event.voids for event in events if isinstance(event, Void)}
    counted = (e for e in events if e.id not in struck or isinstance(e, PayoutSettled))
    settlements, _ = match_settlements(in_order(counted), {event.id for event in events})
    for return_id in returns:
        payout_id = _return_id(number, return_id)
        while own := [each for each in settlements if each.event.payout == payout_id]:
            if any(not (each.reversal and each.reversal.day <= day) for each in own):
                return True
            payout_id = next_id(payout_id)
    return False


def _return_id(number: str, event_id: str) -> str:
    return derived_id(PayoutKind.REFUND, number, event_id, "")
