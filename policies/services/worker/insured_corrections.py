"""A person's birth date and sex follow a correction of their contract, and its void."""

from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, Party, Person, RecordCheck
from policies.queries import alerts
from policies.services.worker.batch import Batch
from pricing.wording import say


def follow_corrections(batch: Batch) -> None:
    for replayed in batch.replayed_from_the_issue:
        if not (replayed.arrived and replayed.replay.state):
            continue
        events = {event.id: event for event in replayed.history.events}
        for event in map(events.__getitem__, replayed.arrived):
            correction = events.get(event.voids) if isinstance(event, Void) else event
            applied = replayed.replay.outcome(event.id).status is EventStatus.APPLIED
            if applied and isinstance(correction, InsuredCorrected):
                _follow(replayed.replay.state, correction.life, event.id)


def _follow(state: State, life: str, cause: str) -> None:
    if (priced_on := getattr(state.schedule.terms, life)) is None:
        return
    theirs = Person.current().filter(pk=state.people[life].id)
    RecordCheck.objects.create(
        person_id=state.people[life].id,
        event=cause,
        birth_date=priced_on.birth_date,
        sex=priced_on.sex,
    )
    lives = Party.objects.filter(person__in=theirs, role__in=Party.LIVES)
    for number, role in lives.exclude(contract=state.number).values_list("contract", "role"):
        if alerts.priced_on(number, role, state.day) not in (None, priced_on):
            message = say(
                "Contract {other} gives this person another birth date or sex. Correct them on "
                "their own page, which reprices all their contracts.",
                other=state.number,
            )
            Alert.about(Alert.Kind.PERSON, number, cause, message).save()
