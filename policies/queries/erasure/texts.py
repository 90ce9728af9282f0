"""Finding a person in what staff and senders have typed, and in the names of files."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q

from policies.lifecycle.event_fields import Kind
from policies.lifecycle.events import EVENT_TYPES
from policies.models import Alert, AuditEntry, InboxEvent, Job, Note, StoredState
from policies.queries.erasure.candidates import Candidate, Certainty, MentionPlace
from policies.queries.erasure.mentions import texts_in
from policies.queries.erasure.subjects import ErasureSubject

#: The channel of an imported event is one of these, a space, and the file's name.
FILE_CHANNELS = ("register", "statement", "camt", "book")
IMPORTS = (Job.Kind.PAYMENTS, Job.Kind.CONTRACTS)


def typed_fields() -> dict[str, list[str]]:
    """Return the names of the fields of free text, by the types of event that have any."""
    fields = {
        kind.type: [name for name, asked in kind.asks.items() if asked.kind is Kind.TEXT]
        for kind in EVENT_TYPES.values()
    }
    return {kind: names for kind, names in fields.items() if names}


def in_text(
    subject: ErasureSubject, place: MentionPlace, number: str, row: int | str, stored: Any
) -> Iterator[Candidate]:
    """Yield a candidate for each mention in one row's text or JSON."""
    # A purpose that is left on their own contract is another payer's.
    is_theirs = number in subject.own and place is not MentionPlace.PURPOSE
    for text in dict.fromkeys(texts_in(stored)):
        for mention in subject.mentions.find(text, loosely=number in subject.named_on):
            certainty = Certainty.of(mention, is_on_their_contract=is_theirs)
            yield Candidate(place, number, text, mention, certainty, [row])


def in_typed_text(subject: ErasureSubject) -> Iterator[Candidate]:
    """Yield the mentions in other contracts' notes and reasons, in alerts and in the trail."""
    elsewhere = subject.within_reach("contract") & ~Q(contract__among=subject.own)
    notes = Note.objects.filter(elsewhere, text__regex=subject.mentions.hint)
    for pk, number, text in notes.values_list("pk", "contract", "text").iterator():
        yield from in_text(subject, MentionPlace.NOTE, number, pk, text)

    fields = typed_fields()
    events = InboxEvent.objects.filter(elsewhere, type__in=fields)
    for event in events.only("contract", "type", "details").iterator():
        typed = [(event.details or {}).get(name) for name in fields[event.type]]
        yield from in_text(subject, MentionPlace.REASON, event.contract, event.pk, typed)

    alerts = Alert.objects.filter(subject.within_reach("contract"))
    for pk, number, message in alerts.values_list("pk", "contract", "message").iterator():
        yield from in_text(subject, MentionPlace.ALERT, number, pk, message)

    trail = AuditEntry.objects.filter(
        subject.within_reach("subject"), subject__in=StoredState.objects.values("number")
    )
    for pk, number, *said in trail.values_list("pk", "subject", "message", "changes").iterator():
        yield from in_text(subject, MentionPlace.AUDIT_ENTRY, number, pk, said)


def in_file_names(subject: ErasureSubject) -> Iterator[Candidate]:
    """Yield the mentions in the names of imported files, which jobs and events both keep."""
    on_theirs = _file_names(Q(contract__among=subject.named_on))
    names = set(on_theirs)
    if not subject.payment:
        names |= _file_names(Q())
        names.update(Job.objects.filter(kind__in=IMPORTS).values_list("name", flat=True))
    for name in names:
        for mention in subject.mentions.find(name, loosely=name in on_theirs):
            yield Candidate(MentionPlace.FILE_NAME, "", name, mention, Certainty.of(mention))


def _file_names(of_events: Q) -> set[str]:
    channels = InboxEvent.objects.filter(of_events).values_list("channel", flat=True).distinct()
    parts = (channel.partition(" ") for channel in channels)
    return {name for kind, _, name in parts if kind in FILE_CHANNELS}
