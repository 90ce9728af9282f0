"""Taking money out of a contract that goes on: partial surrenders and loans."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.accounts import Movement
from policies.lifecycle.changes import Withdrawal
from policies.lifecycle.events import Event, Needs, Superseding, event
from policies.lifecycle.loans import NOTICE, Loan, LoanRepayment
from policies.lifecycle.rules.debts import DebtBook, ReadsDebts
from policies.lifecycle.rules.endings import surrender
from policies.lifecycle.rules.money_in import collect
from policies.lifecycle.rules.money_out import book_loan_interest, take_from_credit
from policies.lifecycle.rules.new_terms import TAKES_LAYERS, require_after_takeover
from policies.lifecycle.rules.stopping import loan_shortfall, restate_sums
from policies.lifecycle.state import Rejected, State, require
from policies.lifecycle.statuses import LIVE, PayoutKind, Status
from pricing.wording import Amount, Message, say

_MAY_DRAW = LIVE - {Status.WAIVED}
#: The percentage of the free value that can be lent or taken out.
_SHARE = 80


def most_to_draw(state: State) -> int:
    """Return 80% of the free value: the guaranteed one, less all that the holder owes."""
    free = state.values().surrender_value - state.arrears + min(0, state.credit) - state.debt
    return max(0, free * _SHARE // 100)


def _mark_drawn_on(state: State) -> None:
    """Note that money has left, and lock the paid instalments, on which its amount rested."""
    state.drawn_on, state.locked = True, state.paid
    state.loan_repayments = tuple(each._replace(drawn_since=True) for each in state.loan_repayments)


@dataclass(slots=True)
class _Drawing(ReadsDebts, Superseding):
    """An event that takes money out, within a limit that is net of the holder's debt."""

    takes_out = True

    def decide_with(self, book: DebtBook, state: State | None) -> None:
        assert state
        debts = {} if self.earlier_release else book.debts_so_far()
        state.debt = debts.get(state.holder_as_debtor, 0)
        try:
            self.decide(state)
        finally:
            state.debt = 0


@event
class PartialSurrender(_Drawing):
    type, label, rank = "partial_surrender", say("Partial surrender"), 190
    title, allowed, needs = say("Surrender a part"), _MAY_DRAW, TAKES_LAYERS

    amount: Annotated[int, event_fields.money(say("Amount"), initial=most_to_draw)]

    def apply(self, state: State) -> None:
        require(
            not state.arrears,
            say("The arrears of {cents} must be paid first.", cents=Amount(state.arrears)),
        )
        require(not state.loan, say("The loan must be repaid first."))
        most = most_to_draw(state)
        require(0 < self.amount <= most, say("At most {most} can be taken out.", most=Amount(most)))
        taken = Withdrawal(state.day, self.amount)
        if converted := state.converted:
            state.converted = converted._replace(withdrawals=(*converted.withdrawals, taken))
        else:
            require_after_takeover(state, state.period + 1)
            state.schedule, state.changes = taken.of(state.schedule), (*state.changes, taken)
        restate_sums(state)
        _mark_drawn_on(state)
        state.post(Movement.BENEFIT, self.id, self.amount)
        state.owe(PayoutKind.PARTIAL_SURRENDER, self.id, self.amount)

    def endorsed_from(self, _: State) -> date:
        return self.day

    def warnings(self, before: State, _: State) -> Iterator[Message]:
        if before.converted:
            yield say("After this the contract can no longer be reinstated.")


def most_to_lend(state: State, to_credit: int = 0) -> int:
    """Return the most that can be lent on top of the current loan.

    `to_credit` cents are first put to credit, and pay what instalments they can.
    """
    if to_credit:
        state = state.snapshot()
        state.credit += to_credit
        collect(state)
    return max(0, most_to_draw(state) - state.owed_on_loan)


def most_to_lend_to_credit(state: State, wanted: int) -> int:
    """Return the largest loan to credit, up to `wanted`, that the contract can bear.

    A smaller loan pays less of the arrears, and so leaves less to lend against.
    """
    while wanted and (most := most_to_lend(state, wanted)) < wanted:
        wanted = most
    return wanted


