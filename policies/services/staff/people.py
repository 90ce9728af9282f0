"""Editing, correcting and erasing people."""

from collections.abc import Mapping
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from policies.clock import today
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, UNPAID, PayoutStatus, Status
from policies.lifecycle.to_pay import last_day_to_reinstate
from policies.models import (
    AccountChange,
    InboxEvent,
    Note,
    Person,
    Remittance,
    StoredPayout,
    StoredState,
    sql,
)
from policies.queries.events import next_sequence
from policies.queries.histories import load_histories
from policies.services.access import Sender, record, require_permission
from policies.services.inbox.intake import submit
from policies.services.inbox.repeats import Receipt
from policies.services.worker.loop import decide_now
from pricing.common.refusals import Refusal, refusal
from pricing.common.wording import say
from pricing.labels import label_of


def subject_of(person: Person) -> str:
    return f"person {person.pk}"


@transaction.atomic
def edit_person(person_id: int, changes: Mapping[str, object], user: User) -> None:
    require_permission(user, "policies.change_person")
    person = Person.objects.select_for_update(no_key=True).get(pk=person_id)
    if person.erased_at:
        raise refusal("", say("This person has been erased."))
    changed = [n for n in Person.DETAILS if n in changes and changes[n] != getattr(person, n)]
    for name in changed:
        setattr(person, name, changes[name])
        label = label_of("payee_account" if name == "account" else name)
        record(user, subject_of(person), say("Changed the field “{field}”.", field=label))
    as_payee = [name for name in changed if name in Person.AS_PAYEE]
    now = sql.stamp()
    person.changed_at = now if as_payee else person.changed_at
    person.with_search_keys().save()
    if as_payee:
        AccountChange.objects.bulk_create(
            AccountChange(person=person, field=name, at=now, by=user) for name in as_payee
        )
        _end_approvals(person)


def _end_approvals(person: Person) -> None:
    """In this same transaction, so that billing never reads the new account as approved."""
    numbers = set(person.parties.values_list("contract", flat=True))
    decide_now(numbers)
    parked = StoredState.objects.filter(number__in=numbers).exclude(fault="")
    for payout in person.payouts.filter(contract__in=parked, status__in=UNPAID):
        message = say(
            "Contract {number} has failed events. Retry them first.", number=payout.contract
        )
        raise refusal("", message)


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
            "sequence": next_sequence(derived_id("correction", token, number), number, today()),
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
                raise refusal("", say("A payout to this person is not settled yet."))
    kept = {"pk": person.pk, "changed_at": person.changed_at}
    Person(reference=f"erased {person.pk}", erased_at=timezone.now(), **kept).save()
    person.parties.update(as_sent="")
    payments = InboxEvent.objects.filter(contract__in=numbers).values("id")
    Remittance.objects.filter(payment__in=payments).delete()
    Note.objects.filter(contract__in=numbers).delete()
    record(user, subject_of(person), say("Erased the person."))


@transaction.atomic
def erase_payer(payment: InboxEvent, user: User) -> None:
    """For a payer who is nobody's customer, or not the contract's."""
    require_permission(user, "policies.delete_person")
    if StoredPayout.objects.filter(
        contract=payment.contract, payment=payment.id, status__in=UNPAID
    ):
        raise refusal("", say("A payout to this person is not settled yet."))
    Remittance.objects.filter(payment=payment.id).delete()
    record(user, payment.contract, say("Erased the payer of {payment}.", payment=payment.id))


def _is_over(state: State | None) -> bool:
    if state is None or state.status in CLOSED or state.status is Status.NOT_TAKEN_UP:
        return True
    return state.status is Status.LAPSED and today() > last_day_to_reinstate(state)
