"""Erasing a person, or a payer. Terms, events, the ledger and the record of a death stay."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from policies.lifecycle.rules.voids import VOIDED, Void, voided
from policies.lifecycle.statuses import EventStatus
from policies.models import (
    AccountChange,
    Alert,
    Approval,
    AuditEntry,
    FilePart,
    GivenDetails,
    InboxEvent,
    Job,
    Note,
    Notice,
    NoticeKind,
    PaymentOrder,
    Person,
    PreviewPage,
    RecordCheck,
    RefundAccount,
    Remittance,
    StoredPayout,
)
from policies.models.db import sql
from policies.queries.erasure.candidates import Candidate, MentionPlace
from policies.queries.erasure.files import files_of_orders, without_orders
from policies.queries.erasure.mentions import Mention, blanked, texts_in, with_texts_replaced
from policies.queries.erasure.plans import ErasurePlan, plan_for_payer, plan_for_person
from policies.queries.erasure.subjects import ErasureSubject, payer_to_erase, person_to_erase
from policies.queries.erasure.texts import FILE_CHANNELS, IMPORTS, in_typed_text, typed_fields
from policies.queries.payouts.payees import subject_of_payer
from policies.queries.people.records import subject_of
from policies.queries.stored_sentences import gives_reason_of_a_void
from policies.services.access import record, require_permission
from policies.services.inbox.references import ANOTHER_PERSON
from policies.services.locks import lock_contracts, lock_records
from policies.services.staff.people import lock_people
from pricing.common.guards import erasing
from pricing.common.privacy import BLANK
from pricing.wording import Message, has_code_of, say

_LONGEST_NAME = 200
#: For the key of each row, its new texts by its old ones.
_NewTexts = Mapping[int | str, Mapping[str, str]]


@transaction.atomic
def erase_person(person_id: int, user: User | None, ticked: Collection[str] | None = None) -> None:
    """Destroy what is certainly a person's, and blank the candidates that have these keys.

    With no keys given, it blanks those that are ticked in advance.
    """
    require_permission(user, "policies.delete_person")
    lock_records(lambda: [person_id])
    if current := Person.current().filter(pk=person_id).first():
        _lock_contracts(person_to_erase(current))
    (person,) = lock_people(person_id)
    plan = plan_for_person(person)
    _carry_out(plan, ticked)
    for each in plan.subject.records:
        kept = {"pk": each.pk, "changed_at": each.changed_at}
        Person(reference=f"erased {each.pk}", erased_at=timezone.now(), **kept).save()
    person.parties.update(as_sent="")
    GivenDetails.objects.filter(person__in=plan.subject.records).delete()
    RecordCheck.objects.filter(person__in=plan.subject.records).delete()
    record(user, subject_of(person), say("Erased the person."))


@transaction.atomic
def erase_payer(payment: InboxEvent, user: User, ticked: Collection[str] | None = None) -> None:
    """Erase the payer of one payment, and blank the candidates as `erase_person` does."""
    require_permission(user, "policies.delete_person")
    _lock_contracts(payer_to_erase(payment))
    _carry_out(plan_for_payer(payment), ticked)
    record(user, payment.contract, say("Erased the payer of {payment}.", payment=payment.id))


def _lock_contracts(subject: ErasureSubject) -> None:
    """Lock their contracts, together with the others whose events may be rewritten."""
    if sql.on_postgres():
        reasons = (each for each in in_typed_text(subject) if each.place is MentionPlace.REASON)
        lock_contracts({*subject.named_on, *(each.where for each in reasons)})


def _carry_out(plan: ErasurePlan, ticked: Collection[str] | None) -> None:
    plan.require_no_obstacle()
    subject, found = plan.subject, defaultdict[MentionPlace, list[Candidate]](list)
    for candidate in plan.to_blank(ticked):
        found[candidate.place].append(candidate)
    payments = _rows(found[MentionPlace.PAYER])
    with erasing():
        _blank_their_own_text(subject)
        _blank(Note.objects.all(), _new_texts(found[MentionPlace.NOTE]), "text")
        _blank(Alert.objects.all(), _new_texts(found[MentionPlace.ALERT]), "message")
        in_the_trail = _new_texts(found[MentionPlace.AUDIT_ENTRY])
        _blank(AuditEntry.objects.all(), in_the_trail, "message", "changes")
        _blank(Remittance.objects.all(), _new_texts(found[MentionPlace.PURPOSE]), "text")
        _blank_reasons(_new_texts(found[MentionPlace.REASON]))
        _blank_file_names(found[MentionPlace.FILE_NAME])
        Remittance.objects.filter(payment__among=payments).delete()
        _forget_where_money_went(subject, payments)
    for job in Job.objects.filter(pk__among=_rows(found[MentionPlace.FILE])).select_for_update():
        _delete_files(job)


def _rows(candidates: Iterable[Candidate]) -> set[int | str]:
    return {row for candidate in candidates for row in candidate.rows}


def _new_texts(candidates: Iterable[Candidate]) -> _NewTexts:
    mentions = defaultdict[tuple[int | str, str], set[Mention]](set)
    for candidate in candidates:
        for row in candidate.rows:
            mentions[row, candidate.text].add(candidate.mention)
    new = defaultdict[int | str, dict[str, str]](dict)
    for (row, text), in_text in mentions.items():
        new[row][text] = blanked(text, in_text)
    return new


def _blank(rows: QuerySet[Any], new: _NewTexts, *columns: str) -> None:
    for pk, texts in new.items():
        if stored := rows.filter(pk=pk).values(*columns).first():
            replaced = {name: with_texts_replaced(old, texts) for name, old in stored.items()}
            rows.filter(pk=pk).update(**replaced)


def _blank_their_own_text(subject: ErasureSubject) -> None:
    """Remove their contracts' notes and reasons, whether these name them or not, and old values."""
    Note.objects.filter(contract__among=subject.own).delete()
    fields = typed_fields()
    for event in list(InboxEvent.objects.filter(contract__among=subject.own, type__in=fields)):
        details = event.details or {}
        _rewrite_reasons(event, {name: BLANK for name in fields[event.type] if name in details})
    AuditEntry.objects.filter(subject__in=map(subject_of, subject.records)).update(changes=[])

    for alert in list(Alert.objects.filter(contract__among=subject.named_on)):
        said = Message.from_json(alert.message)
        if _is_about_their_reference(said, subject):
            alert.delete()
        elif (rest := _without_quotes(said, subject, alert.contract)) != said:
            Alert.objects.filter(pk=alert.pk).update(message=rest.to_json())
    for entry in list(AuditEntry.objects.filter(subject__among=subject.named_on)):
        said = Message.from_json(entry.message)
        if (rest := _without_quotes(said, subject, entry.subject)) != said:
            AuditEntry.objects.filter(pk=entry.pk).update(message=rest.to_json())


