"""Changing what is stored about a person, with its record in the audit trail."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User

from policies.models import AccountChange, Person, sql
from policies.queries.payees import Recipient
from policies.services.access import record
from pricing.common.audit import Change
from pricing.common.wording import Value, say
from pricing.labels import label_of


def subject_of(person: Person) -> str:
    return f"person {person.pk}"


def changes_to(person: Person, details: Mapping[str, Any]) -> dict[str, Change]:
    def shown(name: str, value: Any) -> Value:
        if name == "account":
            return Recipient("", value).words
        return label_of(value) if name == "sex" and value else value or ""

    return {
        name: Change(
            label_of("payee_account" if name == "account" else name),
            shown(name, getattr(person, name)),
            shown(name, details[name]),
        )
        for name in Person.DETAILS
        if name in details and details[name] != getattr(person, name)
    }


def set_details(person: Person, details: Mapping[str, Any], user: User | None) -> bool:
    """The person is locked. Gives whether a payout to them is now addressed otherwise."""
    if not (changes := changes_to(person, details)):
        return False
    for name, change in changes.items():
        changed = say("Changed the field “{field}”.", field=change.field)
        record(user, subject_of(person), changed, [change])
        setattr(person, name, details[name])
    person.with_search_keys().save()
    return readdress(person, [name for name in changes if name in Person.AS_PAYEE], user)


def readdress(person: Person, fields: list[str], user: User | None) -> bool:
    """End the approvals given so far, and keep this user from giving the next."""
    if fields:
        person.changed_at = now = sql.stamp()
        person.save(update_fields=["changed_at"])
        AccountChange.objects.bulk_create(
            AccountChange(person=person, field=name, at=now, by=user) for name in fields
        )
    return bool(fields)
