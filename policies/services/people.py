"""Changing what is stored about a person, with its record in the audit trail."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet

from policies.lifecycle.people import PersonIn
from policies.lifecycle.statuses import PayoutStatus
from policies.models import AccountChange, ApprovalCheck, Person, StoredPayout
from policies.models.db import sql
from policies.queries.payouts.payees import Recipient
from policies.queries.people.identity import as_record, conflicts
from policies.queries.people.namesakes import details_to_add, people_known_as
from policies.queries.people.records import subject_of
from policies.services.access import Sender, record
from policies.services.alerts import clear_mended
from pricing.common.audit import FieldChange
from pricing.labels import label_of
from pricing.wording import Message, Value, money, say


def changes_to(person: Person, details: Mapping[str, Any]) -> dict[str, FieldChange]:
    """Return, by field, how these details differ from the person's record."""

    def shown(name: str, value: Any) -> Value:
        if name == "account":
            return Recipient("", value).words
        return label_of(value) if name == "sex" and value else value or ""

    return {
        name: FieldChange(
            label_of("payee_account" if name == "account" else name),
            shown(name, getattr(person, name)),
            shown(name, details[name]),
        )
        for name in Person.DETAILS
        if name in details and details[name] != getattr(person, name)
    }


def set_details(
    person: Person,
    details: Mapping[str, Any],
    user: User | Sender | None,
    why: Message | None = None,
) -> bool:
    """Save the details, and return whether the person's name or account as a payee changed.

    The caller must hold the person's lock. `why` is for the audit trail, if it is no plain edit.
    """
    if not (changes := changes_to(person, details)):
        return False
    before = {"name": person.name, "account": person.account}
    for name, change in changes.items():
        changed = why or say("Changed the field “{field}”.", field=change.field)
        record(user, subject_of(person), changed, [change])
        setattr(person, name, details[name])
    person.with_search_keys().save()
    # An edited field stays, whatever becomes of the event that first gave it.
    for given in person.given_details.filter(added__isnull=False):
        if changes.keys() & given.added:
            given.added = [name for name in given.added if name not in changes]
            given.save(update_fields=["added"])
    if changes.keys() & {"name", "birth_date", "account"}:
        # They may now look like a payee, and be dead or in debt.
        ApprovalCheck.objects.create()
    clear_mended(set(person.parties.values_list("contract", flat=True)))
    as_payee = [name for name in changes if name in Person.AS_PAYEE]
    return record_payee_change(person, as_payee, user, before)


def record_payee_change(
    person: Person,
    fields: list[str],
    user: User | Sender | None,
    before: Mapping[str, object] | None = None,
) -> bool:
    """End the approvals given so far, and keep this user or key from giving the next."""
    if fields:
        person.changed_at = now = sql.stamp()
        person.save(update_fields=["changed_at"])
        who: dict[str, Any] = {"by": user}
        if isinstance(user, Sender):
            who = {"by_id": user.user_id, "key_name": user.key_name}
        AccountChange.objects.bulk_create(
            AccountChange(person=person, field=name, at=now, before=before, **who)
            for name in fields
        )
    return bool(fields)


def payout_warnings(person: Person, details: Mapping[str, Any]) -> Iterator[Message]:
    """Yield a warning for each approved or sent payout that this change would affect."""
    if changes_to(person, details).keys() & Person.AS_PAYEE:
        yield from warnings_about(person.payouts.all())


def warnings_about(payouts: QuerySet[StoredPayout]) -> Iterator[Message]:
    """Yield what a change of their payee's name or account does to those that are on their way."""
    for payout in payouts.filter(status__in=(PayoutStatus.APPROVED, PayoutStatus.SENT)):
        about: dict[str, Value] = {
            "amount": money(payout.cash, payout.currency),
            "number": payout.contract,
        }
        if payout.status == PayoutStatus.APPROVED:
            yield say("The payout of {amount} on {number} will need approval again.", **about)
        else:
            yield say(
                "The payout of {amount} on {number} has already gone to the old account.", **about
            )


def complete_records(people: Iterable[PersonIn], sender: Sender) -> None:
    """Give each reference's record what it lacks of these details, if they describe that person.

    The caller must hold their locks, as the intake of events that name them does.
    """
    sent = [person for person in people if person.reference]
    known = people_known_as({person.reference or "" for person in sent}) if sent else {}
    for person in sent:
        stored = known.get(person.reference or "")
        if stored and not conflicts(as_record(person), stored, "name", "birth_date", "sex"):
            why = say("Took from a book's row what the record lacked.")
            lacking = dict(details_to_add(stored, person.details(), ()))
            if _has_initials(stored.name) and not _has_initials(person.name or stored.name):
                lacking["name"] = person.name
            set_details(stored, lacking, sender, why)


def _has_initials(name: str) -> bool:
    return any(len(word) == 1 for word in name.replace(".", " ").split())
