"""Telling the sender and the clerks of a known reference that came with another's details."""

from collections.abc import Sequence
from dataclasses import replace

from policies.lifecycle.people import PersonIn
from policies.models import Alert, Person
from policies.queries.people.references import Mismatch, mismatches
from policies.services.inbox.registration import Entry
from policies.services.inbox.repeats import Receipt
from pricing.labels import SEX_NOUNS
from pricing.refusals import Refusal
from pricing.wording import Message, listed, say_with_code

ANOTHER_PERSON = say_with_code(
    "The reference {reference} came with “{sent}”, but belongs to “{stored}”, who is now named on "
    "this contract. If they are one person, correct what is wrong. If not, have the event voided "
    "and sent again with the right reference.",
    code="another_person",
)


def with_warnings(
    entries: Sequence[Entry | Refusal], results: list[Receipt | Refusal]
) -> list[Receipt | Refusal]:
    """Add a warning to each receipt whose reference belongs to a person with other details.

    The events' people must be stored already. A repeat is warned again, but raises no second alert.
    """
    naming = [
        (place, entry.named, receipt)
        for place, (entry, receipt) in enumerate(zip(entries, results, strict=True))
        if isinstance(entry, Entry) and entry.named and isinstance(receipt, Receipt)
    ]
    found = mismatches(named for _, named, _ in naming)
    for (place, _, receipt), differing in zip(naming, found, strict=True):
        if not differing:
            continue
        results[place] = replace(receipt, warnings=[each.warning for each in differing])
        if receipt.created:
            Alert.objects.bulk_create(_alert(receipt, each) for each in differing)
    return results


def _alert(receipt: Receipt, mismatch: Mismatch) -> Alert:
    message = ANOTHER_PERSON.with_values(
        reference=mismatch.sent.reference or "",
        sent=_who(mismatch.sent),
        stored=_who(mismatch.stored),
    )
    return Alert.about(Alert.Kind.PERSON, receipt.contract, receipt.id, message)


def _who(person: Person | PersonIn) -> Message:
    details = (person.name, person.birth_date, person.sex and SEX_NOUNS[person.sex])
    return listed(detail for detail in details if detail)
