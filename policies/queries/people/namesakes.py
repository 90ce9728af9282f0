"""Telling whether a person whom an event names is already stored."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from policies.lifecycle.people import Named, PersonIn
from policies.lifecycle.statuses import EventStatus, PayoutStatus
from policies.models import GivenDetails, InboxEvent, Party, Person
from policies.queries.people.identity import as_record, conflicts, has_account
from pricing.common.names import folded
from pricing.wording import Message, say

_WHERE_PAID = ("account", "bank_details")
_MAY_COUNT = (EventStatus.RECEIVED, EventStatus.FAILED, EventStatus.APPLIED)


def besides_the_name(given: PersonIn) -> dict[str, Any]:
    return {name: value for name, value in given.details().items() if value and name != "name"}


def details_to_add(
    person: Person, given: Mapping[str, Any], emptied: Collection[str]
) -> dict[str, Any]:
    """Return the given details that the person's record lacks.

    An account is not added if they have one. Nor is it behind an approved or sent payout, unless
    it replaces one of the fields that have just been `emptied`.
    """
    lacking = {name: value for name, value in given.items() if not getattr(person, name)}
    if not lacking.keys() & _WHERE_PAID:
        return lacking
    is_replaced = any(name in emptied for name in _WHERE_PAID)
    if has_account(person) or (not is_replaced and _is_being_paid(person)):
        return {name: value for name, value in lacking.items() if name not in _WHERE_PAID}
    return lacking


def _is_being_paid(person: Person) -> bool:
    return person.payouts.filter(status__in=(PayoutStatus.APPROVED, PayoutStatus.SENT)).exists()


class Recognised(NamedTuple):
    """A person whom an event names, and the party of the contract who they may be."""

    given: PersonIn
    #: The party who they are, if that is certain.
    person: Person | None
    has_namesake: bool

    def details_to_keep(self) -> dict[str, Any]:
        """Return the given details that the party's record may take once the event is applied."""
        details = besides_the_name(self.given)
        wants_an_account = self.person and has_account(self.given) and not has_account(self.person)
        if self.person and wants_an_account and _is_being_paid(self.person):
            return {name: value for name, value in details.items() if name not in _WHERE_PAID}
        return details

    def warnings(self) -> Iterator[Message]:
        name = self.given.name or ""
        if self.person is None and self.has_namesake:
            yield say(
                "{name} is already named on the contract. This one counts as another person, "
                "paid apart. If they are one person, edit their account on their page instead.",
                name=name,
            )
        elif self.person and has_account(self.given) and not has_account(self.person):
            if self.details_to_keep().keys() & _WHERE_PAID:
                yield say("{name} had no account, and gets this one.", name=name)
            else:
                yield say(
                    "{name} has an approved payout, so this account is not kept. "
                    "Enter it on their page.",
                    name=name,
                )


class KnownParties:
    """The people whom contracts name. A long batch of events reads each contract's only once."""

    def __init__(self) -> None:
        #: People's ids by contract, and then by folded name.
        self._ids: dict[str, dict[str, list[int]]] = {}

    def recognise(self, asked: Mapping[str, Sequence[Named]]) -> Iterator[list[Recognised]]:
        """Yield, for each contract, which of its parties the named people are."""
        if unread := asked.keys() - self._ids.keys():
            self._ids.update({number: {} for number in unread})
            self._read(Party.objects.filter(contract__among=unread))
        namesakes = {
            number: {name: self._ids[number].get(name, []) for name in _names(named)}
            for number, named in asked.items()
        }
        people = Person.objects.filter(
            pk__among={pk for each in namesakes.values() for ids in each.values() for pk in ids}
        ).in_bulk()
        expected = _as_they_will_be(people)
        for number, named in asked.items():
            by_name = {name: [people[pk] for pk in ids] for name, ids in namesakes[number].items()}
            yield list(_recognised(named, by_name, expected))

    def add_those_of(self, event_ids: Collection[str]) -> None:
        self._read(Party.objects.filter(event__among=event_ids))

    def forget(self, number: str) -> None:
        del self._ids[number]

    def _read(self, parties: QuerySet[Party]) -> None:
        not_erased = parties.filter(person__erased_at=None)
        for number, pk, name in not_erased.values_list("contract", "person", "person__name"):
            ids = self._ids[number].setdefault(folded(name), [])
            if pk not in ids:
                ids.append(pk)


def recognise(number: str, named: Sequence[Named]) -> list[Recognised]:
    """Return, for each named person in order, which party of the contract they are."""
    return next(KnownParties().recognise({number: named}))


def _names(named: Sequence[Named]) -> list[str]:
    return [folded(each.person.name or "") for each in named]


def _as_they_will_be(people: Mapping[int, Person]) -> dict[int, Person]:
    """Return copies of the records, with the details that are still on their way to them."""
    expected = {pk: copy(person) for pk, person in people.items()}
    coming = GivenDetails.objects.filter(
        Exists(InboxEvent.objects.filter(id=OuterRef("event"), status__in=_MAY_COUNT)),
        person__among=people,
        way=GivenDetails.Way.BY_NAME,
        added__isnull=True,
    )
    for given in coming.order_by("pk") if people else ():
        person = expected[given.person_id]
        for name, value in given.values.items():
            setattr(person, name, getattr(person, name) or value)
    return expected


def _recognised(
    named: Sequence[Named], by_name: dict[str, list[Person]], expected: Mapping[int, Person]
) -> Iterator[Recognised]:
    names = _names(named)
    times = Counter(names)
    for name, each in zip(names, named, strict=True):
        given = each.person
        namesakes = [] if given.reference else by_name[name]
        fitting = [
            person
            for person in namesakes
            if not conflicts(as_record(given), expected[person.pk], "birth_date", "account")
        ]
        certain = len(fitting) == times[name] == 1
        yield Recognised(given, fitting[0] if certain else None, bool(namesakes))


def people_known_as(references: Collection[str]) -> dict[str, Person]:
    """Return the people by reference. A duplicate's reference gives the record that was kept."""
    found = Person.objects.filter(reference__among=references).select_related("merge__kept")
    return {p.reference: p.merge.kept if hasattr(p, "merge") else p for p in found}
