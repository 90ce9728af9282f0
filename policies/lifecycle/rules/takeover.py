"""A contract taken over from another system replays its past from its `opening`."""

from dataclasses import dataclass
from decimal import Decimal

from policies.lifecycle.accounts import Movement
from policies.lifecycle.calendar import DAY
from policies.lifecycle.changes import next_anniversary
from policies.lifecycle.events import Step
from policies.lifecycle.loans import Loan
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import give_back_taken_over
from policies.lifecycle.rules.money_out import book_loan_interest, pay_award
from policies.lifecycle.rules.new_terms import index_from
from policies.lifecycle.rules.pensions import replan_pension
from policies.lifecycle.rules.stopping import convert, waive
from policies.lifecycle.schedule import Opening
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, MAY_PAY, PAYING


@dataclass(slots=True)
class Opened(Step):
    """Books the instalments and the bonus that came from the old system."""

    rank = -5

    opening: Opening

    def apply(self, state: State) -> None:
        state.post(Movement.OPENING, self.id, state.schedule.billed(0, state.taken_over))
        state.bonus = self.opening.bonus or 0
        state.post(Movement.OPENING_BONUS, self.id, state.bonus)
        state.drawn_on = bool(self.opening.loan)


class WaivedFrom(Step):
    """Starts a waiver that the old system had granted."""

    rank = -4

    def apply(self, state: State) -> None:
        if state.status in PAYING:
            before = state.schedule.periods_begun(self.day - DAY)
            state.due = max(state.paid, min(state.due, before))
            waive(state)


class PaidUpFrom(Step):
    """Makes the contract paid-up on the day that the old system did."""

    rank = -3

    def apply(self, state: State) -> None:
        if state.status in PAYING:
            convert(state, min(state.period, state.paid))


@dataclass(slots=True)
class TakenOver(Step):
    """Brings in the old system's prepaid instalments, loan and indexation on the takeover day."""

    rank = -2

    opening: Opening

    def apply(self, state: State) -> None:
        give_back_taken_over(state)
        opening = self.opening
        if opening.loan and (state.annuity or state.status in CLOSED):
            self._deduct_loan_after_end(
                state, Loan(opening.loan, opening.loan_rate or Decimal(0), self.day)
            )
        elif opening.loan:
            book_loan_interest(state, self.id)
            state.loan = Loan(
                state.owed_on_loan + opening.loan, opening.loan_rate or Decimal(0), self.day
            )
            state.locked = state.paid
            state.post(Movement.OPENING_LOAN, self.id, opening.loan)
        if opening.indexation and state.status in MAY_PAY:
            # The sums that were taken over hold what the old system had indexed.
            after = max(self.day, opening.paid_to - DAY)
            index_from(state, next_anniversary(state.schedule, after), opening.indexation)

    def _deduct_loan_after_end(self, state: State, loan: Loan) -> None:
        """Deduct a loan from the last payout or the pension of a contract that had ended.

        The loan bears no interest past that end.
        """
        annuity, final_awards = (
            state.annuity,
            [awarded for awarded in state.awards if awarded.final],
        )
        ending = annuity or (final_awards[-1] if final_awards else None)
        then = (ending.before if ending else state).snapshot()
        cents = loan.on(then.day)
        then.loan = Loan(then.owed_on_loan + cents, loan.rate, then.day)
        state.post(Movement.OPENING_LOAN, self.id, cents)
        if ending:
            ending.before = then
        if annuity:
            state.post(Movement.LOAN_FROM_PENSION, self.id, cents)
            replan_pension(state, annuity, annuity.planned_by(then))
        elif final_awards:
            pay_award(state, final_awards[-1])
        else:
            state.post(Movement.LOAN_LOST, self.id, cents)


def opening_steps(state: State, issue: Issue, opening: Opening) -> list[Step]:
    """Return the steps that rebuild the contract's past, and set `state.taken_over`."""
    schedule, start = state.schedule, issue.terms.start_date
    state.taken_over = min(schedule.taken_over_at, schedule.instalment_count)
    steps = [
        Opened(issue.id, min(start, issue.day), opening),
        TakenOver(issue.id, issue.day, opening),
    ]
    if opening.waived_from:
        steps.append(WaivedFrom(issue.id, opening.waived_from))
    if opening.paid_up_from:
        steps.append(PaidUpFrom(issue.id, opening.paid_up_from))
    stopped = opening.waived_from or opening.paid_up_from
    if stopped and stopped > opening.paid_to:
        # The old system kept it going until then, whatever our own grace would have done.
        state.grace_from[state.taken_over] = max(stopped - schedule.grace(0), opening.paid_to)
    return steps
