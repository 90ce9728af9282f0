"""Editing, correcting and erasing people."""

from collections.abc import Mapping
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from policies.clock import today
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.stopping import last_day_to_reinstate
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, PayoutStatus, Status
from policies.models import InboxEvent, Note, Person, Remittance
from policies.queries.histories import load_histories
from policies.services.access import Sender, record, require_permission
from policies.services.inbox.intake import submit
from policies.services.inbox.repeats import Receipt
from policies.services.worker.payouts import Payees
from pricing.common.refusals import Refusal, refusal
from pricing.common.wording import say
from pricing.labels import label_of


def subject_of(person: Person) -> str:
    return f"person {person.pk}"


@transaction.atomic
def edit_person(person_id: int, changes: Mapping[str, object], user: User) -> None:
    require_permission(user, "policies.change_person")
    person = Person.objects.select_for_update().get(pk=person_id)
    if person.erased_at:
        raise refusal("", say("This person has been erased."))
    changed = [
        name
        for name in Person.DETAILS
        if name in changes and changes[name] != getattr(person, name)
    ]
    for name in changed:
        setattr(person, name, changes[name])
        record(user, subject_of(person), say("Changed the field “{field}”.", field=label_of(name)))
    person.with_search_keys().save()


@transaction.atomic
def correct_insured(
    person: Person, birth_date: date, sex: str, user: User, token: str
) -> list[Receipt]:
    """Birth date and sex are each contract's own terms, so each gets an event."""
    rows = [
        {
            "id": derived_id("correction", token, number),
            "type": "insured_corrected",
            "contract": number,
            "effective_date": today(),
            "birth_date": birth_date,
            "sex": sex,
        }
        for number in person.insured_by.values_list("number", flat=True)
    ]
    receipts = []
    for result in submit(rows, Sender.of_user(user)):
        if isinstance(result, Refusal):
            raise result
        receipts.append(result)
    edit_person(person.pk, {"birth_date": birth_date, "sex": sex}, user)
    return receipts


@transaction.atomic
def erase_person(person_id: int, user: User | None) -> None:
    """Blank the person and drop their contracts' notes. Terms, events and the ledger stay."""
    require_permission(user, "policies.delete_person")
    person = Person.objects.select_for_update().get(pk=person_id)
    numbers = set(person.parties.values_list("contract", flat=True))
    payees = Payees(numbers)
    for number, history in sorted(load_histories(numbers).items()):
        replayed = replay(history, today())
        if history.unprocessed or not _is_over(replayed.state):
            raise refusal("", say("Contract {number} is not over yet.", number=number))
        for payable in replayed.payout_account().payables:
            unsettled = payable.status is not PayoutStatus.SETTLED
            if unsettled and payees.of(number, payable.payout) == person.pk:
                raise refusal("", say("A payout to this person is not settled yet."))
    Person(pk=person.pk, reference=f"erased {person.pk}", erased_at=timezone.now()).save()
    person.parties.update(as_sent="")
    payments = InboxEvent.objects.filter(contract__in=numbers).values("id")
    Remittance.objects.filter(payment__in=payments).delete()
    Note.objects.filter(contract__in=numbers).delete()
    record(user, subject_of(person), say("Erased the person."))


def _is_over(state: State | None) -> bool:
    if state is None or state.status in CLOSED or state.status is Status.NOT_TAKEN_UP:
        return True
    return state.status is Status.LAPSED and today() > last_day_to_reinstate(state)
