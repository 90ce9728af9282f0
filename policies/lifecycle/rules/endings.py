"""Surrender, cancellation and maturity."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Event, event
from policies.lifecycle.proceeds import proceeds
from policies.lifecycle.rules import pensions
from policies.lifecycle.rules.money_out import Refund, award, close, end_loan
from policies.lifecycle.state import Election, PensionPlan, Rejected, State, require
from policies.lifecycle.statuses import LIVE, PAYING, PayoutKind, Status
from pricing.actuarial.rounding import round_exact
from pricing.products.product import Benefit, Pays
from pricing.wording import Message, say


def amount_of(benefit: Benefit | None, state: State) -> int:
    """Return what a benefit comes to today. A contract that is not live has no cover."""
    if benefit is None or not state.is_live:
        return 0
    if benefit.pays is Pays.INSTALMENTS_PAID:
        # The unpaid ones count too, since the payout then deducts them as arrears.
        return state.premiums_paid + state.arrears
    if benefit.pays is Pays.RESERVE:
        return state.values().reserve
    return sum(round_exact(state.sums.get(cover, 0) * benefit.share) for cover in benefit.covers)


@dataclass(slots=True)
class Ending(Event):
    """The holder ends the contract, and gets its credit too."""

    def follows(self, other: Event) -> bool:
        """A refund of the same day comes first, or it would find no credit and be overturned."""
        return isinstance(other, Refund) and not self.earlier_release


@event
class Surrender(Ending):
    type, label, rank = "surrender", say("Surrender"), 210
    title, allowed, takes_out = say("Surrender the contract"), LIVE, True

    def apply(self, state: State) -> None:
        surrender(state, self.id)

    def warnings(self, _: State, after: State) -> Iterator[Message]:
        for case in after.open_cases:
            yield say("A claim was notified on {day}, and is not decided yet.", day=case.day)


def surrender(state: State, cause: str) -> None:
    close(state, Status.SURRENDERED, PayoutKind.SURRENDER, cause, _surrender_value)


def _surrender_value(state: State) -> int:
    return state.values().surrender_value


def last_day_to_cancel(state: State) -> date:
    days = timedelta(state.schedule.basis.days("cancellation_days"))
    return state.rules.last_day(state.concluded_on, state.concluded_on + days)


def instalments_to_cancel(state: State) -> int:
    """Return the number of paid instalments that ends the right to cancel after its last day."""
    schedule = state.schedule
    return min(int(schedule.basis.values["cancellation_instalments"]), schedule.instalment_count)


@event
class Cancellation(Ending):
    type, label, rank = "cancellation", say("Cancellation"), 170
    title, allowed, takes_out = say("Cancel the contract"), PAYING, True

    def apply(self, state: State) -> None:
        """Give the holder back what they paid, and no more: a bonus is forfeited."""
        last_day = last_day_to_cancel(state)
        require(
            self.day <= last_day or state.paid < instalments_to_cancel(state),
            say("It could be cancelled only until {day}.", day=last_day),
        )
        require(state.claimed is None, say("A claim has been paid, so it cannot be cancelled."))
        require(not state.drawn_on, say("Money has been taken out, so it cannot be cancelled."))
        interest = sum(
            cents for _, movement, _, _, cents in state.postings if movement is Movement.INTEREST
        )
        state.post(Movement.REPRICED, self.id, state.premiums_paid)
        state.post(Movement.INTEREST, self.id, -interest)
        state.post(Movement.BONUS, self.id, -state.bonus)
        state.credit += state.premiums_paid + interest
        state.bonus = 0
        close(state, Status.CANCELLED, PayoutKind.CANCELLATION, self.id, partial(amount_of, None))


def mature(state: State) -> None:
    """End the term: the contract expires, starts a pension or pays its maturity benefit."""
    benefit = state.schedule.product.maturity
    if benefit is None:
        end_loan(state, Movement.LOAN_LOST, "expiry")
        state.become(Status.EXPIRED)
        return
    if benefit.pays is Pays.PENSION:
        pensions.start_pension(state, "", partial(_agreed_pension, benefit))
        return
    if state.election:
        # A corrected age can leave an election that no longer fits. The sum is then paid.
        with suppress(Rejected):
            _buy_annuity(state, benefit, state.election)
            return
    close(state, Status.MATURED, PayoutKind.MATURITY, "", partial(amount_of, benefit))


def _buy_annuity(state: State, benefit: Benefit, election: Election) -> None:
    """Spend the maturity benefit and the bonus on the pension that the holder elected."""

    def plan(then: State) -> PensionPlan:
        amount = proceeds(
            amount_of(benefit, then), then.arrears, then.owed_on_loan, then.bonus, 0
        ).total
        return pensions.bought_pension(then, election, amount)

    pensions.start_pension(state, election.event, plan)
    state.post(Movement.BONUS_TO_PENSION, election.event, state.bonus)
    state.bonus = 0
    award(state, PayoutKind.MATURITY, "", partial(amount_of, None))


def _agreed_pension(benefit: Benefit, state: State) -> PensionPlan:
    return pensions.insured_pension(state, amount_of(benefit, state), from_today=False)
