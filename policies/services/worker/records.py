"""People's records follow the events that count, and lose what the others gave them.

A worker that holds contracts may not wait for a person's lock. So a replay only leaves a note, and
the record changes in a transaction of its own, which locks the person first.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping

from django.db.models import Q, QuerySet

from policies.lifecycle.statuses import EventStatus, PayoutStatus
from policies.models import GivenDetails, InboxEvent, Merge, Party, Person, RecordCheck
from policies.queries.people.namesakes import details_to_add
from policies.queries.state.histories import UNDECIDED
from policies.services.access import Sender
from policies.services.locks import kept_records, lock_people_and_contracts
from policies.services.people import set_details
from policies.services.worker.batch import Batch
from pricing.wording import Message, say

_NOTES_AT_A_TIME = 100
_Way = GivenDetails.Way


def note_given_details(batch: Batch) -> None:
    """Note each person who was described by an event that has begun or ceased to count."""
    replays = {each.number: each.replay for each in batch.replayed_from_the_issue}
    if not replays:
        return
    events = {event.id for replay in replays.values() for event in replay.history.events}
    given, people = GivenDetails.objects.filter(contract__among=replays), set()
    for number, event_id, person, added in given.values_list(
        "contract", "event", "person", "added"
    ):
        counts = replays[number].outcome(event_id).status is EventStatus.APPLIED
        if event_id in events and counts != (added is not None):
            people.add(person)
    RecordCheck.objects.bulk_create(RecordCheck(person_id=person) for person in people)


def records_to_check() -> QuerySet[RecordCheck]:
    return RecordCheck.objects.order_by("pk")


def next_people_to_check() -> set[int]:
    return set(records_to_check().values_list("person", flat=True)[:_NOTES_AT_A_TIME])


def update_records(noted: Collection[int]) -> set[str]:
    """Bring these people's records up to date, and return the contracts to replay for that."""
    lock_people_and_contracts(noted)
    changed = []
    for person in Person.objects.filter(pk__among=kept_records(noted)):
        theirs = Q(person=person) | Q(person__merge__kept=person)
        notes, was = list(records_to_check().filter(theirs)), person.changed_at
        if notes and not person.erased_at:
            _Record(person, GivenDetails.objects.filter(theirs)).follow_events()
            for note in (note for note in notes if note.event):
                by = InboxEvent.objects.get(id=note.event).entered_by
                set_details(person, {"birth_date": note.birth_date, "sex": note.sex}, by)
        RecordCheck.objects.filter(pk__among=[note.pk for note in notes]).delete()
        if person.changed_at != was:
            changed.append(person.pk)
    return set(Party.objects.filter(person__among=changed).values_list("contract", flat=True))


class _Record:
    """A locked person's record, with all that events have given of them."""

    def __init__(self, person: Person, given: QuerySet[GivenDetails]) -> None:
        self._person, self._given = person, list(given.order_by("pk"))
        events = InboxEvent.objects.filter(id__among={each.event for each in self._given})
        self._events = {event.id: event for event in events}
        #: By the id of given details: the fields that an event which has ceased leaves to them.
        self._handed = defaultdict[int, list[str]](list)
        self._was_paid = person.payouts.filter(
            status__in=(PayoutStatus.SENT, PayoutStatus.SETTLED)
        ).exists()
        is_unmade = any(
            _has_ceased(self._events[each.event]) and (each.added is None or not self._was_paid)
            for each in self._given
            if each.way == _Way.MADE
        )
        self._counting = [
            each
            for each in self._given
            if self._events[each.event].status == EventStatus.APPLIED
            and (is_unmade or each.way != _Way.BY_REFERENCE)
        ]

    def follow_events(self) -> None:
        emptied = set[str]()
        for given in self._given:
            if given.added is not None and _has_ceased(self._events[given.event]):
                emptied |= self._take_back(given)
        for given in self._counting:
            values = given.values
            if given.added is not None:
                values = {name: values[name] for name in emptied & values.keys()}
            self._add(given, values, replacing=emptied)
        for given in self._given:
            if given.added is None and self._events[given.event].status == EventStatus.APPLIED:
                given.added = []
            given.save(update_fields=["person", "added"])

    def _take_back(self, given: GivenDetails) -> set[str]:
        """Empty the fields that only this event gave, and return their names."""
        if given.way == _Way.MADE and self._was_paid:
            # They may owe the money back, and must not be taken for a namesake.
            return set()
        fields = {name for name in given.added if not self._hand_over(given, name)}
        given.added = None
        why = say("Took back what event {event} gave, since it does not count.", event=given.event)
        if merge := Merge.objects.filter(duplicate=given.person_id).first():
            _empty(merge.duplicate, fields, why)
            fields = {
                name
                for name in fields.intersection(merge.taken)
                if getattr(self._person, name) == given.values[name]
            }
        _empty(self._person, fields, why)
        return fields

    def _hand_over(self, given: GivenDetails, name: str) -> bool:
        """Leave the field to an event that counts and gave the same, if there is one."""
        for other in self._counting:
            if (other.person_id, other.details.get(name)) == (given.person_id, given.details[name]):
                self._handed[other.pk].append(name)
                return True
        return False

    def _add(
        self, given: GivenDetails, values: Mapping[str, object], replacing: Collection[str]
    ) -> None:
        details = details_to_add(self._person, values, replacing)
        why = say("Took from event {event} what the record lacked.", event=given.event)
        set_details(self._person, details, _sender_of(self._events[given.event]), why)
        if details:
            given.person = self._person
        given.added = sorted({*(given.added or ()), *details, *self._handed[given.pk]})


def _has_ceased(event: InboxEvent) -> bool:
    return event.status != EventStatus.APPLIED and event.status not in UNDECIDED


def _empty(person: Person, fields: Collection[str], why: Message) -> None:
    blank = Person()
    set_details(person, {name: getattr(blank, name) for name in fields}, None, why)


def _sender_of(event: InboxEvent) -> Sender:
    kind, _, name = event.channel.partition(" ")
    key_name = name if kind == "key" else ""
    return Sender(event.channel, user_id=event.entered_by_id, key_name=key_name)
