"""Telling each contract of the deaths of its people, and taking such news back."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date

from policies.clock import today
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.notices import DeathLearnt
from policies.lifecycle.rules.voids import Void
from policies.models import InboxEvent, Merge, Party, RecordedDeath, StoredState
from policies.models.contracts import issue_voided
from policies.queries.people.deaths import records_of_death
from policies.services.access import DEATH_ELSEWHERE, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry

#: Stored as a void's reason, which is free text.
_UNDONE = "The record of this death has changed."


def contracts_of(people: Collection[int]) -> set[str]:
    return set(Party.objects.filter(person__among=people).values_list("contract", flat=True))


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
    records = records_of_death(set[int]().union(*parties.values()))
    told = defaultdict(list)
    for row in InboxEvent.objects.filter(
        contract__among=parties, type__in=(DeathLearnt.type, Void.type)
    ):
        told[row.contract].append(row)
    return [
        Entry(number, event)
        for number, people in sorted(parties.items())
        for event in _news(number, {p: records[p] for p in people & records.keys()}, told[number])
    ]


def _news(
    number: str, records: dict[int, list[RecordedDeath]], told: list[InboxEvent]
) -> Iterator[DeathLearnt | Void]:
    elsewhere: dict[int, date] = {}
    for person, own in records.items():
        if other := next((record for record in own if record.contract != number), None):
            elsewhere[person] = other.day
    voided = {(row.details or {})["voids"] for row in told if row.type == Void.type}
    learnt = [event for row in told if isinstance(event := row.event, DeathLearnt)]
    merges = Merge.objects.filter(duplicate__in=[event.person for event in learnt])
    kept = dict(merges.values_list("duplicate", "kept")) if learnt else {}
    for event in learnt:
        if event.id in voided:
            continue
        person = kept.get(event.person, event.person)
        if elsewhere.get(person) == event.day:
            del elsewhere[person]
        else:
            yield Void(derived_id("void", event.id), today(), event.id, _UNDONE)
    for person, day in elsewhere.items():
        if not any(each.contract == number and each.day <= day for each in records[person]):
            event_id = derived_id("death", number, str(person), str(day), str(len(learnt)))
            yield DeathLearnt(event_id, day, person, today())
