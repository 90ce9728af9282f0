"""Telling whether a person whom an event names is already stored."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from policies.lifecycle.people import Named, PersonIn
from policies.lifecycle.rules.claims import Death
from policies.lifecycle.statuses import EventStatus, PayoutStatus
from policies.models import InboxEvent, Party, Person
from policies.models.fields import folded
from pricing.common.wording import Message, say

_WHERE_PAID = ("account", "bank_details")


class Recognised(NamedTuple):
    given: PersonIn
    #: The party who they are, if that is certain.
    person: Person | None
    has_namesake: bool

    def additions(self) -> dict[str, Any]:
        """What the party's record lacks. Nothing that is stored or approved changes."""
        if (person := self.person) is None:
            return {}
        given = self.given.model_dump(include=set(Person.DETAILS), exclude_none=True)
        going = person.payouts.filter(status__in=(PayoutStatus.APPROVED, PayoutStatus.SENT))
        kept = _WHERE_PAID if _has_account(person) or going.exists() else ()
        return {n: v for n, v in given.items() if v and not getattr(person, n) and n not in kept}

    def warnings(self) -> Iterator[Message]:
        name = self.given.name or ""
        if self.person is None and self.has_namesake:
            yield say(
                "{name} is already named on the contract. This one counts as another person, "
                "paid apart. If they are one person, edit their account on their page instead.",
                name=name,
            )
        elif self.person and _has_account(self.given) and not _has_account(self.person):
            if self.additions().keys() & _WHERE_PAID:
                yield say("{name} had no account, and gets this one.", name=name)
            else:
                yield say(
                    "{name} has an approved payout, so this account is not kept. "
                    "Enter it on their page.",
                    name=name,
                )


def recognise(number: str, named: Sequence[Named]) -> list[Recognised]:
    """One for each person named, in their order."""
    ids = Party.objects.filter(contract=number).values("person")
    parties, found = list(Person.objects.filter(pk__in=ids)), []
    times = Counter(folded(given.name or "") for *_, given in named)
    for *_, given in named:
        name = folded(given.name or "")
        namesakes = [] if given.reference else [p for p in parties if folded(p.name) == name]
        fitting = [person for person in namesakes if _may_be(given, person)]
        certain = len(fitting) == times[name] == 1
        found.append(Recognised(given, fitting[0] if certain else None, bool(namesakes)))
    return found


def people_known_as(references: Collection[str]) -> dict[str, Person]:
    """A duplicate's reference names the record that was kept."""
    found = Person.objects.filter(reference__in=references).select_related("merge__kept")
    return {p.reference: p.merge.kept if hasattr(p, "merge") else p for p in found}


def death_of(person: Person) -> InboxEvent | None:
    lives = person.insured_by.values("number")
    deaths = InboxEvent.objects.filter(contract__in=lives, type=Death.type)
    return deaths.filter(status=EventStatus.APPLIED).first()


def _has_account(person: Person | PersonIn) -> bool:
    return bool(person.account or person.bank_details)


def _may_be(given: PersonIn, person: Person) -> bool:
    if given.birth_date and person.birth_date and given.birth_date != person.birth_date:
        return False
    if given.account and person.account:
        parts = ("iban",) if given.account.iban else ("bic", "number")
        return all(getattr(given.account, part) == person.account.get(part) for part in parts)
    if given.bank_details and person.bank_details:
        return folded(given.bank_details) == folded(person.bank_details)
    return not (_has_account(given) and _has_account(person))
