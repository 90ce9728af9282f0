"""Questioning terms or an event that name someone who has died."""

from collections.abc import Iterator, Sequence

from policies.lifecycle.people import Named, PersonIn
from policies.models import Person
from policies.queries.people.deaths import records_of_death
from policies.queries.people.namesakes import people_known_as, recognise
from pricing.common.names import same_name
from pricing.common.privacy import Private
from pricing.wording import Message, say

_ON_A_CONTRACT = say("{name} died on {day}, as contract {number} records.")
_ON_THEIR_PAGE = say("{name} died on {day}, as their own page records.")


def doubts_about_the_dead(named: Sequence[Named], number: str = "") -> Iterator[Message]:
    """Yield a doubt for each dead person who is named, or whose name and birth date are given."""
    named = [each for each in named if each.person.name or each.person.reference]
    if not named:
        return
    known = people_known_as({each.person.reference or "" for each in named})
    people: dict[int, Person] = {}
    for given, party, _ in recognise(number, named):
        stored = known.get(given.reference or "") or party
        people |= {person.pk: person for person in ([stored] if stored else _doubles_of(given))}
    for pk, (first, *_) in records_of_death(people).items():
        sentence = _ON_A_CONTRACT if first.contract else _ON_THEIR_PAGE
        name = Private(people[pk].name)
        yield sentence.with_values(name=name, day=first.day, number=first.contract)


def _doubles_of(given: PersonIn) -> list[Person]:
    if not (given.name and given.birth_date):
        return []
    born_then = Person.current().filter(birth_date=given.birth_date)
    return [person for person in born_then if same_name(person.name, given.name)]
