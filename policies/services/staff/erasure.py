"""Erasing a person, or a payer. Terms, events and the ledger stay."""

from collections.abc import Collection, Iterator
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from policies.clock import today
from policies.lifecycle.event_fields import Kind
from policies.lifecycle.events import EVENT_TYPES
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.voids import Void, voided
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, UNPAID, EventStatus, PayoutStatus, Status
from policies.lifecycle.to_pay import last_day_to_reinstate
from policies.models import (
    Alert,
    AuditEntry,
    InboxEvent,
    Job,
    Note,
    Notice,
    NoticeKind,
    Party,
    Person,
    Remittance,
    StoredPayout,
)
from policies.queries.people.mentions import Mentions, spellings
from policies.queries.people.records import subject_of
from policies.queries.search import people_matching
from policies.queries.state.histories import load_histories
from policies.queries.stored_sentences import gives_reason_of_a_void, holds_sentence
from policies.queries.worklists import unmatched
from policies.services.access import record, require_permission
from policies.services.inbox.references import ANOTHER_PERSON
from policies.services.staff.people import lock_people
from pricing.common.audit import FieldChange
from pricing.common.guards import erasing
from pricing.common.privacy import BLANK
from pricing.labels import label_of
from pricing.refusals import refusal
from pricing.wording import has_code_of, say

_NOT_SETTLED = say("A payout to this person is not settled yet.")


@transaction.atomic
def erase_person(person_id: int, user: User | None) -> None:
    """Remove a person's details, and their mentions in notes, reasons, files and the trail."""
    require_permission(user, "policies.delete_person")
    (person,) = lock_people(person_id)
    require_erasable(person)
    records = [person, *Person.objects.filter(merge__kept=person)]
    numbers = set(person.parties.values_list("contract", flat=True))
    trail = AuditEntry.objects.filter(subject__in=map(subject_of, records))
    known_as = [*records, *_earlier_details(trail)]
    with erasing():
        _blank_their_contracts(numbers, Mentions(known_as, alone=True))
        _blank_mentions(known_as, spared=_contracts_of_namesakes(person) - numbers)
        trail.update(changes=[])
    for each in records:
        kept = {"pk": each.pk, "changed_at": each.changed_at}
        Person(reference=f"erased {each.pk}", erased_at=timezone.now(), **kept).save()
    person.parties.update(as_sent="")
    record(user, subject_of(person), say("Erased the person."))


def require_erasable(person: Person) -> None:
    numbers = set(person.parties.values_list("contract", flat=True))
    for number, history in sorted(load_histories(numbers).items()):
        replayed = replay(history, today())
        if history.unprocessed or not _is_over(replayed.state):
            raise refusal("", say("Contract {number} is not over yet.", number=number))
        account = replayed.payout_account()
        if any(debtor.payee.person == person.pk for debtor in account.debts):
            raise refusal("", say("This person owes money on contract {number}.", number=number))
        for payable in account.payables:
            # The payers of the contract's payments are erased with them.
            theirs = payable.payout.payee.person == person.pk or payable.payout.payee.payment
            if theirs and payable.status is not PayoutStatus.SETTLED:
                raise refusal("", _NOT_SETTLED)
    _require_no_job_running()


@transaction.atomic
def erase_payer(payment: InboxEvent, user: User) -> None:
    """Erase the payer of one payment, who is no customer or is not a party to the contract."""
    require_permission(user, "policies.delete_person")
    if StoredPayout.objects.filter(
        contract=payment.contract, payment=payment.id, status__in=UNPAID
    ):
        raise refusal("", _NOT_SETTLED)
    _require_no_job_running()
    for sent in Remittance.objects.filter(payment=payment.id):
        mentions = Mentions([Person(name=sent.name)])
        with erasing():
            _blank_reasons(InboxEvent.objects.filter(contract=payment.contract), mentions)
        _blank(Note.objects.filter(contract=payment.contract), mentions, "text")
        _drop_files(mentions)
        sent.delete()
    record(user, payment.contract, say("Erased the payer of {payment}.", payment=payment.id))


def _require_no_job_running() -> None:
    if Job.objects.filter(status=Job.Status.WAITING).exists():
        raise refusal("", say("An import or a report is running. Try again when it is done."))


def _is_over(state: State | None) -> bool:
    if state is None or state.status in CLOSED or state.status is Status.NOT_TAKEN_UP:
        return True
    return state.status is Status.LAPSED and today() > last_day_to_reinstate(state)


def _earlier_details(trail: QuerySet[AuditEntry]) -> Iterator[Person]:
    """Yield an unsaved record for each earlier name, phone, email and address in the trail."""
    for changes in trail.values_list("changes", flat=True):
        for change in map(FieldChange.from_json, changes):
            for name in ("name", "phone", "email", "address"):
                if has_code_of(change.field, label_of(name)):
                    yield Person(**{name: change.old}).with_search_keys()


