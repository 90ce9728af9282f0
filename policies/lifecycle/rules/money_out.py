"""What falls due to be paid, and who is named to be paid it."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Event, Superseding, event
from policies.lifecycle.loans import Loan
from policies.lifecycle.obligations import INSURED, Obligation, Shares, place_of
from policies.lifecycle.people import Share
from policies.lifecycle.proceeds import Proceeds
from policies.lifecycle.state import Award, Inheritance, State, require
from policies.lifecycle.statuses import LIVING, NOT_CLOSED, PayoutKind, Status
from pricing.common.privacy import Private
from pricing.wording import Amount, Message, listed, say

_FOR_THE_INSURED = LIVING | {PayoutKind.DEATH}


def named_in(event_id: str, shares: Iterable[Fraction]) -> Shares:
    """Return the shares of the people whom an event names, by their places."""
    return {place_of(event_id, position): share for position, share in enumerate(shares)}


@event
class BeneficiariesChanged(Superseding):
    type, label, rank = "beneficiaries_changed", say("Change of beneficiaries"), 70
    title, allowed = say("Change beneficiaries"), NOT_CLOSED

    shares: Annotated[
        tuple[Share, ...], event_fields.people(say("Beneficiaries"), name="beneficiaries")
    ]

    def apply(self, state: State) -> None:
        state.beneficiaries = named_in(self.id, self.shares)

    def endorsed_from(self, _: State) -> date:
        return self.day

    def warnings(self, before: State, _: State) -> Iterator[Message]:
        if before.death_of("insured") and before.status in NOT_CLOSED:
            yield say("The insured has died. To change who is paid, name the payees instead.")


@event
class PayeesNamed(Superseding):
    type, label, rank = "payees_named", say("Payees named"), 230
    title = say("Name the heirs or payees")

    shares: Annotated[tuple[Share, ...], event_fields.people(say("Payees"), name="payees")]
    #: The id of a person who has died. Without it, they take what the latest death pays.
    of: Annotated[int | None, event_fields.dead_person] = None

    @classmethod
    def is_offered(cls, state: State) -> bool:
        return bool(state.dead)

    def apply(self, state: State) -> None:
        has_died = state.death_of(INSURED) or state.death_of(state.holder)
        no_death = say("No death is recorded by {day}.", day=self.day)
        require(self.of in state.dead if self.of else has_died, no_death)
        payees = named_in(self.id, self.shares)
        require(not any(map(state.death_of, payees)), say("One of these people has died."))
        if self.of:
            state.inheritances += (Inheritance(self.of, payees),)
        else:
            *earlier, latest = state.deaths
            state.deaths = (*earlier, latest._replace(payees=payees))

    def warnings(self, before: State, _: State) -> Iterator[Message]:
        died = [each.day for each in before.known_deaths if each.person == self.of]
        if died and before.deaths and min(died) <= before.deaths[-1].day:
            yield say("They did not outlive the insured, so name the insured's heirs, not theirs.")
        if self.of:
            named = (each.heirs for each in reversed(before.inheritances) if each.of == self.of)
            replaced = next(named, {})
        else:
            replaced = before.deaths[-1].payees if before.deaths else {}
        if replaced:
            yield say(
                "These payees replace all who were named before: {names}.",
                names=listed(Private(before.people[place].name) for place in replaced),
            )


@event
class HolderChanged(Superseding):
    type, label, rank = "holder_changed", say("Change of holder"), 80
    title, allowed = say("Change the holder"), NOT_CLOSED
    apart = (event_fields.person(say("New holder"), name="holder"),)

    @classmethod
    def is_offered(cls, _: State) -> bool:
        """Offer it without a trial, since its rule needs the new holder."""
        return True

    def apply(self, state: State) -> None:
        place = place_of(self.id, 0)
        require(not state.death_of(place), say("One of these people has died."))
        state.holders += ((self.day, place),)

    def endorsed_from(self, _: State) -> date:
        return self.day

    def warnings(self, before: State, _: State) -> Iterator[Message]:
        if any(owed.day == self.day for owed in before.obligations):
            yield say(
                "This day's payouts become the new holder's. To leave them, date it a day later."
            )


@event
class Refund(Event):
    type, label, rank, title = "refund", say("Refund of credit"), 220, say("Refund credit")
    takes_out = True

    amount: Annotated[int, event_fields.money(say("Amount"), initial=lambda state: state.credit)]

    def apply(self, state: State) -> None:
        take_from_credit(state, self.amount, Movement.CREDIT_PAID, self.id)
        state.owe(PayoutKind.REFUND, self.id, self.amount)


def take_from_credit(state: State, cents: int, movement: Movement, cause: str) -> None:
    reason = say("The holder's credit is only {credit}.", credit=Amount(state.credit))
    require(cents <= state.credit, reason)
    state.credit -= cents
    state.post(movement, cause, cents)


def book_loan_interest(state: State, cause: str) -> None:
    """Book the interest that has accrued on the loan, and add it to the balance."""
    if loan := state.loan:
        state.post(Movement.LOAN_INTEREST, cause, state.unbooked_interest)
        state.loan = Loan(state.owed_on_loan, loan.rate, state.day)


def end_loan(state: State, movement: Movement, cause: str) -> None:
    """Close the loan, and book all that is owed on it as this movement."""
    book_loan_interest(state, cause)
    state.post(movement, cause, state.owed_on_loan)
    state.loan = None


def award(
    state: State,
    kind: PayoutKind,
    cause: str,
    benefit: Callable[[State], int],
    *,
    death: str = "",
    final: bool = True,
    repays: int = 0,
) -> None:
    """Record a benefit that has fallen due, and owe its payout. A final one ends the loan."""
    if final:
        book_loan_interest(state, cause or kind)
    if not death and state.deaths:
        death = state.death_of(state.living_payee(state.day) if kind in LIVING else state.holder)
    awarded = Award(kind, cause, death, benefit, state.snapshot(), final, repays=repays)
    state.awards += (awarded,)
    if final:
        state.loan = None
    pay_award(state, awarded)


def close(
    state: State,
    status: Status,
    kind: PayoutKind,
    cause: str,
    benefit: Callable[[State], int],
    death: str = "",
) -> None:
    """End the contract, and pay the benefit less arrears and loan, plus bonus and credit."""
    award(state, kind, cause, benefit, death=death)
    state.become(status)


def pay_award(state: State, awarded: Award) -> None:
    """Bring an award's payout to what it should be, booking only the difference."""
    then, benefit = awarded.before, awarded.benefit(awarded.before)
    if awarded.assessed is not None:
        benefit = min(benefit, awarded.assessed)
    going_on = Proceeds(benefit, 0, min(benefit, awarded.repays), 0, 0)
    proceeds = then.proceeds(benefit) if awarded.final else going_on
    if awarded.kind in _FOR_THE_INSURED and then.people and then.living_payee(then.day) == INSURED:
        # The holder is someone else, and keeps what they have paid beyond all that they owe.
        proceeds = proceeds._replace(credit=min(proceeds.credit, proceeds.arrears + proceeds.loan))
    more = Proceeds(*(new - old for new, old in zip(proceeds, awarded.paid, strict=True)))
    cause = awarded.cause or awarded.kind
    state.post(Movement.BENEFIT, cause, more.benefit)
    state.post(Movement.ARREARS, cause, more.arrears)
    state.post(Movement.LOAN_DEDUCTED, cause, more.loan)
    if more.loan and not awarded.final:
        _take_off_the_loan(state, awarded, more.loan)
    lost = then.owed_on_loan - proceeds.loan if awarded.final else 0
    state.post(Movement.LOAN_LOST, cause, lost - awarded.loan_lost)
    state.post(Movement.BONUS_PAID, cause, more.bonus)
    state.post(Movement.CREDIT_PAID, cause, more.credit)
    state.bonus -= more.bonus
    state.credit -= more.credit
    awarded.paid, awarded.loan_lost = proceeds, lost
    state.obligations = [
        owed
        for owed in state.obligations
        if (owed.kind, owed.cause) != (awarded.kind, awarded.cause)
    ]
    state.obligations.append(
        Obligation(awarded.kind, then.day, proceeds.total, awarded.cause, awarded.death)
    )


def _take_off_the_loan(state: State, awarded: Award, cents: int) -> None:
    """Repay the loan out of a claim. Negative cents are lent again, as the claim is reduced.

    What the loan cannot take, because it is repaid or the contract has ended, goes to credit.
    """
    assert awarded.before.loan
    book_loan_interest(state, awarded.cause)
    left = max(0, state.owed_on_loan - cents) if state.is_live else state.owed_on_loan
    to_credit = cents - (state.owed_on_loan - left)
    state.loan = Loan(left, (state.loan or awarded.before.loan).rate, state.day) if left else None
    state.credit += to_credit
    state.post(Movement.LOAN_REPAID, awarded.cause, -to_credit)