def _is_about_their_reference(said: Message, subject: ErasureSubject) -> bool:
    """Tell whether it quotes a name and a birth date that were sent under their reference."""
    references = [each.reference for each in subject.records]
    return has_code_of(said, ANOTHER_PERSON) and said.values["reference"] in references


def _without_quotes(said: Message, subject: ErasureSubject, number: str) -> Message:
    """Return a sentence without what it quotes of the person, or of their contract's reasons."""
    is_their_reason = number in subject.own and has_code_of(said, VOIDED)
    if is_their_reason or _is_about_their_reference(said, subject):
        return said.with_values(**dict.fromkeys(said.values, BLANK))
    return said.with_values(
        **{
            name: _without_quotes(value, subject, number) if isinstance(value, Message) else value
            for name, value in said.values.items()
        }
    )


def _blank_reasons(new: _NewTexts) -> None:
    fields = typed_fields()
    for event in list(InboxEvent.objects.filter(pk__among=list(new))):
        details = event.details or {}
        typed = {name: details[name] for name in fields[event.type] if name in details}
        _rewrite_reasons(event, with_texts_replaced(typed, new[event.pk]))


def _rewrite_reasons(event: InboxEvent, new: Mapping[str, str]) -> None:
    """Store new typed fields. A void's reason is also in an outcome, and in notices of that."""
    details = event.details or {}
    InboxEvent.objects.filter(pk=event.pk).update(details={**details, **new})
    if event.type != Void.type:
        return
    target, outcome = details["voids"], voided(new["reason"])
    if event.status == EventStatus.APPLIED:
        voided_event = InboxEvent.objects.filter(contract=event.contract, id=target)
        voided_event.update(reason=outcome.to_json())
    notices = Notice.objects.filter(contract=event.contract, kind=NoticeKind.OUTCOME_CHANGED)
    for notice in list(notices.filter(details__event=target)):
        if gives_reason_of_a_void(notice.details) and details["reason"] in notice.details["reason"]:
            reason = {"reason": str(outcome), "reason_code": outcome.code}
            notices.filter(pk=notice.pk).update(details=notice.details | reason)


