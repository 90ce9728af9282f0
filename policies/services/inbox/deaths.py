"""Telling each contract of the deaths of its people, and taking such news back."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from policies.lifecycle.events import Event
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.notices import NEWS_OF_DEATHS, DeathLearnt, DeathSuspected
from policies.lifecycle.rules.voids import Void
from policies.models import (
    InboxEvent,
    Merge,
    NotifiedDeath,
    Party,
    Person,
    RecordedDeath,
    StoredState,
)
from policies.models.contracts import issue_voided
from policies.queries.people.deaths import records_of_death, reports_of_death, twins_of
from policies.services.access import DEATH_ELSEWHERE, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from pricing.common.clock import today

#: Stored as a void's reason, which is free text.
_UNDONE = "The record of this death has changed."


def contracts_of(people: Collection[int]) -> set[str]:
    """Return the contracts that name these people, or their twins."""
    everyone = set(people).union(*twins_of(people, Person.current()).values())
    return set(Party.objects.filter(person__among=everyone).values_list("contract", flat=True))


def tell_of_deaths(numbers: Collection[str]) -> None:
    if entries := news_of_deaths(numbers):
        store(entries, Sender(DEATH_ELSEWHERE))


def news_of_deaths(numbers: Collection[str]) -> list[Entry]:
    """Return the events by which these contracts would agree with the book about who has died."""
    parties = defaultdict(set)
    issued = StoredState.objects.filter(number__among=numbers).exclude(issue_voided())
    named = Party.objects.filter(contract__in=issued.values("number"))
    for number, person in named.values_list("contract", "person"):
        parties[number].add(person)
    everyone = set[int]().union(*parties.values())
    records, reports = records_of_death(everyone), reports_of_death(everyone)
    told = defaultdict(list)
    for row in InboxEvent.objects.filter(
        contract__among=parties, type__in=(*NEWS_OF_DEATHS, Void.type)
    ):
        told[row.contract].append(row)
    return [
        Entry(number, event)
        for number, people in sorted(parties.items())
        for event in _news(number, _known(number, people, records, reports), told[number])
    ]


class _News(NamedTuple):
    """What a contract should know of one of its people."""

    type: str
    person: int
    day: date


def _known(
    number: str,
    people: Collection[int],
    records: Mapping[int, Sequence[RecordedDeath]],
    reports: Mapping[int, Sequence[RecordedDeath | NotifiedDeath]],
) -> dict[_News, bool]:
    """Return the news from elsewhere, each with whether the contract still needs telling."""
    known = {}
    for person in people:
        own = records.get(person, ())
        if other := next((record for record in own if record.contract != number), None):
            has_it = any(each.contract == number and each.day == other.day for each in own)
            known[_News(DeathLearnt.type, person, other.day)] = not has_it
        days = [report.day for report in reports.get(person, ()) if report.contract != number]
        if days and not other:
            known[_News(DeathSuspected.type, person, min(days))] = True
    return known


def _news(number: str, known: dict[_News, bool], told: list[InboxEvent]) -> Iterator[Event]:
    voided = {(row.details or {})["voids"] for row in told if row.type == Void.type}
    earlier = [e for row in told if isinstance(e := row.event, DeathLearnt | DeathSuspected)]
    merges = Merge.objects.filter(duplicate__in=[event.person for event in earlier])
    kept = dict(merges.values_list("duplicate", "kept")) if earlier else {}
    for event in (each for each in earlier if each.id not in voided):
        news = _News(event.type, kept.get(event.person, event.person), event.day)
        if known.pop(news, None) is None:
            yield Void(derived_id("void", event.id), today(), event.id, _UNDONE)
    for kind, person, day in (news for news, is_needed in known.items() if is_needed):
        event_id = derived_id("death", number, kind, str(person), str(day), str(len(earlier)))
        if kind == DeathLearnt.type:
            yield DeathLearnt(event_id, day, person, today())
        else:
            yield DeathSuspected(event_id, day, person)
