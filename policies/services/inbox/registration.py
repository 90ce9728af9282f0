"""The rows that come with newly stored events: states to lock, people, and contracts."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from pydantic_core import to_jsonable_python

from policies.inputs.contract_numbers import keys_of
from policies.inputs.events import NamedIn
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.people import Named, PersonIn
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import PaymentReported
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.sources import GO_BETWEEN, account_digest, account_mark, name_digest
from policies.models import (
    AwaitedNumber,
    BatchPayment,
    Contract,
    GivenDetails,
    MoneyCheck,
    NumberKey,
    Party,
    Person,
    Remittance,
    StoredState,
)
from policies.models.db import sql
from policies.queries.payments.payers import Identity
from policies.queries.people.namesakes import KnownParties, Recognised, besides_the_name
from policies.services.inbox.parked import unpark
from policies.services.locks import lock_records, lock_states
from pricing.common.clock import today
from pricing.common.names import folded
from pricing.models import AssumptionSet

#: How many events' people are in memory together. An event may name over fifty.
EVENTS_AT_A_TIME = 100
_Way = GivenDetails.Way
_BATCHED = (PremiumPaid, PaymentReported)
_PERSON_COLUMNS = ("reference", *Person.DETAILS, "name_key", "phone_key")
_NO_DETAILS = {name: None if name in ("birth_date", "account") else "" for name in Person.DETAILS}


class Payer(NamedTuple):
    """Who sent a payment, and what they wrote."""

    name: str = ""
    account: dict[str, str] | str | None = None
    text: str = ""

    def as_remittance(self, payment: str) -> Remittance:
        is_a_go_between = account_mark(self.account) == GO_BETWEEN
        own_name = "" if is_a_go_between else Identity(self.name).own_name
        return Remittance(
            payment=payment,
            digest=account_digest(self.account) or None,
            name_digest=name_digest(own_name) or None,
            **self._asdict(),
        )


class Entry(NamedTuple):
    """An event that is ready for the inbox, with the people whom it names."""

    contract: str
    event: Event
    named: Sequence[Named] | NamedIn = ()
    payer: Payer | None = None
    #: The key of a number that this payment waits for.
    awaits: str = ""
    #: How the sender of money named its contract, where that is still to be looked up.
    written: str = ""
    #: The references that were sent as its `debtor` or its `of`, by those names.
    refers_to: Mapping[str, str] | None = None
    #: An issue gave its `assumption_version`, so a stored one on another is no repeat of it.
    names_its_version: bool = False


def register(entries: Sequence[Entry], now: datetime, seen: Container[str]) -> None:
    """Store the states, payers, people and contracts that come with these new events.

    `seen` holds the numbers that have a stored state already.
    """
    # Only the missing ones: inserting over a row that a worker is writing would wait for it.
    numbers = {entry.contract for entry in entries if entry.contract not in seen}
    sql.insert_missing(StoredState, ("number",), [(number,) for number in numbers])

    sent = [e.payer.as_remittance(e.event.id) for e in entries if e.payer]
    Remittance.objects.bulk_create(sent, ignore_conflicts=True)
    awaiting = [(e.event.id, e.contract, e.awaits) for e in entries if e.awaits]
    sql.append(AwaitedNumber, ("payment", "lies_under", "key"), awaiting)
    _register_batches(entries)
    issues = [entry for entry in entries if isinstance(entry.event, Issue)]
    changes = [entry for entry in entries if entry.named and not isinstance(entry.event, Issue)]
    made = _add_people_with_references(issues, changes)
    keys = [key for run in _groups(issues) for key in _register_contracts(run, now)]
    if keys:
        # A worker moves the money, since it must hold the number that the money lies under.
        awaited = AwaitedNumber.objects.filter(key__among=keys)
        if waiting := set(awaited.values_list("lies_under", flat=True)):
            states = StoredState.objects.filter(number__among=waiting)
            lock_states(states)
            states.update(next_change=today())
    _register_changes(changes, made)
    # What is voided may be what parked its contract.
    if voided := {entry.contract for entry in entries if isinstance(entry.event, Void)}:
        unpark(voided)


def _add_people_with_references(issues: Sequence[Entry], changes: Sequence[Entry]) -> set[str]:
    """Store the people whose references are new, and return those that only the changes made.

    Only these can clash with another request's, so they go in together, in one order.
    """
    rows = _person_rows(_with_references(issues))
    in_issues = set(rows)
    rows = _person_rows(_with_references(changes)) | rows
    made = sql.insert_new(Person, _PERSON_COLUMNS, list(rows.values()))
    if by_others := rows.keys() - made:
        # They are locked already, unless another request has only just made them.
        people = Person.objects.filter(reference__among=by_others)
        lock_records(lambda: set(people.values_list("pk", flat=True)))
    return made - in_issues


def _with_references(entries: Sequence[Entry]) -> Iterator[tuple[str, PersonIn]]:
    for entry in entries:
        for named in entry.named:
            if named.person.reference:
                yield named.person.reference, named.person


def _register_batches(entries: Sequence[Entry]) -> None:
    """Store which batch each payment is in, and have a worker add those batches up."""
    members = {
        (event.batch, event.payment if isinstance(event, PaymentReported) else event.id)
        for event in (entry.event for entry in entries)
        if isinstance(event, _BATCHED) and event.batch
    }
    if members:
        sql.insert_missing(BatchPayment, ("batch", "payment"), sorted(members))
        checks = {(MoneyCheck.Kind.BATCH.value, name) for name, _ in members}
        sql.append(MoneyCheck, ("kind", "subject"), sorted(checks))


def _groups(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    """Split the entries, in order, into groups in which no contract comes twice.

    An event may name a person whom the same contract's previous event has just added.
    """
    run: dict[str, Entry] = {}
    for entry in entries:
        if entry.contract in run or len(run) == EVENTS_AT_A_TIME:
            yield list(run.values())
            run = {}
        run[entry.contract] = entry._replace(named=list(entry.named))
    if run:
        yield list(run.values())


def _register_contracts(issues: Sequence[Entry], now: datetime) -> list[str]:
    """Store the contracts and their people, and return the keys of their numbers."""
    people = _register_people(issues, {}, set())
    stored_sets = AssumptionSet.objects.values_list("pk", "name", "version")
    sets = {(name, version): pk for pk, name, version in stored_sets}
    events = [(entry.contract, entry.event) for entry in issues if isinstance(entry.event, Issue)]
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
        for number, event in events
    )
    keys = [
        (key, number) for number, event in events for key in keys_of(number, event.printed_number)
    ]
    sql.append(NumberKey, ("key", "contract_id"), keys)
    return [key for key, _ in keys]


def _register_changes(changes: Sequence[Entry], made: set[str]) -> None:
    """Store the people whom later events name, and recognise those who are parties already."""
    parties = KnownParties()
    last = {entry.contract: entry.event.id for entry in changes}
    for run in _groups(changes):
        known = {}
        recognised = parties.recognise({entry.contract: [*entry.named] for entry in run})
        for entry, everyone in zip(run, recognised, strict=True):
            for (role, place, _), found in zip(entry.named, everyone, strict=True):
                if found.person:
                    known[_Place(entry.event.id, role, place)] = found
            if last[entry.contract] == entry.event.id:
                parties.forget(entry.contract)
        _register_people(run, known, made)
        if followed := [e.event.id for e in run if last[e.contract] != e.event.id]:
            parties.add_those_of(followed)


class _Place(NamedTuple):
    """The position at which an event names a person."""

    event: str
    role: str
    place: int


class _Mention(NamedTuple):
    contract: str
    where: _Place
    person: PersonIn
    reference: str


def _register_people(
    entries: Sequence[Entry], known: Mapping[_Place, Recognised], made: set[str]
) -> dict[tuple[str, str, int], int]:
    """Store the events' parties, and return each one's person id by event, role and place.

    A known reference names the stored person, whose details stay as the clerks have them. `made`
    holds the references that are new with a later event, and loses each at its first mention.
    """
    mentions = []
    for entry in entries:
        for named in entry.named:
            where = _Place(entry.event.id, named.role, named.place)
            party = known[where].person if where in known else None
            reference = party.reference if party else _reference_for(entry.event, named)
            mentions.append(_Mention(entry.contract, where, named.person, reference))
            if not (party or named.person.reference or isinstance(entry.event, Issue)):
                made.add(reference)
    new = _person_rows(
        (mention.reference, mention.person)
        for mention in mentions
        if not mention.person.reference and mention.where not in known
    )
    sql.insert_missing(Person, _PERSON_COLUMNS, list(new.values()))
    people = Person.objects.filter(reference__among={mention.reference for mention in mentions})
    person_ids, merge_ids = {}, {}
    for reference, pk, merged_into in people.values_list("reference", "pk", "merge__kept"):
        person_ids[reference] = merged_into or pk
        merge_ids[reference] = pk if merged_into else None
    sql.append(
        Party,
        ("contract", "event", "role", "place", "person_id", "merge_id", "as_sent"),
        [
            (number, *where, person_ids[reference], merge_ids[reference], person.digest())
            for number, where, person, reference in mentions
        ],
    )
    _keep_given_details(mentions, person_ids, known, made)
    return {mention.where: person_ids[mention.reference] for mention in mentions}


def _keep_given_details(
    mentions: Sequence[_Mention],
    person_ids: Mapping[str, int],
    known: Mapping[_Place, Recognised],
    made: set[str],
) -> None:
    """Store what the events say of their people, so that the records can follow their outcomes."""
    by_reference = {person_ids[each.reference] for each in mentions if each.person.reference}
    first_mentions = GivenDetails.objects.filter(person__among=by_reference, way=_Way.MADE)
    made_by_events = set(first_mentions.values_list("person", flat=True)) if by_reference else set()
    rows = []
    for number, where, given, reference in mentions:
        person, added = person_ids[reference], None
        if reference in made:
            made.remove(reference)
            made_by_events.add(person)
            way, details = _Way.MADE, besides_the_name(given)
            added = sorted(details)
        elif where in known:
            way, details = _Way.BY_NAME, known[where].details_to_keep()
        elif person in made_by_events:
            way, details = _Way.BY_REFERENCE, besides_the_name(given)
        else:
            continue
        if details or (way == _Way.MADE and given.reference):
            rows.append(
                (number, where.event, person, way.value, to_jsonable_python(details), added)
            )
    columns = ("contract", "event", "person_id", "way", "details", "added")
    sql.insert_missing(GivenDetails, columns, rows)


def _reference_for(event: Event, named: Named) -> str:
    return named.person.reference or derived_id("person", event.id, named.role, str(named.place))


def _person_rows(mentions: Iterable[tuple[str, PersonIn]]) -> dict[str, sql.Row]:
    """Return each reference's person, as the first mention describes them."""
    rows: dict[str, sql.Row] = {}
    for reference, given in mentions:
        if reference not in rows:
            rows[reference] = _person_row(reference, given)
    return rows


def _person_row(reference: str, given: PersonIn) -> sql.Row:
    details = _NO_DETAILS | given.details()
    return reference, *details.values(), *Person.search_keys(given.name or "", given.phone or "")
