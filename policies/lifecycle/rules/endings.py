"""Surrender, cancellation, claims, death and maturity."""

from contextlib import suppress
from datetime import timedelta
from functools import partial

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import AnnuityElection, Cancellation, Claim, Death, Surrender
from policies.lifecycle.rules import pensions
from policies.lifecycle.rules.money_out import close, not_while, pay_ending, payouts_of
from policies.lifecycle.rules.stopping import restate_sums
from policies.lifecycle.state import HOLDER, Ending, PensionPlan, Rejected, State, require
from policies.lifecycle.statuses import CLOSED, PAYING, PayoutKind, Status
from pricing.actuarial.rounding import round_exact
from pricing.common.wording import say
from pricing.labels import label_of
from pricing.products.product import Benefit, Pays


def amount_of(benefit: Benefit | None, state: State) -> int:
    """What a benefit comes to today. A contract that is not live has no cover."""
    if benefit is None or not state.is_live:
        return 0
    if benefit.pays is Pays.INSTALMENTS_PAID:
        # The unpaid ones count too, since the payout then deducts them as arrears.
        return state.premiums_paid + state.arrears
    if benefit.pays is Pays.RESERVE:
        return state.guaranteed_values()[0]
    return sum(round_exact(state.sums.get(cover, 0) * benefit.share) for cover in benefit.covers)


def surrender_value(state: State) -> int:
    return state.guaranteed_values()[1]


def surrender(state: State, event: Surrender) -> None:
    require(state.is_live, not_while(state))
    close(state, Status.SURRENDERED, PayoutKind.SURRENDER, event.id, surrender_value)


def cancellation(state: State, event: Cancellation) -> None:
    """The holder gets back what they paid, and no more: a bonus is forfeited."""
    figures = state.figures
    require(state.status in PAYING, not_while(state))
    last_day = figures.terms.start_date + timedelta(days=figures.basis.days("cancellation_days"))
    require(event.day <= last_day, say("It could be cancelled only until {day}.", day=last_day))
    require(state.claimed is None, say("A claim has been paid, so it cannot be cancelled."))
    interest = sum(posting[-1] for posting in state.postings if posting[1] is Movement.INTEREST)
    state.post(Movement.REPRICED, event.id, state.premiums_paid)
    state.post(Movement.INTEREST, event.id, -interest)
    state.post(Movement.BONUS, event.id, -state.bonus)
    state.credit += state.premiums_paid + interest
    state.bonus = 0
    close(state, Status.CANCELLED, PayoutKind.CANCELLATION, event.id, partial(amount_of, None))


def claim(state: State, event: Claim) -> None:
    require(state.is_live, not_while(state))
    require(state.claimed != event.cover, say("This claim has already been paid."))
    benefit = state.figures.product.claims.get(event.cover)
    if benefit is None or not amount_of(benefit, state):
        raise Rejected(
            say("The contract has no cover “{cover}” to claim on.", cover=label_of(event.cover))
        )
    payees = state.beneficiaries if benefit.to_beneficiaries else HOLDER
    if benefit.pays is Pays.PENSION:
        pensions.start_pension(state, event.id, partial(_insured_pension, benefit, from_today=True))
    elif benefit.closes:
        amount = partial(amount_of, benefit)
        close(state, Status.CLAIMED, PayoutKind.CLAIM, event.id, amount, payees=payees)
    else:
        cents = amount_of(benefit, state)
        state.post(Movement.BENEFIT, event.id, cents)
        state.payouts += payouts_of(state, PayoutKind.CLAIM, event.id, cents, state.day, payees)
        state.claimed, state.claimed_in = event.cover, state.period
        restate_sums(state)


def death(state: State, event: Death) -> None:
    require(state.status not in CLOSED, not_while(state))
    status = Status.DIED
    if annuity := state.annuity:
        require(annuity.made_in_life is None, say("The insured's death is already recorded."))
        annuity.made_in_life = annuity.made
        if annuity.made < pensions.payments_owed(annuity):
            status = Status.ANNUITY
    benefit = partial(amount_of, state.figures.product.death.get(event.cause))
    close(state, status, PayoutKind.DEATH, event.id, benefit, payees=state.beneficiaries)


def mature(state: State) -> None:
    benefit = state.figures.product.maturity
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


def _buy_annuity(state: State, benefit: Benefit, election: AnnuityElection) -> None:
    def plan(then: State) -> PensionPlan:
        amount = max(0, amount_of(benefit, then) + then.bonus - then.arrears)
        return pensions.bought_pension(then, election, amount)

    pensions.start_pension(state, election.id, plan)
    state.post(Movement.BONUS_TO_PENSION, election.id, state.bonus)
    state.bonus = 0
    state.ending = Ending(
        PayoutKind.MATURITY, "", HOLDER, partial(amount_of, None), state.snapshot()
    )
    pay_ending(state, state.ending)


def _insured_pension(benefit: Benefit, state: State, *, from_today: bool) -> PensionPlan:
    return pensions.insured_pension(state, amount_of(benefit, state), from_today=from_today)
