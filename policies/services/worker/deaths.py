"""Keeping the deaths that contracts record, and taking them to those people's other contracts.

A replay only leaves a note. A worker reads it once it is committed, and so sees both a death and a
contract that names the person, whichever came first and whoever decided each.
"""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.notices import DeathLearnt
from policies.models import DeathCheck, RecordedDeath
from policies.queries.people.deaths import records_of_death
from policies.services.inbox.deaths import contracts_of, tell_of_deaths
from policies.services.worker.batch import Batch

_NOTES_AT_A_TIME = 1000
#: A `RecordedDeath`'s contract, event, person and day.
DeathRow = tuple[str, str, int, date]


def replayed_deaths(replay: Replay) -> set[DeathRow]:
    state = replay.state
    deaths = state.deaths if state else ()
    return {(replay.history.number, d.event, replay.history.people[d.of].id, d.day) for d in deaths}


def stored_deaths(numbers: Collection[str]) -> set[DeathRow]:
    rows = RecordedDeath.objects.filter(contract__among=numbers)
    return set(rows.values_list("contract", "event", "person", "day"))


def record_deaths(batch: Batch) -> None:
    replays = {each.number: each.replay for each in batch.replayed_from_the_issue}
    if not replays:
        return
    was = stored_deaths(replays)
    now = {row for replay in replays.values() for row in replayed_deaths(replay)}
    if gone := was - now:
        RecordedDeath.objects.filter(
            event__among={event for _, event, _, _ in gone}, contract__among=replays
        ).delete()
    RecordedDeath.objects.bulk_create(
        RecordedDeath(contract=number, event=event, person_id=person, day=day)
        for number, event, person, day in now - was
    )
    notes = [DeathCheck(person_id=person) for person in {row[2] for row in was ^ now}]
    dead = records_of_death({p.id for r in replays.values() for p in r.history.people.values()})
    for number, replay in replays.items():
        history = replay.history
        elsewhere = (r for p in history.people.values() for r in dead.get(p.id, ()))
        if any(record.contract != number for record in elsewhere) or any(
            type(event) is DeathLearnt for event in history.events
        ):
            notes.append(DeathCheck(contract=number))
    DeathCheck.objects.bulk_create(notes)


def deaths_to_tell() -> QuerySet[DeathCheck]:
    return DeathCheck.objects.order_by("pk")


def spread_deaths() -> int:
    """Tell the contracts that the notes bear on, and return how many notes are done with."""
    if not deaths_to_tell().exists():
        return 0
    with transaction.atomic():
        notes = list(deaths_to_tell().select_for_update(skip_locked=True)[:_NOTES_AT_A_TIME])
        numbers = contracts_of({note.person_id for note in notes if note.person_id})
        tell_of_deaths(numbers | {note.contract for note in notes if note.contract})
        DeathCheck.objects.filter(pk__among=[note.pk for note in notes]).delete()
    return len(notes)
