"""What a contract's own history holds against paying a payout. The gate adds the rest."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property

from policies.lifecycle.events import Event
from policies.lifecycle.obligations import INSURED, SPOUSE, Entered, Payout
from policies.lifecycle.payouts.approvals import PayoutBlock, PayoutDoubt, PayoutFindings
from policies.lifecycle.rules.claims import Claim, ClaimAssessed, Death
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.notices import DeathLearnt, DeathSuspected
from policies.lifecycle.rules.stopping import Reinstatement
from policies.lifecycle.state import ClaimNotice, KnownDeath, State
from policies.lifecycle.statuses import EventStatus, PayoutKind
from pricing.common.names import same_name

#: An event that is only being tried comes after all that are stored.
_NOT_STORED = Entered(2**63, "")


class Examiner:
    """Examines the payouts of one finished replay."""

    def __init__(
        self,
        state: State,
        issue: Issue,
        events: Mapping[EventStatus, Sequence[Event]],
        entered: Mapping[str, Entered],
        without: Callable[[Collection[str]], State | None],
    ) -> None:
        """`events` are by their outcomes. `without` replays with some of them left out."""
        self._state, self._issue, self._events = state, issue, events[EventStatus.APPLIED]
        self._rejected, self._voided = events[EventStatus.REJECTED], events[EventStatus.VOIDED]
        self._entered, self._without = entered, without
        self._dead = state.dead
        notified = [(case.death_of, case.occurred_on) for case in state.open_cases if case.death_of]
        self._notified = {state.people[life].id for life, _ in notified} - self._dead
        self._disputed_from = min(state.disputed_days, default=date.max)
        self._notified_from = min((day for _, day in notified), default=date.max)

    def findings(self, payout: Payout) -> PayoutFindings:
        assessed_by = frozenset(
            self._entry(each.id).by for each in self._assessments if each.assesses == payout.cause
        )
        return PayoutFindings(tuple(self._blocks(payout)), tuple(self._doubts(payout)), assessed_by)

    def _entry(self, event_id: str) -> Entered:
        return self._entered.get(event_id, _NOT_STORED)

    @cached_property
    def _assessments(self) -> list[ClaimAssessed]:
        return [event for event in self._events if isinstance(event, ClaimAssessed)]

    def _blocks(self, payout: Payout) -> Iterator[PayoutBlock]:
        if payout.payee.person in self._dead:
            yield PayoutBlock.PAYEE_DIED
        if payout.day >= self._notified_from:
            yield PayoutBlock.DEATH_NOTIFIED

    def _doubts(self, payout: Payout) -> Iterator[PayoutDoubt]:
        yield from self._doubts_by_claim.get(payout.cause, ())
        if self._issue.opening and self._came_with_the_takeover(payout):
            yield PayoutDoubt.IMPORTED
        if payout.payee.person in self._like_the_dead:
            yield PayoutDoubt.PAYEE_LIKE_DECEASED
        is_notified = payout.payee.person in self._notified and payout.day < self._notified_from
        if is_notified or any(self._bears_on(e, payout) for e in self._state.suspected_deaths):
            yield PayoutDoubt.DEATH_SUSPECTED
        if payout.inherited_from and self._turned_out_to_die_first(payout):
            yield PayoutDoubt.DIED_FIRST
        if payout.day >= self._disputed_from:
            yield PayoutDoubt.DEATH_DATES_DIFFER

    def _turned_out_to_die_first(self, payout: Payout) -> bool:
        """Tell whether a death's beneficiary died first, and that was learnt after the naming."""
        death = next((each for each in self._state.deaths if each.event == payout.cause), None)
        return death is not None and any(
            isinstance(news, DeathLearnt)
            and news.person == payout.inherited_from[0].person
            and news.day <= death.day
            and self._entry(news.id).position > self._entry(payout.named_by).position
            for news in self._events
        )

    def _bears_on(self, suspected: KnownDeath, payout: Payout) -> bool:
        if suspected.person in self._dead:
            return False
        is_insured = suspected.person in self._lives and payout.day >= suspected.day
        return is_insured or payout.payee.person == suspected.person

    @cached_property
    def _lives(self) -> set[int]:
        people = self._state.people
        return {people[life].id for life in (INSURED, SPOUSE) if life in people}

    def _came_with_the_takeover(self, payout: Payout) -> bool:
        if payout.kind is PayoutKind.ANNUITY:
            return payout.day < self._issue.day
        return not payout.cause and payout.day <= self._issue.day

    @cached_property
    def _like_the_dead(self) -> set[int]:
        """The living parties who have the name, in any order, or the account of one who died."""
        people = self._state.people.values()
        return {
            person.id
            for dead in (each for each in people if each.id in self._dead)
            for person in people
            if person.id not in self._dead
            and (same_name(person.name, dead.name) or same_account(person.account, dead.account))
        }

    @cached_property
    def _doubts_by_claim(self) -> dict[str, list[PayoutDoubt]]:
        claims = (event for event in self._events if isinstance(event, Claim | Death))
        return {claim.id: list(self._doubts_about(claim)) for claim in claims}

    def _doubts_about(self, claim: Claim | Death) -> Iterator[PayoutDoubt]:
        notices = [case for case in self._state.cases if self._is_notice_of(case, claim)]
        if self._has_lost_its_assessment(claim):
            yield PayoutDoubt.ASSESSMENT_UNDONE
        if any(notice.declined for notice in notices):
            yield PayoutDoubt.NOTICE_DECLINED
        told_by = (
            claim.id,
            *(n.event for n in notices if not n.declined or n.occurred_on == claim.day),
        )
        # A notice on another contract is taken back once the death is recorded there.
        suspicions = (e for e in (*self._events, *self._voided) if isinstance(e, DeathSuspected))
        elsewhere = (e.id for e in suspicions if e.person in self._lives & self._dead)
        told = min(self._entry(event_id).position for event_id in (*told_by, *elsewhere))
        late = [e for e in self._events if e.day <= claim.day and self._entry(e.id).position > told]
        payments = {event.id for event in late if isinstance(event, PremiumPaid)}
        if any(isinstance(event, Reinstatement) for event in late) or (
            payments and _cover(self._without(payments), claim) < _cover(self._state, claim)
        ):
            yield PayoutDoubt.COVER_SAVED_LATE

    def _has_lost_its_assessment(self, claim: Claim | Death) -> bool:
        """Tell whether only a voided entry of such an event is assessed, as after a new date."""
        earlier = {event.id for event in self._voided if type(event) is type(claim)}
        return all(each.assesses != claim.id for each in self._assessments) and any(
            isinstance(event, ClaimAssessed) and event.assesses in earlier
            for event in self._rejected
        )

    def _is_notice_of(self, case: ClaimNotice, claim: Claim | Death) -> bool:
        died = next((death.of for death in self._state.deaths if death.event == claim.id), None)
        if died or isinstance(claim, Death):
            return case.death_of == died or case.is_vague
        return case.is_vague or (not case.death_of and case.cover in (None, claim.cover))


def same_account(one: Mapping[str, str] | None, other: Mapping[str, str] | None) -> bool:
    parts = ("iban",) if one and one.get("iban") else ("bic", "number")
    return bool(one and other and all(one.get(part) == other.get(part) for part in parts))


def _cover(state: State | None, claim: Event) -> int:
    """Return what the cover pays for the claim, before anything is deducted or assessed."""
    if state is None:
        return 0
    if state.annuity and state.annuity.cause == claim.id:
        return state.annuity.plan.payment
    return sum(each.benefit(each.before) for each in state.awards if each.cause == claim.id)
