"""Telling whether a person whom an event names is already stored."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet

from policies.lifecycle.people import Named, PersonIn
from policies.lifecycle.statuses import PayoutStatus
from policies.models import Party, Person
from policies.queries.people.identity import as_record, conflicts, has_account
from pricing.common.names import folded
from pricing.wording import Message, say

_WHERE_PAID = ("account", "bank_details")


class Recognised(NamedTuple):
    """A person whom an event names, and the party of the contract who they may be."""

    given: PersonIn
    #: The party who they are, if that is certain.
    person: Person | None
    has_namesake: bool

    def additions(self) -> dict[str, Any]:
        """Return the given details that the party's record lacks.

        An account is not added if the party has one, or has an approved or sent payout.
        """
        if (person := self.person) is None:
            return {}
        lacking = {n: v for n, v in self.given.details().items() if v and not getattr(person, n)}
        if not lacking.keys() & _WHERE_PAID:
            return lacking
        going = person.payouts.filter(status__in=(PayoutStatus.APPROVED, PayoutStatus.SENT))
        kept = _WHERE_PAID if has_account(person) or going.exists() else ()
        return {n: v for n, v in lacking.items() if n not in kept}

    def warnings(self) -> Iterator[Message]:
        name = self.given.name or ""
        if self.person is None and self.has_namesake:
            yield say(
                "{name} is already named on the contract. This one counts as another person, "
                "paid apart. If they are one person, edit their account on their page instead.",
                name=name,
            )
        elif self.person and has_account(self.given) and not has_account(self.person):
            if self.additions().keys() & _WHERE_PAID:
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
        """Yield, for each contract, which of its parties the named people are.

        It compares a contract's people only when its turn comes, and so sees the caller's changes
        so far.
        """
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
        for number, named in asked.items():
            by_name = {name: [people[pk] for pk in ids] for name, ids in namesakes[number].items()}
            yield list(_recognised(named, by_name))

    def add_those_of(self, event_ids: Collection[str]) -> None:
        self._read(Party.objects.filter(event__among=event_ids))

    def forget(self, number: str) -> None:
        del self._ids[number]

    def _read(self, parties: QuerySet[Party]) -> None:
        for number, pk, name in parties.values_list("contract", "person", "person__name"):
            ids = self._ids[number].setdefault(folded(name), [])
            if pk not in ids:
                ids.append(pk)


def recognise(number: str, named: Sequence[Named]) -> list[Recognised]:
    """Return, for each named person in order, which party of the contract they are."""
    return next(KnownParties().recognise({number: named}))


def _names(named: Sequence[Named]) -> list[str]:
    return [folded(each.person.name or "") for each in named]


def _recognised(named: Sequence[Named], by_name: dict[str, list[Person]]) -> Iterator[Recognised]:
    names = _names(named)
    times = Counter(names)
    for name, each in zip(names, named, strict=True):
        given = each.person
        namesakes = [] if given.reference else by_name[name]
        fitting = [
            person
            for person in namesakes
            if not conflicts(as_record(given), person, "birth_date", "account")
        ]
        certain = len(fitting) == times[name] == 1
        yield Recognised(given, fitting[0] if certain else None, bool(namesakes))


def people_known_as(references: Collection[str]) -> dict[str, Person]:
    """Return the people by reference. A duplicate's reference gives the record that was kept."""
    found = Person.objects.filter(reference__among=references).select_related("merge__kept")
    return {p.reference: p.merge.kept if hasattr(p, "merge") else p for p in found}
