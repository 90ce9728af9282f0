"""Editing and correcting people."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.people import check_birth_date
from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.lifecycle.statuses import UNPAID
from policies.models import Merge, Party, Person, StoredPayout, StoredState
from policies.models.contracts import issue_voided
from policies.queries.people.correction_days import day_of_correction
from policies.queries.people.deaths import died_on
from policies.queries.people.records import version_of
from policies.queries.state.events import next_sequence
from policies.services.access import Sender, require_permission
from policies.services.inbox.deaths import tell_of_deaths
from policies.services.inbox.intake import submit
from policies.services.inbox.repeats import Receipt
from policies.services.locks import lock_people_and_contracts
from policies.services.people import changes_to, payout_warnings, set_details
from policies.services.staff.deaths import set_died_on
from policies.services.worker.loop import decide_now
from pricing.common.clock import today
from pricing.common.privacy import PersonalDataAccess
from pricing.refusals import Conflict, Problem, Refusal, refusal
from pricing.wording import Message, say


def lock_people(*ids: int) -> list[Person]:
    """Lock these people and their contracts, and return the people in the order given.

    It refuses an erased or merged record. A transaction must name all its people in its first call.
    """
    lock_people_and_contracts(ids)
    people = Person.objects.in_bulk(ids)
    if any(person.erased_at for person in people.values()):
        raise Conflict(Problem("", "erased", say("This person has been erased.")))
    if Merge.objects.filter(duplicate__in=ids).exists():
        raise Conflict(Problem("", "merged", say("This record has been merged into another.")))
    return [people[pk] for pk in ids]


@transaction.atomic
def edit_person(person_id: int, details: Mapping[str, object], user: User) -> None:
    require_permission(user, "policies.change_person")
    (person,) = lock_people(person_id)
    check_new_birth_date(person, details)
    if set_details(person, details, user):
        decide_again(person)
    _set_death(person, details, user)


def check_new_birth_date(person: Person, details: Mapping[str, Any]) -> None:
    """Refuse to change the person's birth date to one that is impossible, or after their death."""
    born = details.get("birth_date")
    if not born or born == person.birth_date:
        return
    death = details.get("died_on", died_on([person.pk]).get(person.pk))
    if death and born > death:
        message = say("Must not be after the death, on {day}.", day=death)
        raise refusal("birth_date", message, "out_of_range")
    check_birth_date("birth_date", born, min(death or today(), today()))


def _set_death(person: Person, details: Mapping[str, Any], by: User | Sender) -> None:
    if "died_on" in details:
        set_died_on(person, details["died_on"], by)


@transaction.atomic
def edit_by_key(
    person_id: int, details: Mapping[str, object], version: str, key: Sender
) -> list[Message]:
    """Edit a person through the API, and return warnings about payouts that are on their way.

    It refuses if the record has changed since the key read `version`.
    """
    key.require_data_access(PersonalDataAccess.RECORDS)
    (person,) = lock_people(person_id)
    changes, was_dead_on = changes_to(person, details), died_on([person.pk]).get(person.pk)
    if not changes and details.get("died_on", was_dead_on) == was_dead_on:
        return []
    if version != version_of(person):
        message = say("The record has changed since you read it. Read it again.")
        raise Conflict(Problem("version", "stale", message))
    check_new_birth_date(person, details)
    priced = sorted(changes.keys() & {"birth_date", "sex"})
    lives = contracts_priced_on(person) if priced else []
    if lives:
        message = say(
            "Contracts are priced on this. Post the event {event} for each of them: {numbers}.",
            event=InsuredCorrected.type,
            numbers=", ".join(number for number, _ in lives),
        )
        raise Conflict(*(Problem(name, "priced", message) for name in priced))
    warnings = list(payout_warnings(person, details))
    if set_details(person, details, key):
        decide_again(person)
    _set_death(person, details, key)
    return warnings


def decide_again(*people: Person, past_too: bool = False) -> None:
    """Replay these people's contracts now.

    It runs in the caller's transaction, so that billing never reads a new account as approved.
    """
    numbers = set(Party.objects.filter(person__in=people).values_list("contract", flat=True))
    decide_now(numbers, past_too=past_too)
    if past_too:
        # Two records that are merged, or parted again, may differ on whether the person has died.
        tell_of_deaths(numbers)
        decide_now(numbers)
    parked = StoredState.objects.filter(number__among=numbers).exclude(fault="")
    for payout in StoredPayout.objects.filter(contract__in=parked, status__in=UNPAID):
        message = say(
            "Contract {number} has failed events. Retry them first.", number=payout.contract
        )
        raise refusal("", message)


def contracts_priced_on(person: Person) -> list[tuple[str, Any]]:
    """Return each contract that is priced on this person, with their role: insured or spouse."""
    voided = StoredState.objects.filter(issue_voided(), number=OuterRef("contract"))
    lives = person.parties.filter(~Exists(voided), role__in=Party.LIVES)
    return list(lives.order_by("contract").values_list("contract", "role"))


@transaction.atomic
def correct_insured(
    person: Person, birth_date: date | None, sex: str | None, user: User, token: str
) -> list[Receipt]:
    """Correct a person's birth date and sex, on their record and on their contracts.

    These are each contract's own terms, so each contract gets an event. What is not given stays.
    """
    lock_people(person.pk)
    given = {name: value for name, value in (("birth_date", birth_date), ("sex", sex)) if value}
    rows = []
    for number, life in contracts_priced_on(person):
        event_id = derived_id("correction", token, number, life)
        head = {"id": event_id, "type": InsuredCorrected.type, "contract": number}
        day = day_of_correction(event_id, number, life, given)
        own = {"life": life, "effective_date": day, **given}
        rows.append(head | own | {"sequence": next_sequence(event_id, number, day)})
    receipts = []
    for result in submit(rows, Sender.of_user(user)):
        if isinstance(result, Refusal):
            raise result
        receipts.append(result)
    edit_person(person.pk, given, user)
    return receipts
