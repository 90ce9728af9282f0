"""Claims and deaths: their benefit, and a supervisor's assessment of them."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.events import Authority, Event, Superseding, event
from policies.lifecycle.obligations import INSURED, SPOUSE
from policies.lifecycle.rules import pensions
from policies.lifecycle.rules.endings import amount_of
from policies.lifecycle.rules.loans_and_withdrawals import most_to_draw
from policies.lifecycle.rules.money_out import award, close, pay_award
from policies.lifecycle.rules.notices import ClaimNotified, DeathLearnt, no_such_cover, resume
from policies.lifecycle.rules.stopping import restate_sums
from policies.lifecycle.state import PensionPlan, Rejected, State, Succession, require
from policies.lifecycle.statuses import LIVE, NOT_CLOSED, PayoutKind, Status
from pricing.common.inputs import Id, MoneyOrZero
from pricing.labels import label_of
from pricing.products.product import CAUSES, Benefit, Cause, Pays
from pricing.wording import Amount, Message, Value, say


def _claimable_covers(state: State) -> event_fields.Choices:
    covers = state.schedule.product.claims
    return {c: label_of(c) for c in covers if Claim("", state.day, c).is_accepted(state)}


def _claimed_pension(benefit: Benefit, assessed: int | None, state: State) -> PensionPlan:
    """Plan the pension that a claim starts, at no more than the assessed yearly amount."""
    yearly = amount_of(benefit, state)
    yearly = yearly if assessed is None else min(yearly, assessed)
    return pensions.insured_pension(state, yearly, from_today=True)


def _record_the_insureds_death(state: State, event_id: str) -> None:
    state.deaths += (Succession(event_id, state.day, INSURED, state.beneficiaries),)


def _warn_of_unnamed_heirs(after: State, event_id: str) -> Iterator[Message]:
    to_heirs = {death.event for death in after.deaths if not death.payees}
    if any(owed.amount and owed.death in to_heirs & {event_id} for owed in after.obligations):
        yield say("No beneficiary is named, so the money waits until the heirs are.")


@event
class Claim(Event):
    type, label, rank, title, allowed = "claim", say("Claim"), 150, say("Enter a claim"), LIVE

    cover: Annotated[str, event_fields.choice(Id, say("Cover"), choices=_claimable_covers)]

    def apply(self, state: State) -> None:
        require(state.claimed != self.cover, say("This claim has already been paid."))
        benefit = state.schedule.product.claims.get(self.cover)
        if benefit is None or not amount_of(benefit, state):
            raise no_such_cover(self.cover)
        state.claimed_on = self.day
        if benefit.to_beneficiaries:
            _record_the_insureds_death(state, self.id)
        if benefit.on_spouses_death:
            state.deaths += (Succession(self.id, self.day, SPOUSE, {}),)
        amount = partial(amount_of, benefit)
        death = self.id if benefit.to_beneficiaries else ""
        if benefit.pays is Pays.PENSION:
            pensions.start_pension(
                state, self.id, partial(_claimed_pension, benefit, None), benefit
            )
        elif benefit.closes:
            close(state, Status.CLAIMED, PayoutKind.CLAIM, self.id, amount, death)
        else:
            repays = self._uncovered_loan(state)
            award(state, PayoutKind.CLAIM, self.id, amount, death=death, final=False, repays=repays)
            self._use_up_the_cover(state)
            if not self.earlier_release:
                state.locked = state.paid

    def _use_up_the_cover(self, state: State) -> None:
        state.claimed, state.claimed_in = self.cover, state.period
        restate_sums(state)

    def _uncovered_loan(self, state: State) -> int:
        """Return how much of the loan could not be lent on the contract that remains."""
        if self.earlier_release or not state.loan:
            return 0
        remains = state.snapshot()
        self._use_up_the_cover(remains)
        # The debt and negative credit are set off against the claim, so they do not count here.
        remains.debt, remains.credit = 0, max(0, state.credit)
        return max(0, state.owed_on_loan - most_to_draw(remains))

    def particulars(self) -> Iterator[Value]:
        yield label_of(self.cover)

    def warnings(self, _: State, after: State) -> Iterator[Message]:
        return _warn_of_unnamed_heirs(after, self.id)


@event
class Death(Event):
    type, label, rank = "death", say("Death"), 160
    title, allowed = say("Report a death"), NOT_CLOSED

    cause: Annotated[
        Cause, event_fields.choice(Cause, say("Cause"), choices={c: label_of(c) for c in CAUSES})
    ]

    def apply(self, state: State) -> None:
        status = Status.DIED
        if annuity := state.annuity:
            require(annuity.made_in_life is None, say("The insured's death is already recorded."))
            annuity.made_in_life, annuity.death = annuity.made, self.id
            if annuity.made < pensions.payments_owed(annuity):
                status = Status.ANNUITY
        _record_the_insureds_death(state, self.id)
        benefit = partial(amount_of, state.schedule.product.death.get(self.cause))
        close(state, status, PayoutKind.DEATH, self.id, benefit, self.id)

    def warnings(self, before: State, after: State) -> Iterator[Message]:
        yield from _warn_of_unnamed_heirs(after, self.id)
        product = before.schedule.product
        if amount_of(product.death.get(self.cause), before):
            return
        if not before.is_live:
            why = say("the contract's status is “{status}”", status=before.status.label)
        elif any(amount_of(benefit, before) for benefit in product.death.values()):
            why = say("the contract does not cover this cause")
        else:
            why = say("the contract has no cover for a death as such")
        yield say("This death pays no benefit: {why}.", why=why)


def _usual_benefit_if_excluded(state: State) -> int | None:
    """Return what is usually paid for an excluded death: that day's surrender value."""
    for awarded in state.awards:
        if awarded.kind is PayoutKind.DEATH:
            return min(awarded.before.values().surrender_value, awarded.benefit(awarded.before))
    return None


