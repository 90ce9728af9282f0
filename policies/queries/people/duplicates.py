"""Records that are likely to be of one person."""

from django.db.models import Q

from policies.models import Person
from policies.models.fields import name_words

_MOST_COMPARED, _MOST_OFFERED = 500, 10


def likely_duplicates(person: Person) -> list[Person]:
    """The same name, with nothing to tell them apart; or, under a changed surname, the same
    birth date and phone. The person need not be stored."""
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
    return [
        other
        for other in candidates[:_MOST_COMPARED]
        if not told_apart(person, other)
        and (
            same_name(person.name, other.name)
            or (born and phone and (born, phone) == (other.birth_date, other.phone_key))
        )
    ][:_MOST_OFFERED]


def told_apart(one: Person, other: Person) -> bool:
    return any(
        len({getattr(one, name), getattr(other, name)} - {None, ""}) > 1
        for name in ("birth_date", "sex")
    )


def same_name(one: str, other: str) -> bool:
    """In any order, with initials for words, and with or without the patronymic."""
    shorter, longer = sorted(map(name_words, (one, other)), key=len)
    if len(shorter) < min(2, len(longer)) or not any(len(w) > 1 and w in longer for w in shorter):
        return False
    for word in sorted(shorter, key=lambda word: word not in longer):
        fitting = [each for each in longer if word in (each, each[0]) or each == word[0]]
        if not fitting:
            return False
        longer.remove(word if word in fitting else fitting[0])
    return True
