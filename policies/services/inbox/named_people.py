"""Keeping the people whom new events name from being merged, edited or erased meanwhile."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from policies.lifecycle.event_fields import Kind
from policies.lifecycle.events import Event
from policies.lifecycle.people import Named
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.stored.merged_people import person_referred_to
from policies.models import InboxEvent, Party, Person
from policies.queries.payouts.payees import debtor_named, person_named
from policies.services.inbox.registration import Entry
from policies.services.inbox.repeats import StoredEvents
from policies.services.locks import lock_records
from pricing.refusals import Conflict, Problem, Refusal
from pricing.wording import say

#: By the name of an input that refers to someone in the book: what finds them.
FINDERS: dict[str, Callable[[str], object]] = {"debtor": debtor_named, "of": person_named}
#: The reference that erasure gives a record.
_ERASED = re.compile(r"erased [0-9]+")


def find_referred(event_id: str, references: Mapping[str, str]) -> dict[str, object]:
    """Return whom an event's `debtor` or `of` refers to, or refuse a reference that nobody has.

    A repeat may give the reference that its person had before they were erased.
    """
    try:
        return {name: FINDERS[name](reference) for name, reference in references.items()}
    except Refusal:
        stored = InboxEvent.objects.filter(id=event_id).first()
        person = person_referred_to(stored.event) if stored else None
        if stored and person and Person.objects.get(pk=person).erased_at:
            return {name: getattr(stored.event, name, None) for name in references}
        raise


def lock_named_people(entries: Sequence[Entry | Refusal]) -> list[Entry | Refusal]:
    """Lock the stored people whom the entries may mean, and refuse those that name the erased."""
    references, by_name, checked = set[str](), set[str](), list(entries)
    naming = [
        (place, entry)
        for place, entry in enumerate(entries)
        if isinstance(entry, Entry) and (entry.named or entry.refers_to)
    ]
    for place, entry in naming:
        references.update((entry.refers_to or {}).values())
        for named in entry.named:
            if not (reference := named.person.reference):
                if not isinstance(entry.event, Issue):
                    by_name.add(entry.contract)
            elif _ERASED.fullmatch(reference) and not StoredEvents([entry], "").has(entry):
                field = f"{_path_of(entry.event, named)}.reference"
                checked[place] = Conflict(
                    Problem(field, "erased", say("This person has been erased."))
                )
            else:
                references.add(reference)
    lock_people_meant(references, by_name)
    for place, entry in naming:
        try:
            find_referred(entry.event.id, entry.refers_to or {})
        except Refusal as erased_meanwhile:
            checked[place] = erased_meanwhile
    return checked


def lock_people_meant(references: Collection[str], numbers: Collection[str]) -> None:
    """Lock the people who have these references, and the parties of these contracts."""

    def find() -> set[int]:
        ids = set[int]()
        if references:
            ids.update(
                Person.objects.filter(reference__among=references).values_list("pk", flat=True)
            )
        if numbers:
            ids.update(
                Party.objects.filter(contract__among=numbers).values_list("person", flat=True)
            )
        return ids

    lock_records(find)


def _path_of(event: Event, named: Named) -> str:
    """Return the field of the input in which the event names this person."""
    if named.role != Party.Role.BENEFICIARY:
        return named.role.removeprefix("new_")
    lists = (each.name for each in event.asks.values() if each.kind is Kind.PEOPLE)
    return f"{next(lists, 'beneficiaries')}.{named.place}"