def _event_to_assess(state: State) -> str | None:
    """Return the id of the oldest open notice, or else of the latest claim or death."""
    for case in state.open_cases:
        if not case.is_certain:
            return case.event
    causes = [state.annuity.cause] if state.annuity and state.annuity.claimed else []
    causes += [awarded.cause for awarded in state.awards if awarded.kind in _ASSESSABLE]
    return causes[-1] if causes else None


_ASSESSABLE = (PayoutKind.DEATH, PayoutKind.CLAIM)
_ENTER_THE_DEATH = say(
    "The insured has died, so the contract cannot go on. Enter the death, and then set its benefit."
)
_ASSESSES = event_fields.earlier_event(
    say("Notice, claim or death"),
    types=[ClaimNotified.type, DeathLearnt.type, Claim.type, Death.type],
    initial=_event_to_assess,
)
_BENEFIT = event_fields.EventField(
    event_fields.Kind.MONEY,
    MoneyOrZero,
    say("Benefit"),
    initial=_usual_benefit_if_excluded,
    hint=say("0 declines it. For a death, this opens with that day's surrender value."),
    about="0 declines a notice. For a pension, the yearly amount.",
)


@event
class ClaimAssessed(Superseding):
    type, label, rank = "claim_assessed", say("Claim assessed"), 250
    title, entered_by = say("Decline or reduce a claim"), Authority.SUPERVISOR

    assesses: Annotated[str, _ASSESSES]
    benefit: Annotated[int, _BENEFIT]
    reason: Annotated[str, event_fields.text(say("Reason"))]

    @classmethod
    def is_offered(cls, state: State) -> bool:
        return _event_to_assess(state) is not None

    def apply(self, state: State) -> None:
        awarded = next(
            (awarded for awarded in state.awards if awarded.cause == self.assesses), None
        )
        if own := [case for case in state.cases if case.event == self.assesses]:
            require(not any(case.is_certain for case in own), _ENTER_THE_DEATH)
            require(
                not self.benefit, say("A notice can only be declined. To pay, enter the claim.")
            )
            state.cases = tuple(
                case._replace(declined=case.declined or case.event == self.assesses)
                for case in state.cases
            )
            resume(state, self.assesses)
        elif awarded and awarded.kind in _ASSESSABLE:
            self._require_within(awarded.benefit(awarded.before))
            awarded.assessed = self.benefit
            pay_award(state, awarded)
        elif (annuity := state.annuity) and annuity.cause == self.assesses and annuity.claimed:
            self._require_within(amount_of(annuity.claimed, annuity.before))
            annuity.planned_by = partial(_claimed_pension, annuity.claimed, self.benefit)
            pensions.replan_pension(state, annuity, annuity.planned_by(annuity.before))
        else:
            raise Rejected(say("There is no such notice, claim or death by {day}.", day=self.day))

    def particulars(self) -> Iterator[Value]:
        amount = Amount(self.benefit)
        yield (
            say("the benefit is set at {amount}", amount=amount)
            if self.benefit
            else say("declined")
        )
        yield self.reason

    def warnings(self, before: State, _: State) -> Iterator[Message]:
        for case in before.cases:
            if case.event == self.assesses and case.declined:
                yield say("The notice of {day} has already been declined.", day=case.day)
            elif case.event == self.assesses:
                yield say(
                    "The notice of {day} is declined. Nothing is paid on it, and the contract "
                    "does not end.",
                    day=case.day,
                )

    def _require_within(self, cover: int) -> None:
        require(self.benefit <= cover, say("The cover pays at most {most}.", most=Amount(cover)))
