"""A person's record, as the API gives it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import Literal

from pydantic import Field

from policies.lifecycle.obligations import derived_id
from policies.models import AuditEntry, Merge, Party, Person
from policies.queries.people.deaths import died_on
from pricing.actuarial.tables import Sex
from pricing.common.answers import Answer
from pricing.common.audit import FieldChange
from pricing.labels import label_of
from pricing.refusals import NotFound, Problem
from pricing.wording import has_code_of, say

ACCOUNT = "The fields of a `BankAccount` that were given: `bic` and `number`, or `iban`, at least."


class PersonRecord(Answer):
    id: int
    status: Literal["current", "merged", "erased"]
    merged_into: int | None = Field(description="The record that counts, and is paid, instead.")
    version: str = Field(description="What a correction quotes.")
    reference: str
    name: str
    birth_date: date | None
    sex: Sex | None
    died_on: date | None = Field(
        description="The earliest that any contract or their page records."
    )
    phone: str
    email: str
    address: str
    bank_details: str
    account: dict[str, str] | None = Field(description=ACCOUNT)
    contracts: list[str] = Field(description="Those that name this person, or once did.")


def subject_of(person: Person) -> str:
    """Return the subject under which the audit trail lists this person."""
    return f"person {person.pk}"


def version_of(person: Person) -> str:
    details = {name: getattr(person, name) for name in Person.DETAILS}
    details["account"] = sorted((person.account or {}).items())
    return derived_id("v", *map(str, details.values()))


def person_with(person_id: int) -> Person:
    if person := Person.objects.filter(pk=person_id).first():
        return person
    raise NotFound(Problem("", "not_found", say("There is no such person.")))


def _status(person: Person, *, is_merged: bool) -> str:
    if person.erased_at:
        return "erased"
    return "merged" if is_merged else "current"


def records_of(people: Sequence[Person]) -> list[PersonRecord]:
    ids = [person.pk for person in people]
    kept = dict(Merge.objects.filter(duplicate__among=ids).values_list("duplicate", "kept"))
    contracts, dead = defaultdict(set), died_on(ids)
    for pk, number in Party.objects.filter(person__among=ids).values_list("person", "contract"):
        contracts[pk].add(number)
    return [
        PersonRecord.model_validate(
            vars(person)
            | {
                "status": _status(person, is_merged=person.pk in kept),
                "merged_into": kept.get(person.pk),
                "version": version_of(person),
                "died_on": None if person.erased_at else dead.get(person.pk),
                "sex": person.sex or None,
                "contracts": sorted(contracts[person.pk]),
            }
        )
        for person in people
    ]


def earlier_names(ids: Collection[int], known_at: datetime) -> dict[int, str]:
    """Return the names at `known_at` of those of these people who have been renamed since."""
    subjects = {subject_of(Person(pk=pk)): pk for pk in ids}
    since = AuditEntry.objects.filter(subject__among=subjects, at__gt=known_at).order_by("-pk")
    return {
        subjects[subject]: str(change.old)
        for subject, changes in since.values_list("subject", "changes")
        for change in map(FieldChange.from_json, changes)
        if has_code_of(change.field, label_of("name"))
    }
