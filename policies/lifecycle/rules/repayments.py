"""A payment that repays a loan or a debt, and a reversal that takes such a repayment back."""

from dataclasses import dataclass

from policies.lifecycle.accounts import Movement
from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.events import Step
from policies.lifecycle.loans import NOTICE, Loan
from policies.lifecycle.obligations import DebtClearance
from policies.lifecycle.rules.debts import DebtBook, ReadsDebts
from policies.lifecycle.rules.loans_and_withdrawals import most_to_lend, repay_loan
from policies.lifecycle.rules.money_in import (
    PaymentReversed,
    PremiumPaid,
    make_good_shortfall,
    note_if_unused,
    receive,
)
from policies.lifecycle.rules.money_out import book_loan_interest
from policies.lifecycle.rules.stopping import loan_shortfall
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, PAYING, PayoutKind


@dataclass(slots=True)
class Repayment(ReadsDebts, Step):
    """A payment with a `towards`. It repays that as far as it goes, and the rest is credit."""

    rank = PremiumPaid.rank

    payment: PremiumPaid
    #: The debt that it turned out to repay.
    cleared: DebtClearance | None = None
    #: The cents that wait as credit for the end of the day, since the loan is called.
    put_off: int = 0

    def decide_with(self, book: DebtBook, state: State | None) -> None:
        assert state
        is_called = self.payment.towards == "loan" and _is_called(state)
        cents = receive(state, self.payment, self.id, sign=1)
        if is_called:
            self.put_off = repaid = cents
        elif self.payment.towards == "loan":
            repaid = _repay_the_loan(state, cents, self.id)
        else:
            repaid = self._repay_debt(book, state, cents)
        if repaid < cents:
            note_if_unused(state, self.id)

    def _repay_debt(self, book: DebtBook, state: State, cents: int) -> int:
        """Repay the one debt that the payment can be for. Among several, it guesses none.

        What has been set off meanwhile is repaid too, and so is owed to the payee again.
        """
        fixed = self.payment.cash
        if fixed and fixed.debtor:
            debtor, repaid = fixed.debtor, min(cents, fixed.repaid)
        else:
            overpaid, currency = book.overpaid_so_far(), state.schedule.terms.currency
            named = self.payment.debtor
            owing = [
                d
                for d in book.debts_so_far() or overpaid
                if d.currency == currency and named in (None, d.payee)
            ]
            if len(owing) != 1:
                return 0
            debtor, repaid = owing[0], min(cents, overpaid[owing[0]])
        state.credit -= repaid
        state.post(Movement.DEBT_REPAID, self.id, repaid)
        self.cleared = DebtClearance(self.id, self.day, debtor, repaid, repaid=True)
        book.clearances.append(self.cleared)
        return repaid


def _repay_the_loan(state: State, most: int, cause: str) -> int:
    if repaid := min(max(0, most), state.owed_on_loan):
        state.credit -= repaid
        state.post(Movement.LOAN_REPAID, cause, repaid)
        repay_loan(state, repaid, cause)
    return repaid


def _is_called(state: State) -> bool:
    """Tell whether a call is open, ends today, or will be made tonight."""
    is_open = state.called_on is not None and state.day <= state.called_on + NOTICE
    is_coming = state.day == state.schedule.due_date(state.period) and loan_shortfall(state) > 0
    return state.is_live and (is_open or is_coming)


@dataclass(slots=True)
class CalledLoanRepaid(Step):
    """Repays a called loan once the day's events are in, with what the instalments leave.

    A call asks for its instalments too, and saves no contract without them.
    """

    rank = 900

    repayment: Repayment

    def apply(self, state: State) -> None:
        if not self.repayment.put_off:
            return
        is_last_day = state.called_on == state.day - NOTICE
        last_day = state.day if is_last_day else state.call_ends or state.day + NOTICE
        until = min(last_day, (state.converts_on or NEVER) - DAY)
        schedule = state.outlook(until)
        kept = schedule.billed(state.paid, schedule.due_by(until)) if state.status in PAYING else 0
        _repay_the_loan(state, min(self.repayment.put_off, state.credit - kept), self.id)


