"""The rows that come with newly stored events: states to lock, people, and contracts."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from policies.lifecycle.events import Event
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.people import Named, PersonIn
from policies.lifecycle.rules.issue import Issue
from policies.models import Contract, Party, Person, Remittance, StoredState, sql
from policies.models.fields import folded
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


def register(entries: Sequence[Entry], now: datetime) -> None:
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
    naming = [entry for entry in entries if entry.named]
    if not naming:
        return
    people = _register_people(naming)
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
        for number, event, *_ in naming
        if isinstance(event, Issue)
    )


def _register_people(entries: Sequence[Entry]) -> dict[tuple[str, str, int], int]:
    """A known reference joins that person, whose details stay as the clerks have them."""
    mentions = [
        (number, event.id, named, _reference(event, named))
        for number, event, everyone, _ in entries
        for named in everyone
    ]
    new = {reference: _person(reference, named.person) for *_, named, reference in mentions[::-1]}
    Person.objects.bulk_create([new[reference] for reference in sorted(new)], ignore_conflicts=True)
    ids = dict(Person.objects.filter(reference__in=new).values_list("reference", "pk"))
    sql.append(
        Party,
        ("contract", "event", "role", "place", "person_id", "as_sent"),
        [
            (number, event_id, role, place, ids[reference], person.digest())
            for number, event_id, (role, place, person), reference in mentions
        ],
    )
    return {
        (event_id, named.role, named.place): ids[reference]
        for _, event_id, named, reference in mentions
    }


def _reference(event: Event, named: Named) -> str:
    return named.person.reference or derived_id("person", event.id, named.role, str(named.place))


def _person(reference: str, given: PersonIn) -> Person:
    details = given.model_dump(include=set(Person.DETAILS), exclude_none=True)
    return Person(reference=reference, **details).with_search_keys()
