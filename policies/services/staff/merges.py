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
from policies.queries.people.identity import conflicts, has_account
from policies.queries.people.records import subject_of
from policies.services.access import record, require_permission
from policies.services.people import readdress, set_details
from policies.services.staff.people import decide_again, locked
from pricing.refusals import refusal
from pricing.wording import say


def taken_from(duplicate: Person, kept: Person) -> dict[str, Any]:
    """What the kept record lacks. One with an account in either form takes no other."""
    return {
        name: getattr(duplicate, name)
        for name in Person.DETAILS
        if getattr(duplicate, name) and not getattr(kept, name)
        if not (has_account(kept) and name in ("account", "bank_details"))
    }


@transaction.atomic
def merge(duplicate_id: int, kept_id: int, user: User) -> None:
    """The duplicate's contracts, payouts and debts become those of the kept record."""
    require_permission(user, "policies.change_person")
    duplicate, kept = locked(duplicate_id, kept_id)
    _require_one_person(duplicate, kept)
    taken = taken_from(duplicate, kept)
    set_details(kept, taken, user)
    _end_approvals(kept, once=duplicate, user=user)
    made = Merge.objects.create(duplicate=duplicate, kept=kept, taken=[*taken], at=sql.stamp())
    numbers = set(duplicate.parties.values_list("contract", flat=True))
    duplicate.parties.update(person=kept, merge=made)
    _seat_again(numbers)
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
    (kept,) = locked(Merge.objects.get(pk=duplicate_id).kept_id)
    made = Merge.objects.select_related("duplicate").get(pk=duplicate_id)
    duplicate, numbers = made.duplicate, set(made.parties.values_list("contract", flat=True))
    decide_again(kept, past_too=True)
    for event in _money_since(made, numbers):
        message = say(
            "Since the merge, money has been paid or a debt ended on contract {number}. Reverse "
            "or void that first.",
            number=event.contract,
        )
        raise refusal("", message)
    _end_approvals(duplicate, once=kept, user=user)
    untouched = [name for name in made.taken if getattr(kept, name) == getattr(duplicate, name)]
    set_details(kept, {name: getattr(Person(), name) for name in untouched}, user)
    made.parties.update(person=duplicate, merge=None)
    made.delete()
    _seat_again(numbers)
    decide_again(duplicate, kept, past_too=True)
    for person in (duplicate, kept):
        undone = say("Took record {duplicate} out of {kept}.", duplicate=duplicate.pk, kept=kept.pk)
        record(user, subject_of(person), undone)


def _money_since(made: Merge, numbers: set[str]) -> QuerySet[InboxEvent]:
    """It is recorded for good as the kept record's."""
    since = InboxEvent.objects.filter(contract__among=numbers, decided_at__gte=made.at)
    paid = made.kept.payouts.filter(contract__among=numbers, status=PayoutStatus.SETTLED)
    settlements = since.filter(
        type=PayoutSettled.type, details__payout__in=list(paid.values_list("id", flat=True))
    )
    debts = since.filter(type__in=(DebtRepaid.type, DebtWrittenOff.type))
    return (settlements | debts).filter(status=EventStatus.APPLIED)


def _end_approvals(person: Person, *, once: Person, user: User) -> None:
    """Payouts that were approved to one record go to the other's name and account."""
    differing = [name for name in Person.AS_PAYEE if getattr(person, name) != getattr(once, name)]
    # Their ended approvals must not come back to life under an older date of change.
    readdress(person, differing or ["name"] * bool(once.changed_at), user)


def _seat_again(numbers: set[str]) -> None:
    """As at issue. Deciding the contract then brings in any later holder."""
    for number in numbers:
        named = dict(Party.objects.filter(contract=number).values_list("role", "person"))
        if insured := named.get(Party.Role.INSURED):
            holder = named.get(Party.Role.HOLDER, insured)
            Contract.objects.filter(number=number).update(insured=insured, holder=holder)
