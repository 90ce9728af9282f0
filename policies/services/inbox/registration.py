"""The rows that come with newly stored events: states to lock, people, and contracts."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from policies.clock import today
from policies.inputs.contract_numbers import keys_of
from policies.lifecycle.events import Event
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.people import Named, PersonIn
from policies.lifecycle.rules.issue import Issue
from policies.models import (
    AccountChange,
    AwaitedNumber,
    Contract,
    NumberKey,
    Party,
    Person,
    Remittance,
    StoredState,
    sql,
)
from policies.models.fields import folded
from policies.queries.namesakes import Recognised, recognise
from pricing.models import AssumptionSet


class Payer(NamedTuple):
    """Who sent a payment, and what they wrote."""

    name: str = ""
    account: dict[str, str] | str | None = None
    text: str = ""


class Entry(NamedTuple):
    """An event ready for the inbox, and beside it the people whom it names."""

    contract: str
    event: Event
    named: Sequence[Named] = ()
    payer: Payer | None = None
    #: The key of a number that this payment waits for.
    awaits: str = ""


def register(entries: Sequence[Entry], now: datetime, user_id: int | None) -> None:
    numbers = {entry.contract for entry in entries}
    # Only the missing ones: inserting over a row that a worker is writing would wait for it.
    numbers -= set(
        StoredState.objects.filter(number__among=numbers).values_list("number", flat=True)
    )
    sql.insert_new(StoredState, ("number",), [(number,) for number in numbers])

    Remittance.objects.bulk_create(
        [Remittance(payment=e.event.id, **e.payer._asdict()) for e in entries if e.payer],
        ignore_conflicts=True,
    )
    awaiting = [(e.event.id, e.contract, e.awaits) for e in entries if e.awaits]
    sql.append(AwaitedNumber, ("payment", "lies_under", "key"), awaiting)
    if issues := [entry for entry in entries if isinstance(entry.event, Issue)]:
        _register_contracts(issues, now)
    # One at a time, since each may name a person whom the one before it brought.
    for entry in entries:
        if entry.named and not isinstance(entry.event, Issue):
            _register_people([entry], _parties_named_again(entry, user_id))


def _register_contracts(issues: Sequence[Entry], now: datetime) -> None:
    people = _register_people(issues, {})
    sets = {(n, v): pk for pk, n, v in AssumptionSet.objects.values_list("pk", "name", "version")}
    Contract.objects.bulk_create(
        Contract(
            number=number,
            state_id=number,
            printed_number=event.printed_number,
            printed_key=folded(event.printed_number),
            product=event.terms.product,
            currency=event.terms.currency,
            start_date=event.terms.start_date,
            assumption_set_id=sets[event.assumption_set, event.assumption_version],
            insured_id=people[event.id, "insured", 0],
            holder_id=people.get((event.id, "holder", 0), people[event.id, "insured", 0]),
            issued_at=now,
        )
        for number, event, *_ in issues
        if isinstance(event, Issue)
    )
    keys = [
        (key, number)
        for number, event, *_ in issues
        if isinstance(event, Issue)
        for key in keys_of(number, event.printed_number)
    ]
    sql.append(NumberKey, ("key", "contract_id"), keys)
    # A worker moves the money, since it must hold the number that the money lies under.
    awaiting = AwaitedNumber.objects.filter(key__among=[key for key, _ in keys])
    if waiting := set(awaiting.values_list("lies_under", flat=True)):
        StoredState.objects.filter(number__among=waiting).update(next_change=today())


def _parties_named_again(entry: Entry, user_id: int | None) -> dict[tuple[str, int], str]:
    """Their references, by role and place."""
    references = {}
    for named, found in zip(entry.named, recognise(entry.contract, entry.named), strict=True):
        if found.person:
            references[named.role, named.place] = found.person.reference
            if found.additions():
                _fill_in(found, found.person.pk, user_id)
    return references


def _fill_in(found: Recognised, person_id: int, user_id: int | None) -> None:
    """Under the lock that an approval takes, so that none is given meanwhile."""
    person, now = Person.objects.select_for_update(no_key=True).get(pk=person_id), sql.stamp()
    for name, value in found._replace(person=person).additions().items():
        setattr(person, name, value)
        if name in Person.AS_PAYEE:
            person.changed_at = now
            AccountChange.objects.create(person=person, field=name, at=now, by_id=user_id)
    person.with_search_keys().save()


def _register_people(
    entries: Sequence[Entry], known: Mapping[tuple[str, int], str]
) -> dict[tuple[str, str, int], int]:
    """A known reference joins that person, whose details stay as the clerks have them."""
    mentions = [
        (number, event.id, named, known.get(named[:2]) or _reference(event, named))
        for number, event, everyone, *_ in entries
        for named in everyone
    ]
    new = {reference: _person(reference, named.person) for *_, named, reference in mentions[::-1]}
    Person.objects.bulk_create([new[reference] for reference in sorted(new)], ignore_conflicts=True)
    found = Person.objects.filter(reference__in=new).values_list("reference", "pk", "merge__kept")
    ids = {reference: (kept, pk) if kept else (pk, None) for reference, pk, kept in found}
    sql.append(
        Party,
        ("contract", "event", "role", "place", "person_id", "merge_id", "as_sent"),
        [
            (number, event_id, role, place, *ids[reference], person.digest())
            for number, event_id, (role, place, person), reference in mentions
        ],
    )
    return {
        (event_id, named.role, named.place): ids[reference][0]
        for _, event_id, named, reference in mentions
    }


def _reference(event: Event, named: Named) -> str:
    return named.person.reference or derived_id("person", event.id, named.role, str(named.place))


def _person(reference: str, given: PersonIn) -> Person:
    details = given.model_dump(include=set(Person.DETAILS), exclude_none=True)
    return Person(reference=reference, **details).with_search_keys()
