"""Who has died, as the whole book knows it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from policies.models import Merge, RecordedDeath


def records_of_death(people: Collection[int]) -> dict[int, list[RecordedDeath]]:
    """Return each dead person's records, the earliest first. A duplicate's count as theirs."""
    kept = dict(Merge.objects.filter(kept__among=people).values_list("duplicate", "kept"))
    found = defaultdict(list)
    for row in RecordedDeath.objects.filter(person__among={*people, *kept}).order_by("day", "pk"):
        found[kept.get(row.person_id, row.person_id)].append(row)
    return dict(found)


def died_on(people: Collection[int]) -> dict[int, date]:
    return {person: records[0].day for person, records in records_of_death(people).items()}
