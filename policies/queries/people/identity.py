"""Whether two descriptions can be of the same person."""

from policies.lifecycle.payouts.findings import same_account
from policies.lifecycle.people import PersonIn
from policies.models import Person
from pricing.common.names import folded, same_name


def as_record(given: PersonIn) -> Person:
    """Return an unsaved record with the given details, to compare with a stored one."""
    return Person(**given.details())


def conflicts(one: Person, other: Person, *details: str) -> list[str]:
    """Return those of the details that show the two records to be of different people.

    The details are `name`, `birth_date`, `sex` and `account`. A birth date, a sex or an account
    that only one record has is no conflict.
    """
    return [detail for detail in details if not _agree(one, other, detail)]


def _agree(one: Person, other: Person, detail: str) -> bool:
    if detail == "name":
        return same_name(one.name, other.name)
    if detail == "account":
        return _accounts_agree(one, other)
    first, second = getattr(one, detail), getattr(other, detail)
    return not first or not second or first == second


def has_account(person: Person | PersonIn) -> bool:
    """Return whether the person has a checked account, or bank details in free text."""
    return bool(person.account or person.bank_details)


def _accounts_agree(one: Person, other: Person) -> bool:
    if one.account and other.account:
        return same_account(one.account, other.account)
    if one.bank_details and other.bank_details:
        return folded(one.bank_details) == folded(other.bank_details)
    # A checked account cannot be compared with free text, so the two count as different.
    return not (has_account(one) and has_account(other))