def _contracts_of_namesakes(person: Person) -> set[str]:
    """Return the contracts on which this person's name is somebody else's."""
    others = people_matching(person.name).exclude(pk=person.pk)
    return set(Party.objects.filter(person__in=others).values_list("contract", flat=True))


def _blank_their_contracts(numbers: Collection[str], mentions: Mentions) -> None:
    """Remove all typed text from these contracts, whether it names the person or not."""
    events = InboxEvent.objects.filter(contract__among=numbers)
    Remittance.objects.filter(payment__in=events.values("id")).delete()
    Note.objects.filter(contract__among=numbers).delete()
    _blank_reasons(events, None)
    _blank(events, mentions, "channel")
    alerts = Alert.objects.filter(contract__among=numbers)
    # These hold a name and a birth date as they were sent, which may be on nobody's record.
    alerts.filter(holds_sentence("message", ANOTHER_PERSON)).delete()
    _blank(alerts, mentions, "message")


def _blank_mentions(records: list[Person], spared: Collection[str]) -> None:
    """Blank mentions of these records everywhere but on the spared contracts."""
    mentions, elsewhere = Mentions(records), ~Q(contract__among=spared)
    _blank_reasons(InboxEvent.objects.filter(elsewhere), mentions)
    _blank(Note.objects.filter(elsewhere), mentions, "text")
    by_staff = AuditEntry.objects.filter(subject__in=Party.objects.values("contract"))
    _blank(by_staff.exclude(subject__among=spared), mentions, "message", "changes")
    near = [
        Q(name__contains=piece) | Q(text__contains=piece)
        for piece in set().union(*(spellings(each.name) for each in records))
    ]
    for sent in Remittance.objects.filter(Q(Q(pk=None), *near, _connector=Q.OR)).iterator():
        if mentions.are_in([sent.name, sent.text]):
            _blank_payer(sent, mentions, spared)
    _drop_files(mentions)


def _blank_payer(sent: Remittance, mentions: Mentions, spared: Collection[str]) -> None:
    # The words of a statement's line that is none of Lifebook's have no event.
    payment = InboxEvent.objects.filter(id=sent.payment).first()
    if payment and payment.contract in spared:
        return
    going_back = StoredPayout.objects.filter(payment=sent.payment, status__in=UNPAID)
    if going_back.exists() or unmatched().filter(id=sent.payment).exists():
        message = say(
            "Payment {payment} names this person. Assign it, or return it and settle that, first.",
            payment=sent.payment,
        )
        raise refusal("", message)
    if mentions.are_in(sent.name):
        sent.delete()
    else:
        _blank(Remittance.objects.filter(pk=sent.pk), mentions, "text")


def _blank(rows: QuerySet[Any], mentions: Mentions, *columns: str) -> None:
    found = [
        row
        for row in rows.values("pk", *columns).iterator()
        if mentions.are_in([row[column] for column in columns])
    ]
    for row in found:
        rows.filter(pk=row.pop("pk")).update(**mentions.blanked(row))


def _blank_reasons(events: QuerySet[InboxEvent], mentions: Mentions | None) -> None:
    """Blank the events' typed reasons that have a mention, or all of them if `mentions` is None."""
    for kind in EVENT_TYPES.values():
        text_fields = [name for name, asked in kind.asks.items() if asked.kind is Kind.TEXT]
        for name in text_fields:
            for stored in list(events.filter(type=kind.type)):
                details = stored.details or {}
                if name in details and (mentions is None or mentions.are_in(details[name])):
                    events.filter(pk=stored.pk).update(details=details | {name: BLANK})
                    if stored.type == Void.type:
                        _blank_copies_of_reason(stored, details["voids"], details[name])


def _blank_copies_of_reason(void: InboxEvent, target: str, typed: str) -> None:
    """Blank a void's reason in the outcome of the event that it voids, and in notices of that."""
    blank = voided(BLANK)
    if void.status == EventStatus.APPLIED:
        InboxEvent.objects.filter(contract=void.contract, id=target).update(reason=blank.to_json())
    notices = Notice.objects.filter(contract=void.contract, kind=NoticeKind.OUTCOME_CHANGED)
    for notice in list(notices.filter(details__event=target)):
        if gives_reason_of_a_void(notice.details) and typed in notice.details["reason"]:
            blanked = {"reason": str(blank), "reason_code": blank.code}
            notices.filter(pk=notice.pk).update(details=notice.details | blanked)


def _drop_files(mentions: Mentions) -> None:
    """Delete all jobs and their files, except payment orders that do not mention the person.

    Reports and uploads can be made again. Payment orders cannot, and may not have been sent yet.
    """
    spared = [
        job.pk
        for job in Job.objects.filter(kind=Job.Kind.REPORT, name__endswith=".txt")
        if not mentions.are_in(b"".join(job.content(output=True)).decode("cp1251"))
    ]
    Job.objects.exclude(pk__among=spared).delete()