@dataclass(slots=True)
class MatchedReversal(ReadsDebts, Step):
    """A reversal that has found its payment.

    It restores what the payment itself repaid. Where that leaves credit short, it restores the loan
    and then the debts, up to what was repaid from the payment's day on, and takes back an unpaid
    refund. Only what is still short unpays instalments.
    """

    rank = PaymentReversed.rank

    payment: PremiumPaid

    def decide_with(self, book: DebtBook, state: State | None) -> None:
        assert state
        for_the_next = self._paid_today_for_the_next(book, state)
        state.credit -= for_the_next
        taken_back = -receive(state, self.payment, self.id, sign=-1)
        state.unused = tuple(each for each in state.unused if each.payment != self.payment.id)
        own = self.payment.id
        of_the_loan = sum(each.amount for each in state.loan_repayments if each.cause == own)
        of_debts = sum(each.amount for each in book.clearances if each.event == own)
        short = min(taken_back, max(of_the_loan + of_debts, -state.credit))
        short -= self._restore_loan(state, short - of_debts)
        self._restore_debts(book, state, short)
        if state.credit_short and state.obligations:
            refunds = (
                p for p in book.unpaid(state.holder_as_debtor) if p.kind is PayoutKind.REFUND
            )
            state.set_off_credit(
                sum(p.amount for p in refunds if p.day >= self.payment.day), self.id
            )
            self._charge_the_former_holder(book, state)
        make_good_shortfall(state)
        if for_the_next:
            state.set_off_against_unpaid(self.id)
            state.credit += for_the_next

    def _charge_the_former_holder(self, book: DebtBook, state: State) -> None:
        """Set the bounce off against what is unpaid to whoever held the contract when it came."""
        former = state.holder_on(self.payment.day)
        if (debtor := state.debtor_in(former)) != state.holder_as_debtor:
            theirs = (payout for payout in book.unpaid(debtor) if payout.payee == debtor.payee)
            is_drawn = state.paid <= state.locked
            unpaid = sum(p.amount for p in theirs if is_drawn or p.kind is PayoutKind.REFUND)
            state.set_off_credit(unpaid, self.id, former)

    def _paid_today_for_the_next(self, book: DebtBook, state: State) -> int:
        """Return today's new credit, where an unpaid payout will bear this older payment's bounce.

        The holder was asked for the next instalment, and it counts as on any later day.
        """
        is_locked = state.status in PAYING and state.paid <= state.locked
        if not (is_locked and self.payment.day < state.day and state.credit > 0):
            return 0
        paid = sum(
            cents
            for day, kind, *_, cents in state.postings
            if (day, kind) == (state.day, Movement.PAYMENT)
        )
        is_borne = (
            paid > 0
            and sum(p.amount for p in book.unpaid(state.holder_as_debtor)) >= self.payment.amount
        )
        return min(paid, state.credit) if is_borne else 0

    def _restore_loan(self, state: State, most: int) -> int:
        """Lend again what was repaid: the payment's own first, and then the latest.

        An ended contract takes no loan. Where money has been drawn since, it lends no more than a
        new loan could be. A loan that the value does not cover would be written off in the end,
        while negative credit stays a debt.
        """
        if state.status in CLOSED or state.annuity:
            return 0
        repayments, restored = list(state.loan_repayments), 0
        own_last = sorted(enumerate(repayments), key=lambda each: each[1].cause == self.payment.id)
        for place, repayment in reversed(own_last):
            cents = min(repayment.amount, most - restored)
            if repayment.drawn_since:
                as_if_restored = state.snapshot()
                as_if_restored.credit += most
                cents = min(cents, most_to_lend(as_if_restored))
            if cents and repayment.day >= self.payment.day:
                book_loan_interest(state, self.id)
                rate = state.loan.rate if state.loan else repayment.rate
                state.loan = Loan(state.owed_on_loan + cents, rate, state.day)
                repayments[place] = repayment._replace(amount=repayment.amount - cents)
                restored += cents
        state.loan_repayments = tuple(repayments)
        state.credit += restored
        state.post(Movement.LOAN_REPAID, self.id, -restored)
        return restored

    def _restore_debts(self, book: DebtBook, state: State, most: int) -> None:
        """Undo repayments of debts: the payment's own first, and then the latest."""
        places = [
            place
            for place, clearance in enumerate(book.clearances)
            if clearance.repaid and clearance.day >= self.payment.day
        ]
        places.sort(key=lambda place: book.clearances[place].event == self.payment.id)
        restored = 0
        for place in reversed(places):
            clearance = book.clearances[place]
            cents = min(clearance.amount, most - restored)
            book.clearances[place] = clearance._replace(amount=clearance.amount - cents)
            restored += cents
        state.credit += restored
        state.post(Movement.DEBT_REPAID, self.id, -restored)
