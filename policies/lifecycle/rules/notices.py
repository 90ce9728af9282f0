"""News of a claim or a death that is not decided yet, and the pause in collecting that follows."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from policies.lifecycle import event_fields
from policies.lifecycle.events import Event, Step, event
from policies.lifecycle.obligations import INSURED, SPOUSE
from policies.lifecycle.rules.notified_benefits import benefit_of_notice
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.state import ClaimNotice, KnownDeath, Rejected, State
from policies.lifecycle.statuses import CLOSED
from pricing.common.inputs import Id
from pricing.labels import label_of
from pricing.products.terms import WAIVER
from pricing.refusals import refusal
from pricing.wording import Value, say

ClaimKind = Literal["death", "disability", "other"]
KINDS = {"death": say("Death"), "disability": say("Disability"), "other": say("Other")}
_KIND = event_fields.choice(
    ClaimKind,
    say("What happened"),
    choices=KINDS,
    must_be_chosen=True,
    hint=say("After the insured's death, nothing is collected until the claim is decided."),
    about="With `death` on the insured, nothing is collected while the notice is open.",
)


def _notifiable_covers(state: State) -> event_fields.Choices:
    terms = state.schedule.terms
    covers = ["death", *state.schedule.product.claims, *terms.covers]
    if terms.waiver_years:
        covers.append(WAIVER)
    return {cover: label_of(cover) for cover in covers}


def no_such_cover(cover: str) -> Rejected:
    return Rejected(say("The contract has no cover “{cover}” to claim on.", cover=label_of(cover)))


@event
class ClaimNotified(Event):
    type, label, rank = "claim_notified", say("Claim notified"), 240
    title = say("Record notice of a claim")

    occurred_on: Annotated[date, event_fields.day(say("It happened on"))]
    cover: Annotated[
        str | None, event_fields.choice(Id, say("Cover"), choices=_notifiable_covers)
    ] = None
    kind: Annotated[ClaimKind | None, _KIND] = None

    def check(self) -> None:
        if self.occurred_on > self.day:
            raise refusal("occurred_on", say("Must be {day} or earlier.", day=self.day))

    def apply(self, state: State) -> None:
        if self.cover and self.cover not in _notifiable_covers(state):
            raise no_such_cover(self.cover)
        state.cases += self.cases_on(state)

    def cases_on(self, state: State) -> tuple[ClaimNotice, ...]:
        is_vague = not (self.kind or self.cover)
        died = self._who_died(state)
        case = ClaimNotice(self.id, self.day, self.occurred_on, died, is_vague, self.cover)
        return (case._replace(outlives_a_death=not (died or is_vague or self.earlier_release)),)

    def _who_died(self, state: State) -> str | None:
        """Return the place of the person whose death it tells of, by its kind or its cover."""
        product = state.schedule.product
        if benefit := product.claims.get(self.cover or ""):
            if benefit.on_spouses_death:
                return SPOUSE
            is_death = benefit.to_beneficiaries
        else:
            on_death = {cover for each in product.death.values() for cover in each.covers}
            is_death = self.cover in (None, "death", *on_death)
        return INSURED if (self.kind == "death" if self.kind else is_death) else None

    def is_of_the_insureds_death(self, state: State) -> bool:
        return self.kind == "death" and self._who_died(state) == INSURED

    def particulars(self) -> list[Value]:
        named = [self.kind and KINDS[self.kind], self.cover and label_of(self.cover)]
        return [self.occurred_on, *filter(None, named)]


@event
class DeathLearnt(Event):
    """A party's death is recorded elsewhere. It is dated the death, and opens a claim on a life."""

    type, label, rank = "death_learnt", say("Death recorded elsewhere"), 145
    entered_by = None

    person: int
    learnt_on: date

    def apply(self, state: State) -> None:
        state.known_deaths += (KnownDeath(self.person, self.day),)
        if state.status not in CLOSED:
            state.cases += self.cases_on(state)

    def cases_on(self, state: State) -> tuple[ClaimNotice, ...]:
        return tuple(
            ClaimNotice(self.id, self.learnt_on, self.day, life, is_certain=life == INSURED)
            for life in (INSURED, SPOUSE)
            if life in state.people and state.people[life].id == self.person
        )

    def is_of_the_insureds_death(self, state: State) -> bool:
        return state.people[INSURED].id == self.person


@event
class DeathSuspected(Event):
    """A party may have died: that is notified elsewhere, or reported of a record like theirs."""

    type, label, rank = "death_suspected", say("Death reported elsewhere"), 146
    entered_by = None

    person: int

    def apply(self, state: State) -> None:
        state.suspected_deaths += (KnownDeath(self.person, self.day),)


#: These follow the book by themselves, and are corrected where the death is.
NEWS_OF_DEATHS = (DeathLearnt.type, DeathSuspected.type)


@dataclass(slots=True)
class _Occurred(Step):
    """Values a notice on the day of what it tells of, since the cover of that day is what pays."""

    #: After that day's claims, and before its death.
    rank = 155

    notice: ClaimNotified | DeathLearnt

    def apply(self, state: State) -> None:
        for case in self.notice.cases_on(state):
            state.would_pay = {**state.would_pay, self.id: benefit_of_notice(case, state)}


@dataclass(slots=True)
class _Paused(Step):
    rank = 255

    notice: ClaimNotified | DeathLearnt
    is_voided: bool

    def apply(self, state: State) -> None:
        is_open = self.is_voided or any(case.event == self.id for case in state.open_cases)
        if is_open and self.notice.is_of_the_insureds_death(state):
            state.paused_by |= {self.id}


class _Resumed(Step):
    rank = 256

    def apply(self, state: State) -> None:
        resume(state, self.id)


def notice_steps(notice: ClaimNotified | DeathLearnt, void: Void | None) -> Iterator[Step]:
    """Yield the steps that value a notice, and stop collecting from its coming until its void.

    A void counts on every date. But nobody was asked to pay meanwhile, so the pause stands.
    """
    day = notice.learnt_on if isinstance(notice, DeathLearnt) else notice.day
    yield _Paused(notice.id, day, notice, void is not None)
    if void:
        yield _Resumed(notice.id, max(day, void.day))
    else:
        occurred_on = notice.day if isinstance(notice, DeathLearnt) else notice.occurred_on
        yield _Occurred(notice.id, occurred_on, notice)


def resume(state: State, notice_id: str) -> None:
    """End a notice's pause. The grace of each unpaid instalment starts again today."""
    if notice_id in state.paused_by:
        state.paused_by -= {notice_id}
        state.grace_from |= dict.fromkeys(range(state.paid, state.due), state.day)
