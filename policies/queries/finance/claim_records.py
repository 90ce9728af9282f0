"""A contract's claims, each from its notice to its payment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from policies.lifecycle.events import Event
from policies.lifecycle.joining.matching import in_order
from policies.lifecycle.obligations import INSURED, SPOUSE
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.claims import Claim, ClaimAssessed, Death
from policies.lifecycle.rules.notices import ClaimNotified
from policies.lifecycle.rules.notified_benefits import value_of_benefit
from policies.lifecycle.rules.stopping import DisabilityWaiver
from policies.lifecycle.state import ClaimNotice, State
from policies.lifecycle.statuses import EventStatus, Labelled, PayoutStatus
from pricing.products.terms import WAIVER
from pricing.wording import say

#: The events that decide a claim in the claimant's favour.
Admission = Claim | Death | DisabilityWaiver


class KindOfClaim(Labelled):
    DEATH = "death", say("Death")
    DISABILITY = "disability", say("Disability")
    WAIVER = "waiver", say("Disability waiver")
    OTHER = "other", say("Other")


class ClaimStatus(Labelled):
    OPEN = "open", say("not decided yet")
    DECLINED = "declined", say("declined")
    NO_BENEFIT = "no_benefit", say("no benefit is due")
    ADMITTED = "admitted", say("admitted")
    PAID = "paid", say("paid out")


@dataclass(frozen=True)
class ClaimRecord:
    kind: KindOfClaim
    #: Empty where no event names one.
    cover: str
    occurred_on: date
    notified_on: date
    decided_on: date | None
    status: ClaimStatus
    #: What the cover pays, before any assessment or deduction. For a pension, its value.
    claimed: int
    #: What has been settled, with its tax.
    paid: int = 0


@dataclass
class _Case:
    """All that is recorded of one insured event."""

    admission: Admission | None
    notices: list[ClaimNotice] = field(default_factory=list)


def claim_records(replayed: Replay, entered_on: Mapping[str, date]) -> list[ClaimRecord]:
    """Return a record of each claim, the earliest first.

    A claim, a death or a waiver is dated when it happened. It was decided on its day in
    `entered_on`.
    """
    if replayed.state is None:
        return []
    records = _Claims(replayed, replayed.state, entered_on).records()
    return sorted(records, key=lambda record: (record.occurred_on, record.notified_on))


class _Claims:
    def __init__(self, replayed: Replay, state: State, entered_on: Mapping[str, date]) -> None:
        self._state, self._entered_on = state, entered_on
        self._payables = replayed.account_on(replayed.day).payables
        self._events: dict[str, Event] = {
            event.id: event
            for event in in_order(replayed.history.events)
            if event.day <= replayed.day
            and replayed.outcome(event.id).status is EventStatus.APPLIED
        }
        #: The latest assessment of each notice, claim or death.
        self._assessments = {
            event.assesses: event
            for event in self._events.values()
            if isinstance(event, ClaimAssessed)
        }
        self._died = {death.event: death.of for death in state.deaths}

    def records(self) -> Iterator[ClaimRecord]:
        for case in self._cases():
            if case.admission:
                yield self._admitted(case.admission, case.notices)
            else:
                yield self._only_notified(case.notices)

    def _cases(self) -> list[_Case]:
        """Put each notice with what answers it, or else with other notices of the same event."""
        admitted = {e.id: _Case(e) for e in self._events.values() if isinstance(e, Admission)}
        unanswered: list[_Case] = []
        for notice in sorted(self._state.cases, key=lambda notice: notice.declined):
            if answer := self._answer_to(notice):
                admitted[answer.id].notices.append(notice)
                continue
            for case in unanswered:
                if _are_of_one_event(case.notices[0], notice):
                    case.notices.append(notice)
                    break
            else:
                unanswered.append(_Case(None, [notice]))
        return [*admitted.values(), *unanswered]

    def _answer_to(self, notice: ClaimNotice) -> Admission | None:
        """Return the event that closed a notice, or that overturned its refusal."""
        admissions = [event for event in self._events.values() if isinstance(event, Admission)]
        if notice.outlives_a_death:
            admissions = [event for event in admissions if not isinstance(event, Death)]
        fitting = [event for event in admissions if self._fits(notice, event)]
        if notice.declined:
            answers = [event for event in fitting if event.day == notice.occurred_on]
        elif notice.death_of and not notice.is_vague:
            answers = fitting
        else:
            answers = [e for e in (*fitting, *admissions) if e.day >= notice.occurred_on]
        return answers[0] if answers else None

    def _fits(self, notice: ClaimNotice, admission: Admission) -> bool:
        died = self._died.get(admission.id)
        if died or notice.death_of:
            return notice.is_vague or notice.death_of == died
        return notice.cover in (None, _cover_of(admission))

    def _only_notified(self, notices: list[ClaimNotice]) -> ClaimRecord:
        standing = [notice for notice in notices if not notice.declined] or notices
        # One that says what happened is more to be believed than one that does not.
        first = min(standing, key=lambda notice: (notice.is_vague, notice.occurred_on))
        record = ClaimRecord(
            self._kind_notified(first),
            SPOUSE if first.death_of == SPOUSE else first.cover or "",
            first.occurred_on,
            min(notice.day for notice in notices),
            None,
            ClaimStatus.OPEN,
            max(self._state.would_pay[notice.event] for notice in standing),
        )
        if not first.declined:
            return record
        declined_on = max(self._assessments[notice.event].day for notice in notices)
        return replace(
            record, decided_on=max(declined_on, record.notified_on), status=ClaimStatus.DECLINED
        )

    def _kind_notified(self, notice: ClaimNotice) -> KindOfClaim:
        event, product = self._events[notice.event], self._state.schedule.product
        if notice.cover == WAIVER:
            return KindOfClaim.WAIVER
        if isinstance(event, ClaimNotified) and event.kind:
            return KindOfClaim(event.kind)
        if notice.death_of and (product.death or not notice.is_vague):
            return KindOfClaim.DEATH
        return self._kind_of_cover(notice.cover or next(iter(product.claims), ""))

    def _kind_of_cover(self, cover: str) -> KindOfClaim:
        benefit = self._state.schedule.product.claims.get(cover)
        if benefit and (benefit.to_beneficiaries or benefit.on_spouses_death):
            return KindOfClaim.DEATH
        return KindOfClaim.DISABILITY if benefit and benefit.on_disability else KindOfClaim.OTHER

    def _admitted(self, admission: Admission, notices: list[ClaimNotice]) -> ClaimRecord:
        entered_on = max(admission.day, self._entered_on[admission.id])
        notified_on = min([entered_on, *(notice.day for notice in notices)])
        cover = _cover_of(admission)
        if isinstance(admission, DisabilityWaiver):
            kind, status = KindOfClaim.WAIVER, ClaimStatus.ADMITTED
            return ClaimRecord(kind, cover, admission.day, notified_on, entered_on, status, 0)

        assessment, claimed = self._assessments.get(admission.id), self._claimed(admission)
        own = [each for each in self._payables if each.payout.cause == admission.id]
        settled = [each for each in own if each.status is PayoutStatus.SETTLED]
        if not claimed:
            status = ClaimStatus.NO_BENEFIT
        elif assessment and not assessment.benefit:
            status = ClaimStatus.DECLINED
        else:
            status = ClaimStatus.PAID if len(settled) == len(own) else ClaimStatus.ADMITTED
        is_death = self._died.get(admission.id) == INSURED
        return ClaimRecord(
            KindOfClaim.DEATH if is_death else self._kind_of_cover(cover),
            cover,
            admission.day,
            notified_on,
            max(entered_on, assessment.day) if assessment else entered_on,
            status,
            claimed,
            sum(each.cash + each.tax for each in settled),
        )

    def _claimed(self, admission: Admission) -> int:
        annuity = self._state.annuity
        if annuity and annuity.claimed and annuity.cause == admission.id:
            return value_of_benefit(annuity.claimed, annuity.before)
        awards = (each for each in self._state.awards if each.cause == admission.id)
        return sum(each.benefit(each.before) for each in awards)


def _cover_of(admission: Admission) -> str:
    if isinstance(admission, Claim):
        return admission.cover
    return WAIVER if isinstance(admission, DisabilityWaiver) else ""


def _are_of_one_event(one: ClaimNotice, other: ClaimNotice) -> bool:
    """Tell whether two notices are of one event. A person dies once, whatever day each gives."""
    same_day = one.occurred_on == other.occurred_on
    if one.is_vague or other.is_vague:
        return same_day
    if one.death_of or other.death_of:
        return one.death_of == other.death_of and (same_day or not (one.declined or other.declined))
    return same_day and (one.cover == other.cover or not (one.cover and other.cover))
