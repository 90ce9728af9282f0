"""Recording the death of a person on their own page."""

from datetime import date

from django.contrib.auth.models import User

from policies.models import Person, RecordedDeath
from policies.queries.people.deaths import records_of_death
from policies.queries.people.records import subject_of
from policies.services.access import Sender, record
from policies.services.inbox.deaths import contracts_of, tell_of_deaths
from policies.services.worker.loop import decide_now
from pricing.common.audit import FieldChange
from pricing.common.clock import today
from pricing.refusals import Conflict, Problem, refusal
from pricing.wording import say

DIED_ON = say("Date of death")


def set_died_on(person: Person, day: date | None, by: User | Sender) -> None:
    """Record, correct or take back a death, and bring all of the person's contracts up to date.

    The caller must have called `lock_people`. A death that a contract records is corrected there,
    but an earlier day on the person's page can give way to the contract's.
    """
    records = records_of_death([person.pk]).get(person.pk, [])
    was = records[0].day if records else None
    if day == was:
        return
    on_contracts = [each for each in records if each.contract]
    if on_contracts and day != on_contracts[0].day:
        message = say(
            "The death is recorded on {numbers}. Void it there to correct it.",
            numbers=", ".join(sorted({each.contract for each in on_contracts})),
        )
        raise Conflict(Problem("died_on", "recorded_on_a_contract", message))
    if day and not (person.birth_date or date.min) <= day <= today():
        raise refusal("died_on", say("Must be between the birth date and today."), "out_of_range")
    RecordedDeath.objects.filter(pk__in=[each.pk for each in records if not each.contract]).delete()
    if day and not on_contracts:
        RecordedDeath.objects.create(person=person, day=day)
    changed = say("Changed the field “{field}”.", field=DIED_ON)
    record(by, subject_of(person), changed, [FieldChange(DIED_ON, was or "", day or "")])
    own = contracts_of([person.pk])
    tell_of_deaths(own)
    decide_now(own)
