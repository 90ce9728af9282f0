"""Surrender, cancellation, claims, death and maturity."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Annotated

from policies.lifecycle import asks
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Event, event
from policies.lifecycle.rules import pensions
from policies.lifecycle.rules.money_out import close, pay_ending, payouts_of
from policies.lifecycle.rules.stopping import restate_sums
from policies.lifecycle.state import HOLDER, Election, Ending, PensionPlan, Rejected, State, require
from policies.lifecycle.statuses import LIVE, NOT_CLOSED, PAYING, PayoutKind, Status
from pricing.actuarial.rounding import round_exact
from pricing.common.inputs import Id
from pricing.common.wording import Amount, Message, Value, say
from pricing.labels import label_of
from pricing.products.product import CAUSES, Benefit, Cause, Pays


def amount_of(benefit: Benefit | None, state: State) -> int:
    """What a benefit comes to today. A contract that is not live has no cover."""
    if benefit is None or not state.is_live:
        return 0
    if benefit.pays is Pays.INSTALMENTS_PAID:
        # The unpaid ones count too, since the payout then deducts them as arrears.
        return state.premiums_paid + state.arrears
    if benefit.pays is Pays.RESERVE:
        return state.values().reserve
    return sum(round_exact(state.sums.get(cover, 0) * benefit.share) for cover in benefit.covers)


@event
class Surrender(Event):
    type, label, rank = "surrender", say("Surrender"), 210
    title, allowed = say("Surrender the contract"), LIVE

    def apply(self, state: State) -> None:
        close(state, Status.SURRENDERED, PayoutKind.SURRENDER, self.id, _surrender_value)

    def warnings(self, before: State, after: State) -> Iterator[Message]:
        paid_out = sum(p.amount for p in after.payouts if p.kind is PayoutKind.SURRENDER)
        if paid_out < before.premiums_paid:
            yield say(
                "The holder gets {amount}, after paying {paid} in premiums. The cover ends.",
                amount=Amount(paid_out),
                paid=Amount(before.premiums_paid),
            )


def _surrender_value(state: State) -> int:
    return state.values().surrender_value


@event
class Cancellation(Event):
    type, label, rank = "cancellation", say("Cancellation"), 170
    title, allowed = say("Cancel the contract"), PAYING

    def apply(self, state: State) -> None:
        """The holder gets back what they paid, and no more: a bonus is forfeited."""
        schedule = state.schedule
        last_day = schedule.terms.start_date + timedelta(
            days=schedule.basis.days("cancellation_days")
        )
        require(self.day <= last_day, say("It could be cancelled only until {day}.", day=last_day))
        require(state.claimed is None, say("A claim has been paid, so it cannot be cancelled."))
        interest = sum(
            cents for _, movement, _, _, cents in state.postings if movement is Movement.INTEREST
        )
        state.post(Movement.REPRICED, self.id, state.premiums_paid)
        state.post(Movement.INTEREST, self.id, -interest)
        state.post(Movement.BONUS, self.id, -state.bonus)
        state.credit += state.premiums_paid + interest
        state.bonus = 0
        close(state, Status.CANCELLED, PayoutKind.CANCELLATION, self.id, partial(amount_of, None))


def _claimable(state: State) -> asks.Choices:
    covers = state.schedule.product.claims
    return {c: label_of(c) for c in covers if Claim("", state.day, c).is_accepted(state)}


@event
class Claim(Event):
    type, label, rank, title, allowed = "claim", say("Claim"), 150, say("Enter a claim"), LIVE

    cover: Annotated[str, asks.choice(Id, say("Cover"), choices=_claimable)]

    def apply(self, state: State) -> None:
        require(state.claimed != self.cover, say("This claim has already been paid."))
        benefit = state.schedule.product.claims.get(self.cover)
        if benefit is None or not amount_of(benefit, state):
            raise Rejected(
                say("The contract has no cover “{cover}” to claim on.", cover=label_of(self.cover))
            )
        payees = state.beneficiaries if benefit.to_beneficiaries else HOLDER
        if benefit.pays is Pays.PENSION:
            pensions.start_pension(
                state, self.id, partial(_insured_pension, benefit, from_today=True)
            )
        elif benefit.closes:
            amount = partial(amount_of, benefit)
            close(state, Status.CLAIMED, PayoutKind.CLAIM, self.id, amount, payees=payees)
        else:
            cents = amount_of(benefit, state)
            state.post(Movement.BENEFIT, self.id, cents)
            state.payouts += payouts_of(state, PayoutKind.CLAIM, self.id, cents, state.day, payees)
            state.claimed, state.claimed_in = self.cover, state.period
            restate_sums(state)

    def particulars(self) -> Iterator[Value]:
        yield label_of(self.cover)


@event
class Death(Event):
    type, label, rank = "death", say("Death"), 160
    title, allowed = say("Report a death"), NOT_CLOSED

    cause: Annotated[
        Cause, asks.choice(Cause, say("Cause"), choices={c: label_of(c) for c in CAUSES})
    ]

    def apply(self, state: State) -> None:
        status = Status.DIED
        if annuity := state.annuity:
            require(annuity.made_in_life is None, say("The insured's death is already recorded."))
            annuity.made_in_life = annuity.made
            if annuity.made < pensions.payments_owed(annuity):
                status = Status.ANNUITY
        benefit = partial(amount_of, state.schedule.product.death.get(self.cause))
        close(state, status, PayoutKind.DEATH, self.id, benefit, payees=state.beneficiaries)


def mature(state: State) -> None:
    benefit = state.schedule.product.maturity
    if benefit is None:
        state.become(Status.EXPIRED)
        return
    if benefit.pays is Pays.PENSION:
        pensions.start_pension(state, "", partial(_insured_pension, benefit, from_today=False))
        return
    if state.election:
        # A corrected age can leave an election that no longer fits. The sum is then paid.
        with suppress(Rejected):
            _buy_annuity(state, benefit, state.election)
            return
    close(state, Status.MATURED, PayoutKind.MATURITY, "", partial(amount_of, benefit))


def _buy_annuity(state: State, benefit: Benefit, election: Election) -> None:
    def plan(then: State) -> PensionPlan:
        amount = max(0, amount_of(benefit, then) + then.bonus - then.arrears)
        return pensions.bought_pension(then, election, amount)

    pensions.start_pension(state, election.event, plan)
    state.post(Movement.BONUS_TO_PENSION, election.event, state.bonus)
    state.bonus = 0
    state.ending = Ending(
        PayoutKind.MATURITY, "", HOLDER, partial(amount_of, None), state.snapshot()
    )
    pay_ending(state, state.ending)


def _insured_pension(benefit: Benefit, state: State, *, from_today: bool) -> PensionPlan:
    return pensions.insured_pension(state, amount_of(benefit, state), from_today=from_today)
