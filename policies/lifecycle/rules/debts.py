"""Ending a debt. Only the payout account knows the debts, so the replay hands them to these."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, NamedTuple

from policies.lifecycle import event_fields
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Authority, Event, event
from policies.lifecycle.obligations import DebtClearance, Debtor, Payee, Payout
from policies.lifecycle.rules.money_out import take_from_credit
from policies.lifecycle.state import Rejected, State, require
from pricing.wording import Amount, say

Debts = Mapping[Debtor, int]


class DebtBook(NamedTuple):
    """What the replay hands to a step that reads or clears debts."""

    #: Works out the debts as they stand on the step's day.
    debts: Callable[[], Debts]
    #: The same, but for the day's cash for payouts that this step or a later one has yet to make.
    debts_so_far: Callable[[], Debts]
    #: Those as they would be with no set-off.
    overpaid_so_far: Callable[[], Debts]
    #: Works out the payouts against which a holder's debt can be set off.
    unpaid: Callable[[Debtor], list[Payout]]
    #: What has cleared debts so far. The step may add to it.
    clearances: list[DebtClearance]


class ReadsDebts:
    """A step that is decided with the debts at hand, and even where there is no contract."""

    __slots__ = ()

    def decide_with(self, book: DebtBook, state: State | None) -> None:
        """Apply it, or raise `Rejected`."""
        raise NotImplementedError


@dataclass(slots=True)
class AboutADebt(ReadsDebts, Event):
    """The base of the events that clear all or part of a debt."""

    amount: Annotated[int, event_fields.money(say("Amount"))]
    debtor: Annotated[Payee | None, event_fields.debtor] = None

    def decide_with(self, book: DebtBook, state: State | None) -> None:
        book.clearances.append(self.clear_debt(book.debts(), state))

    def clear_debt(self, debts: Debts, state: State | None) -> DebtClearance:
        """Apply the event to the debts and return what it cleared, or raise `Rejected`."""
        raise NotImplementedError

    def _debtor_among(self, debts: Debts) -> Debtor:
        owing = [debtor for debtor in debts if self.debtor in (None, debtor.payee)]
        require(owing, say("There is no such debt on {day}.", day=self.day))
        require(len(owing) == 1, say("Several people owe money. Say which."))
        (debtor,) = owing
        most = say("The debt is only {debt}.", debt=Amount(debts[debtor]))
        require(self.amount <= debts[debtor], most)
        return debtor


@event
class DebtRepaid(AboutADebt):
    type, label, rank = "debt_repaid", say("Debt repaid"), 320
    title = say("Repay a debt from credit")

    #: Whose money it was. A worker decides it once, so it stays theirs if the debt is undone.
    cash: Debtor | None = None

    @classmethod
    def is_offered(cls, state: State) -> bool:
        return state.credit > 0

    def clear_debt(self, debts: Debts, state: State | None) -> DebtClearance:
        debtor = self.cash or self._debtor_among(debts)
        if state is None or debtor.currency != state.schedule.terms.currency:
            raise Rejected(say("There is no credit in {currency}.", currency=debtor.currency))
        take_from_credit(state, self.amount, Movement.DEBT_REPAID, self.id)
        return DebtClearance(self.id, self.day, debtor, self.amount, repaid=True)


@event
class DebtWrittenOff(AboutADebt):
    type, label, rank = "debt_written_off", say("Debt written off"), 330
    title, entered_by = say("Write off a debt"), Authority.SUPERVISOR

    _: KW_ONLY
    reason: Annotated[str, event_fields.text(say("Reason"))]

    def clear_debt(self, debts: Debts, state: State | None) -> DebtClearance:
        """Write off the debtor's overpaid payouts first, and then a holder's negative credit."""
        owed = Counter(debts)
        if state and state.credit < 0:
            owed[state.holder_as_debtor] -= state.credit
        debtor = self._debtor_among(owed)
        overpaid = min(self.amount, debts.get(debtor, 0))
        if state:
            state.credit += self.amount - overpaid
            state.post(Movement.CREDIT_WRITTEN_OFF, self.id, self.amount - overpaid)
        return DebtClearance(self.id, self.day, debtor, overpaid, repaid=False)