def _blank_file_names(candidates: Iterable[Candidate]) -> None:
    mentions = defaultdict[str, set[Mention]](set)
    for candidate in candidates:
        mentions[candidate.text].add(candidate.mention)
    for name, in_name in mentions.items():
        new = blanked(name, in_name)
        Job.objects.filter(kind__in=IMPORTS, name=name).update(name=new[-_LONGEST_NAME:])
        for kind in FILE_CHANNELS:
            events = InboxEvent.objects.filter(channel=f"{kind} {name}")
            events.update(channel=f"{kind} {new}"[:_LONGEST_NAME])


def _forget_where_money_went(subject: ErasureSubject, payments: Collection[int | str]) -> None:
    """Remove the names and accounts to which the person's payouts, and these refunds, went."""
    AccountChange.objects.filter(person__in=subject.records).update(before=None)
    RefundAccount.objects.filter(payment__among=payments).update(name="", account=None)
    of_payers = [subject_of_payer(str(payment)) for payment in payments]
    AuditEntry.objects.filter(subject__among=of_payers).update(changes=[])
    to_them = Q(payee__in=subject.records) | Q(payment__among=payments)
    theirs = list(StoredPayout.objects.filter(to_them))
    payouts, series = {each.id for each in theirs}, {each.subject for each in theirs}
    numbers = {each.contract for each in theirs}
    approvals = Approval.objects.filter(contract__among=numbers, subject__among=payouts | series)
    approvals.update(payee_account="")
    orders = PaymentOrder.objects.filter(contract__among=numbers, payout__among=payouts)
    orders.update(payee_account="")
    for job in files_of_orders() if payouts else ():
        content = b"".join(job.content(output=True))
        rest = without_orders(content, payouts)
        if rest is None:
            job.delete()
        elif rest != content:
            FilePart.objects.filter(job=job).only("pk").delete()
            FilePart.objects.create(job=job, output=True, content=rest)


def _delete_files(job: Job) -> None:
    """Delete a report. Of an import, keep who asked for it, when, and what it counted."""
    if job.kind not in IMPORTS:
        job.delete()
        return
    FilePart.objects.filter(job=job).only("pk").delete()
    PreviewPage.objects.filter(job=job).only("pk").delete()
    # Any other sentence may quote the file.
    counts = [said for said in job.result.get("summary", ()) if not any(texts_in(said))]
    gone = say("The file and its rows were deleted when a person was erased.")
    job.result = {"summary": [*counts, gone.to_json()]}
    if job.status != Job.Status.DONE:
        job.status = Job.Status.FAILED
    job.save(update_fields=["result", "status"])
