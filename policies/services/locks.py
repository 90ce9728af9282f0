"""Locking people and contracts, in the order that docs/architecture.md states."""

from collections.abc import Callable, Collection

from django.db import transaction
from django.db.models import QuerySet

from policies.models import Merge, Party, Person, StoredState
from policies.models.db import sql


def lock_records(find: Callable[[], Collection[int]]) -> None:
    """Lock the people whose ids `find` returns. The lock of a duplicate is the kept record's.

    Whoever held a lock may have merged, parted or erased its person. If other records are found
    after the wait, it lets go and starts again, so that it always locks in the order of the ids.
    """
    while sql.on_postgres() and (wanted := kept_records(find())):
        with transaction.atomic():
            _lock(Person.objects.filter(pk__among=wanted))
            if kept_records(find()) <= wanted:
                return
            transaction.set_rollback(True)


def kept_records(ids: Collection[int]) -> set[int]:
    """Return the ids, with the kept record's in place of each duplicate's."""
    if not ids:
        return set()
    kept = dict(Merge.objects.filter(duplicate__among=ids).values_list("duplicate", "kept"))
    return {kept.get(pk, pk) for pk in ids}


def lock_people_and_contracts(ids: Collection[int]) -> set[str]:
    """Lock these people and then their contracts, and return the contracts' numbers.

    No event can name the people meanwhile, so they gain no other contract.
    """
    lock_records(lambda: ids)
    parties = Party.objects.filter(person__among=kept_records(ids))
    numbers = set(parties.values_list("contract", flat=True))
    lock_contracts(numbers)
    return numbers


def lock_contracts(numbers: Collection[str]) -> None:
    """Lock those of the contracts that are not parked. Nobody decides the others."""
    lock_states(StoredState.objects.filter(number__among=numbers, fault=""))


def lock_states(states: QuerySet[StoredState]) -> None:
    """Lock stored states in the order of their numbers, which an `update` would not keep to."""
    _lock(states)


def _lock(rows: QuerySet[Person] | QuerySet[StoredState]) -> None:
    # SQLite has one writer, so a transaction holds every lock from its start.
    if sql.on_postgres():
        list(rows.order_by("pk").select_for_update(no_key=True).values_list("pk"))
