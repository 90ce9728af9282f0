"""The rows that come with newly stored events: states to lock, people, and contracts."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from policies.clock import today
from policies.inputs.contract_numbers import keys_of
from policies.inputs.events import NamedIn
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.people import Named, PersonIn
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.voids import Void
from policies.models import (
    AccountChange,
    AwaitedNumber,
    Contract,
    NumberKey,
    Party,
    Person,
    Remittance,
    StoredState,
)
from policies.models.db import sql
from policies.models.fields import folded
from policies.queries.people.namesakes import KnownParties, Recognised
from policies.services.access import Sender
from policies.services.inbox.parked import unpark
from pricing.models import AssumptionSet

#: So many events' people are in memory together. An event may name over fifty.
AT_A_TIME = 100
_PERSON = ("reference", *Person.DETAILS, "name_key", "phone_key")
_NO_DETAILS = {name: None if name in ("birth_date", "account") else "" for name in Person.DETAILS}


class Payer(NamedTuple):
    """Who sent a payment, and what they wrote."""

    name: str = ""
    account: dict[str, str] | str | None = None
    text: str = ""


class Entry(NamedTuple):
    """An event ready for the inbox, and beside it the people whom it names."""

    contract: str
    event: Event
    named: Sequence[Named] | NamedIn = ()
    payer: Payer | None = None
    #: The key of a number that this payment waits for.
    awaits: str = ""
    #: How the sender of money named its contract, where that is still to be looked up.
    written: str = ""


def register(entries: Sequence[Entry], now: datetime, by: Sender, seen: Container[str]) -> None:
    # Only the missing ones: inserting over a row that a worker is writing would wait for it.
    numbers = {entry.contract for entry in entries if entry.contract not in seen}
    sql.insert_missing(StoredState, ("number",), [(number,) for number in numbers])

    Remittance.objects.bulk_create(
        [Remittance(payment=e.event.id, **e.payer._asdict()) for e in entries if e.payer],
        ignore_conflicts=True,
    )
    awaiting = [(e.event.id, e.contract, e.awaits) for e in entries if e.awaits]
    sql.append(AwaitedNumber, ("payment", "lies_under", "key"), awaiting)
    issues = [entry for entry in entries if isinstance(entry.event, Issue)]
    changes = [entry for entry in entries if entry.named and not isinstance(entry.event, Issue)]
    # Only these can clash with another request's, so they go in together, in one order.
    _add_people(
        (person.reference, person)
        for entry in (*issues, *changes)
        for *_, person in entry.named
        if person.reference
    )
    keys = [key for run in _runs(issues) for key in _register_contracts(run, now)]
    if keys:
        # A worker moves the money, since it must hold the number that the money lies under.
        awaited = AwaitedNumber.objects.filter(key__among=keys)
        if waiting := set(awaited.values_list("lies_under", flat=True)):
            StoredState.objects.filter(number__among=waiting).update(next_change=today())
    _register_changes(changes, by)
    # What is voided may be what parked its contract.
    if voided := {entry.contract for entry in entries if isinstance(entry.event, Void)}:
        unpark(voided)


def _runs(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    """In their order. None has a contract twice: an event may name one whom the last brought."""
    run: dict[str, Entry] = {}
    for entry in entries:
        if entry.contract in run or len(run) == AT_A_TIME:
            yield list(run.values())
            run = {}
        run[entry.contract] = entry._replace(named=list(entry.named))
    if run:
        yield list(run.values())


def _register_contracts(issues: Sequence[Entry], now: datetime) -> list[str]:
    """Gives the keys of their numbers."""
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
    return [key for key, _ in keys]


def _register_changes(changes: Sequence[Entry], by: Sender) -> None:
    parties, last = KnownParties(), {entry.contract: entry.event.id for entry in changes}
    for run in _runs(changes):
        known = {}
        recognised = parties.recognise({entry.contract: [*entry.named] for entry in run})
        for entry, everyone in zip(run, recognised, strict=True):
            for (role, place, _), found in zip(entry.named, everyone, strict=True):
                if found.person:
                    known[entry.event.id, role, place] = found.person.reference
                    if found.additions():
                        _fill_in(found, found.person.pk, by)
                        found.person.refresh_from_db()
            if last[entry.contract] == entry.event.id:
                parties.forget(entry.contract)
        _register_people(run, known)
        if followed := [e.event.id for e in run if last[e.contract] != e.event.id]:
            parties.add_those_of(followed)


def _fill_in(found: Recognised, person_id: int, by: Sender) -> None:
    """Under the lock that an approval takes, so that none is given meanwhile."""
    person, now = Person.objects.select_for_update(no_key=True).get(pk=person_id), sql.stamp()
    for name, value in found._replace(person=person).additions().items():
        setattr(person, name, value)
        if name in Person.AS_PAYEE:
            person.changed_at = now
            AccountChange.objects.create(
                person=person, field=name, at=now, by_id=by.user_id, key_name=by.key_name
            )
    person.with_search_keys().save()


def _register_people(
    entries: Sequence[Entry], known: Mapping[tuple[str, str, int], str]
) -> dict[tuple[str, str, int], int]:
    """A known reference joins that person, whose details stay as the clerks have them."""
    mentions = [
        (number, event.id, named, known.get((event.id, *named[:2])) or _reference(event, named))
        for number, event, everyone, *_ in entries
        for named in everyone
    ]
    _add_people(
        (reference, person)
        for _, event_id, (role, place, person), reference in mentions
        if not person.reference and (event_id, role, place) not in known
    )
    people = Person.objects.filter(reference__among={reference for *_, reference in mentions})
    found = people.values_list("reference", "pk", "merge__kept")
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


def _add_people(mentions: Iterable[tuple[str, PersonIn]]) -> None:
    """Each as first described, unless the reference is known."""
    rows: dict[str, sql.Row] = {}
    for reference, given in mentions:
        if reference not in rows:
            rows[reference] = _person(reference, given)
    sql.insert_missing(Person, _PERSON, list(rows.values()))


def _person(reference: str, given: PersonIn) -> sql.Row:
    details = _NO_DETAILS | given.details()
    return reference, *details.values(), *Person.search_keys(given.name or "", given.phone or "")
