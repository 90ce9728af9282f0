"""Open notices of claims, and the events that would answer them."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from policies.lifecycle.events import Event
from policies.lifecycle.obligations import INSURED, SPOUSE
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.claims import Claim, Death
from policies.lifecycle.rules.stopping import DisabilityWaiver
from policies.lifecycle.state import ClaimNotice, State
from policies.lifecycle.statuses import CLOSED
from policies.models import Party, Person, StoredState
from policies.queries.people.deaths import died_on
from policies.queries.state.histories import load_histories
from pricing.common.clock import today
from pricing.products.terms import WAIVER
from pricing.wording import Message, listed, say


def notices_answered_by(kind: type[Event], state: State, cover: str = "") -> list[ClaimNotice]:
    """Return the open notices that such an event would answer, the earliest happening first.

    For a claim with no `cover`, they are those of a claim on any cover.
    """
    notices = sorted(state.open_cases, key=lambda notice: notice.occurred_on)
    if kind is Death:
        return [notice for notice in notices if notice.death_of == INSURED]
    if kind is DisabilityWaiver:
        covers = [WAIVER]
    elif kind is Claim:
        covers = [cover] if cover else list(state.schedule.product.claims)
    else:
        return []
    return [n for n in notices if any(_is_notice_on(each, n, state) for each in covers)]


def _is_notice_on(cover: str, notice: ClaimNotice, state: State) -> bool:
    if notice.is_vague:
        return True
    if life := _whose_death(cover, state):
        return notice.death_of == life
    return notice.death_of is None and notice.cover in (None, cover)


def _whose_death(cover: str, state: State) -> str | None:
    """Return the place of the person whose death a claim on the cover records, if any."""
    benefit = state.schedule.product.claims.get(cover)
    if benefit and benefit.on_spouses_death:
        return SPOUSE
    return INSURED if benefit and benefit.to_beneficiaries else None


def days_reported(kind: type[Event], state: State, cover: str = "") -> set[date]:
    """Return the days that open notices give for such an event, here or on other contracts."""
    days = {notice.occurred_on for notice in notices_answered_by(kind, state, cover)}
    covers = [cover] if cover else state.schedule.product.claims
    lives = {_whose_death(each, state) for each in covers} if kind is Claim else set()
    for life in [INSURED] if kind is Death else filter(None, lives):
        days |= state.days_of_death_elsewhere(life)
    return days


def doubts_about_the_day(event: Event, state: State) -> Iterator[Message]:
    """Question a death or a claim that is dated otherwise than its open notices say."""
    cover = event.cover if isinstance(event, Claim) else ""
    days = days_reported(type(event), state, cover)
    if days and event.day not in days:
        yield say(
            "The notice on {number} says that it happened on {notified}, and this is dated {day}. "
            "The day decides what is paid.",
            number=state.number,
            notified=listed(sorted(days)),
            day=event.day,
        )


class DeathToEnter(NamedTuple):
    """A contract on a person's life on which their death is still to be entered."""

    state: State
    #: The person's place: the insured or the spouse.
    life: str

    @property
    def notices(self) -> list[ClaimNotice]:
        return [notice for notice in self.state.open_cases if notice.death_of == self.life]

    @property
    def covers(self) -> list[str]:
        """The covers on which a claim records this death."""
        claims = self.state.schedule.product.claims
        return [cover for cover in claims if _whose_death(cover, self.state) == self.life]


class DeathsToEnter(NamedTuple):
    #: The recorded day of the death, or else the earliest that a notice gives.
    day: date
    contracts: list[DeathToEnter]


def deaths_to_enter(person: Person) -> DeathsToEnter | None:
    """Return the contracts with an open claim for the person's death, or None if there is none.

    While the death is only notified, they include those on which it would open a claim.
    """
    lives = dict(person.parties.filter(role__in=Party.LIVES).values_list("contract", "role"))
    if not StoredState.objects.filter(number__among=lives, notified_on__isnull=False).exists():
        return None
    histories = load_histories(list(lives))
    states = (replay(histories[number], today()).state for number in sorted(lives))
    contracts = [DeathToEnter(state, lives[state.number]) for state in states if state]
    notified = [notice.occurred_on for each in contracts for notice in each.notices]
    if not notified:
        return None
    if day := died_on([person.pk]).get(person.pk):
        return DeathsToEnter(day, [each for each in contracts if each.notices])
    day = min(notified)

    def would_open_a_claim(contract: DeathToEnter) -> bool:
        then = replay(histories[contract.state.number], day).state
        is_entered = contract.state.death_of(contract.life)
        return bool(then and then.status not in CLOSED and not is_entered)

    return DeathsToEnter(day, [c for c in contracts if c.notices or would_open_a_claim(c)])
