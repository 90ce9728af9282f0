"""Merging two records of one person, and undoing that."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Count, QuerySet

from policies.lifecycle.rules.debts import DebtRepaid, DebtWrittenOff
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.statuses import EventStatus, PayoutStatus
from policies.models import Contract, InboxEvent, Merge, Party, Person
from policies.models.db import sql
from policies.queries.payouts.earlier_attempts import at_the_bank
from policies.queries.people.identity import conflicts, has_account
from policies.queries.people.records import subject_of
from policies.services.access import record, require_permission
from policies.services.locks import lock_people_and_contracts
from policies.services.people import record_payee_change, set_details
from policies.services.staff.people import decide_again, lock_people
from pricing.refusals import refusal
from pricing.wording import say


def details_to_copy(duplicate: Person, kept: Person) -> dict[str, Any]:
    """Return the duplicate's details that the kept record lacks.

    A record with an account, checked or in free text, takes no other.
    """
    return {
        name: getattr(duplicate, name)
        for name in Person.DETAILS
        if getattr(duplicate, name) and not getattr(kept, name)
        if not (has_account(kept) and name in ("account", "bank_details"))
    }


@transaction.atomic
def merge(duplicate_id: int, kept_id: int, user: User) -> None:
    """Give the duplicate's contracts, payouts and debts to the kept record."""
    require_permission(user, "policies.change_person")
    duplicate, kept = lock_people(duplicate_id, kept_id)
    _require_one_person(duplicate, kept)
    taken = details_to_copy(duplicate, kept)
    set_details(kept, taken, user)
    _end_approvals(kept, approved_as=duplicate, user=user)
    made = Merge.objects.create(duplicate=duplicate, kept=kept, taken=[*taken], at=sql.stamp())
    numbers = set(duplicate.parties.values_list("contract", flat=True))
    duplicate.parties.update(person=kept, merge=made)
    _reset_insured_and_holder(numbers)
    decide_again(kept, past_too=True)
    for person in (duplicate, kept):
        merged = say("Merged record {duplicate} into {kept}.", duplicate=duplicate.pk, kept=kept.pk)
        record(user, subject_of(person), merged)


def _require_one_person(duplicate: Person, kept: Person) -> None:
    if duplicate == kept:
        raise refusal("", say("Choose another record than this one."))
    if conflicts(duplicate, kept, "birth_date", "sex"):
        raise refusal("", say("The birth dates or sexes differ. Correct the wrong one first."))
    if duplicate.merges.exists():
        raise refusal("", say("Other records were merged into this duplicate. Keep it instead."))
    lives = Party.objects.filter(person__in=(duplicate, kept), role__in=Party.LIVES)
    for both in lives.values("contract").annotate(count=Count("pk")).filter(count__gt=1):
        message = say("Contract {number} insures them as two people.", number=both["contract"])
        raise refusal("", message)


@transaction.atomic
def undo_merge(duplicate_id: int, user: User) -> None:
    require_permission(user, "policies.change_person")
    lock_people_and_contracts([duplicate_id])
    if not (made := Merge.objects.select_related("duplicate").filter(pk=duplicate_id).first()):
        raise refusal("", say("This merge has been undone already."))
    (kept,) = lock_people(made.kept_id)
    duplicate, numbers = made.duplicate, set(made.parties.values_list("contract", flat=True))
    decide_again(kept, past_too=True)
    for event in _money_since(made, numbers):
        message = say(
            "Since the merge, money has been paid or a debt ended on contract {number}. Reverse "
            "or void that first.",
            number=event.contract,
        )
        raise refusal("", message)
    for payout in (each for number in sorted(numbers) for each in at_the_bank(number)):
        if payout.payee_id == kept.pk:
            message = say(
                "A payment order of contract {number} is at the bank. Stop it and recall it first.",
                number=payout.contract,
            )
            raise refusal("", message)
    _end_approvals(duplicate, approved_as=kept, user=user)
    untouched = [name for name in made.taken if getattr(kept, name) == getattr(duplicate, name)]
    set_details(kept, {name: getattr(Person(), name) for name in untouched}, user)
    made.parties.update(person=duplicate, merge=None)
    made.delete()
    _reset_insured_and_holder(numbers)
    decide_again(duplicate, kept, past_too=True)
    for person in (duplicate, kept):
        undone = say("Took record {duplicate} out of {kept}.", duplicate=duplicate.pk, kept=kept.pk)
        record(user, subject_of(person), undone)


def _money_since(made: Merge, numbers: set[str]) -> QuerySet[InboxEvent]:
    """Return the settlements and ended debts since the merge.

    They are recorded as the kept record's for good, so the merge cannot be undone while they count.
    """
    since = InboxEvent.objects.filter(contract__among=numbers, decided_at__gte=made.at)
    paid = made.kept.payouts.filter(contract__among=numbers, status=PayoutStatus.SETTLED)
    settlements = since.filter(
        type=PayoutSettled.type, details__payout__in=list(paid.values_list("id", flat=True))
    )
    debts = since.filter(type__in=(DebtRepaid.type, DebtWrittenOff.type))
    return (settlements | debts).filter(status=EventStatus.APPLIED)


def _end_approvals(person: Person, *, approved_as: Person, user: User) -> None:
    """End the approvals given to `approved_as`, whose payouts now go to this person's account."""
    differing = [
        name for name in Person.AS_PAYEE if getattr(person, name) != getattr(approved_as, name)
    ]
    if not differing and approved_as.changed_at:
        # That record's ended approvals must not count again under this one's older date of change.
        differing = ["name"]
    record_payee_change(person, differing, user)


def _reset_insured_and_holder(numbers: set[str]) -> None:
    """Set each contract's insured and holder to those of its issue.

    Deciding the contract again then brings in any later holder.
    """
    for number in numbers:
        named = dict(Party.objects.filter(contract=number).values_list("role", "person"))
        if insured := named.get(Party.Role.INSURED):
            holder = named.get(Party.Role.HOLDER, insured)
            Contract.objects.filter(number=number).update(insured=insured, holder=holder)
