"""Records that are likely to be of one person."""

from django.db.models import Q

from policies.models import Person
from policies.queries.people.identity import conflicts
from pricing.common.names import name_words

_MOST_COMPARED, _MOST_OFFERED = 500, 10


def likely_duplicates(person: Person) -> list[Person]:
    """Return the records that are likely to be of this person, who need not be stored.

    They have the same name and nothing to tell them apart, or the same birth date and phone under a
    changed surname.
    """
    words, born, phone = name_words(person.name), person.birth_date, person.phone_key
    whole = [Q(name_key__contains=word) for word in words if len(word) > 1]
    if not whole:
        return []
    near = Q(*whole, *(Q(name_key__may_contain=word) for word in words if len(word) > 1))
    if born:
        near &= Q(birth_date=None)
        near |= Q(Q(*whole, _connector=Q.OR), birth_date=born)
    if phone:
        near |= Q(phone_key=phone)
    candidates = Person.current().filter(near).exclude(pk=person.pk).order_by("-pk")
    likely = [other for other in candidates[:_MOST_COMPARED] if _is_likely_duplicate(person, other)]
    return likely[:_MOST_OFFERED]


def _is_likely_duplicate(person: Person, other: Person) -> bool:
    differing = conflicts(person, other, "name", "birth_date", "sex")
    if differing == ["name"] and person.birth_date and person.phone_key:
        return person.birth_date == other.birth_date and person.phone_key == other.phone_key
    return not differing