_RATE = event_fields.percent(
    event_fields.LoanRate,
    say("Yearly interest"),
    most=event_fields.MOST_INTEREST,
    initial=lambda s: s.loan and s.loan.rate,
)
_TO_CREDIT = event_fields.flag(
    say("A premium holiday"), hint=say("The money goes to credit, and pays instalments.")
)


@event
class LoanTaken(_Drawing):
    type, label, rank = "loan_taken", say("Loan taken"), 200
    title, allowed = say("Lend"), _MAY_DRAW
    needs = Needs(
        lambda s: s.has_values, say("This product has no surrender value to lend against.")
    )

    amount: Annotated[int, event_fields.money(say("Amount"), initial=most_to_lend)]
    rate: Annotated[Decimal, _RATE]
    to_credit: Annotated[bool, _TO_CREDIT] = False

    @classmethod
    def examples(cls, state: State) -> list[Event]:
        rate = state.loan.rate if state.loan else Decimal(0)
        return [cls("", state.day, 1, rate), cls("", state.day, max(1, state.arrears), rate, True)]

    def apply(self, state: State) -> None:
        if state.loan and self.rate < state.loan.rate:
            lowest = float(100 * state.loan.rate)
            raise Rejected(
                say("While a loan is owed, the rate cannot fall below {rate}%.", rate=lowest)
            )
        most = most_to_lend_to_credit(state, self.amount) if self.to_credit else most_to_lend(state)
        require(self.amount <= most, say("At most {most} can be lent.", most=Amount(most)))
        book_loan_interest(state, self.id)
        state.loan = Loan(state.owed_on_loan + self.amount, self.rate, state.day)
        if self.to_credit:
            state.credit += self.amount
            state.post(Movement.LENT_TO_CREDIT, self.id, self.amount)
            collect(state)
        else:
            state.post(Movement.LENT, self.id, self.amount)
            state.owe(PayoutKind.LOAN, self.id, self.amount)
        _mark_drawn_on(state)

    def endorsed_from(self, _: State) -> date:
        return self.day

    def warnings(self, before: State, _: State) -> Iterator[Message]:
        if self.rate < before.schedule.interest:
            yield say(
                "A rate of {rate}% is below the {guaranteed}% that the contract itself earns.",
                rate=float(100 * self.rate),
                guaranteed=100 * before.schedule.interest,
            )


def _repayable(state: State) -> int:
    return max(0, min(state.credit, state.owed_on_loan))


_REPAID = event_fields.money(
    say("Amount"),
    initial=_repayable,
    hint=say("It is taken from credit, so enter the payment first."),
)


@event
class LoanRepaid(Superseding):
    type, label, rank, title = "loan_repaid", say("Loan repaid"), 140, say("Repay the loan")

    amount: Annotated[int, _REPAID]

    def apply(self, state: State) -> None:
        loan, owed = state.loan, state.owed_on_loan
        if loan is None:
            raise Rejected(
                say("There is no loan. One taken on this day is repaid from the next, or voided.")
            )
        if self.amount > owed:
            raise Rejected(say("The loan is only {loan}.", loan=Amount(owed)))
        take_from_credit(state, self.amount, Movement.LOAN_REPAID, self.id)
        repay_loan(state, self.amount, self.id)


def repay_loan(state: State, cents: int, cause: str) -> None:
    """Book the interest up to today, and take so much off the loan."""
    assert state.loan
    left, rate = state.owed_on_loan - cents, state.loan.rate
    book_loan_interest(state, cause)
    state.loan = Loan(left, rate, state.day) if left else None
    state.loan_repayments += (LoanRepayment(state.day, cents, rate, cause),)


def review_loan(state: State) -> None:
    """Call an uncovered loan at the end of a day, or surrender if its call has run out.

    While the insured's death is notified nobody is asked to pay, so a call is dropped.
    """
    if state.paused_by:
        state.called_on = None
    elif state.called_on and state.day <= state.called_on + NOTICE:
        time_is_up = state.day == state.called_on + NOTICE
        if time_is_up and state.status is not Status.WAIVED and loan_shortfall(state):
            surrender(state, cause="")
            state.unchanged_since = state.day
    elif state.day == state.schedule.due_date(state.period) and loan_shortfall(state):
        state.called_on = state.day
