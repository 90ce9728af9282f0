"""Who has died, as the whole book knows it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from itertools import permutations

from django.db.models import QuerySet

from policies.models import Merge, NotifiedDeath, Person, RecordedDeath
from pricing.common.names import same_name

_WORDS_OF_A_FULL_NAME = (3, 4)


def records_of_death(people: Collection[int]) -> dict[int, list[RecordedDeath]]:
    """Return each dead person's records, the earliest first. A duplicate's count as theirs."""
    kept = dict(Merge.objects.filter(kept__among=people).values_list("duplicate", "kept"))
    found = defaultdict(list)
    for row in RecordedDeath.objects.filter(person__among={*people, *kept}).order_by("day", "pk"):
        found[kept.get(row.person_id, row.person_id)].append(row)
    return dict(found)


def died_on(people: Collection[int]) -> dict[int, date]:
    return {person: records[0].day for person, records in records_of_death(people).items()}


def dead_or_notified() -> QuerySet[Person]:
    """Return the people whose death is recorded, or notified and not decided yet."""
    recorded = RecordedDeath.objects.values_list("person", flat=True).order_by()
    notified = NotifiedDeath.objects.values_list("person", flat=True).order_by()
    return Person.current().filter(pk__in=recorded.union(notified))


def reports_of_death(people: Collection[int]) -> dict[int, list[RecordedDeath | NotifiedDeath]]:
    """Return what suggests that each person has died: open notices, and all news of twins."""
    twins = twins_of(people, dead_or_notified())
    all_twins = set[int]().union(*twins.values())
    records = records_of_death(all_twins) if twins else {}
    notices = defaultdict(list)
    for notice in NotifiedDeath.objects.filter(person__among={*people, *all_twins}):
        notices[notice.person_id].append(notice)
    found: dict[int, list[RecordedDeath | NotifiedDeath]] = {}
    for person in people:
        found[person] = [*notices.get(person, ())]
        for twin in twins.get(person, ()):
            found[person] += (*records.get(twin, ()), *notices.get(twin, ()))
    return found


def all_news_of_death(people: Collection[int]) -> dict[int, list[RecordedDeath | NotifiedDeath]]:
    """Return each open notice and each record of a person's death, or of a twin's."""
    reports, records = reports_of_death(people), records_of_death(people)
    return {person: [*reports[person], *records.get(person, ())] for person in people}


def dead_namesakes(people: Collection[int]) -> dict[int, set[int]]:
    """Return who has each person's full name and is or may be dead, if either has no birth date.

    A full name has a patronymic. Its words may come in any order.
    """
    by_spelling = defaultdict(set)
    own = Person.objects.filter(pk__among=people)
    for person, name, born in own.values_list("pk", "name_key", "birth_date"):
        if len(words := name.split()) in _WORDS_OF_A_FULL_NAME:
            for order in permutations(words):
                by_spelling[" ".join(order)].add((person, born))
    if not by_spelling:
        return {}
    found = defaultdict(set)
    namesakes = dead_or_notified().filter(name_key__among=by_spelling)
    for other, name, other_born in namesakes.values_list("pk", "name_key", "birth_date"):
        for person, born in by_spelling[name]:
            if person != other and not (born and other_born):
                found[person].add(other)
    return dict(found)


def twins_of(people: Collection[int], among: QuerySet[Person]) -> dict[int, set[int]]:
    """Return, for each person who has any, the other records with their name and birth date."""
    own = Person.objects.filter(pk__among=people, birth_date__isnull=False)
    by_birth = defaultdict(list)
    born_then = among.filter(birth_date__in=own.values("birth_date"))
    for pk, born, name in born_then.values_list("pk", "birth_date", "name"):
        by_birth[born].append((pk, name))
    twins = defaultdict(set)
    for pk, born, name in own.filter(birth_date__among=by_birth).values_list(
        "pk", "birth_date", "name"
    ):
        for other, other_name in by_birth[born]:
            if other != pk and same_name(name, other_name):
                twins[pk].add(other)
    return dict(twins)
