"""Keeping the deaths that contracts record, and taking them to those people's other contracts.

A replay only leaves a note. A worker reads it once it is committed, and so sees both a death and a
contract that names the person, whichever came first and whoever decided each.
"""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.notices import NEWS_OF_DEATHS, ClaimNotified, DeathLearnt
from policies.models import Alert, ApprovalCheck, DeathCheck, NotifiedDeath, RecordedDeath
from policies.models.db import sql
from policies.queries.people.deaths import records_of_death, reports_of_death
from policies.services.inbox.deaths import contracts_of, tell_of_deaths
from policies.services.worker.batch import Batch, Replayed
from pricing.wording import listed, money, say

_NOTES_AT_A_TIME = 1000
#: A `RecordedDeath`'s contract, event, person and day.
DeathRow = tuple[str, str, int, date]
_Deaths = type[RecordedDeath] | type[NotifiedDeath]


def replayed_deaths(replay: Replay) -> set[DeathRow]:
    state = replay.state
    deaths = state.deaths if state else ()
    return {(replay.history.number, d.event, replay.history.people[d.of].id, d.day) for d in deaths}


def stored_deaths(numbers: Collection[str], model: _Deaths = RecordedDeath) -> set[DeathRow]:
    rows = model.objects.filter(contract__among=numbers)
    return set(rows.values_list("contract", "event", "person", "day"))


def _notified_deaths(replay: Replay) -> set[DeathRow]:
    """Return the open notices of deaths that were entered on this contract."""
    history, cases = replay.history, replay.state.open_cases if replay.state else ()
    own = {event.id for event in history.events if type(event) is ClaimNotified} if cases else ()
    return {
        (history.number, case.event, history.people[case.death_of].id, case.occurred_on)
        for case in cases
        if case.death_of and case.event in own
    }


def _rewrite(model: _Deaths, numbers: Collection[str], now: set[DeathRow]) -> set[int]:
    """Make these the contracts' rows, and return the people whose rows have changed."""
    was = stored_deaths(numbers, model)
    if gone := {event for _, event, _, _ in was - now}:
        model.objects.filter(event__among=gone, contract__among=numbers).delete()
    sql.append(model, ("contract", "event", "person_id", "day"), sorted(now - was))
    return {person for _, _, person, _ in was ^ now}


def record_deaths(batch: Batch) -> None:
    replays = {each.number: each.replay for each in batch.replayed_from_the_issue}
    if not replays:
        return
    changed = set[int]()
    for model, rows_of in ((RecordedDeath, replayed_deaths), (NotifiedDeath, _notified_deaths)):
        changed |= _rewrite(model, replays, {row for r in replays.values() for row in rows_of(r)})
    notes = [DeathCheck(person_id=person) for person in changed]
    people = {p.id for replay in replays.values() for p in replay.history.people.values()}
    dead, reported = records_of_death(people), reports_of_death(people)
    for number, replay in replays.items():
        own = [person.id for person in replay.history.people.values()]
        said = (row for pk in own for row in (*dead.get(pk, ()), *reported.get(pk, ())))
        was_told = any(event.type in NEWS_OF_DEATHS for event in replay.history.events)
        if was_told or any(row.contract != number for row in said):
            notes.append(DeathCheck(contract=number))
    DeathCheck.objects.bulk_create(notes)
    for replayed in batch.replayed_from_the_issue:
        _alert_of_another_date(replayed)
        _alert_of_money_sent_to_the_dead(replayed)


def _alert_of_another_date(replayed: Replayed) -> None:
    """List news that dates a death otherwise than the contract, which may have paid already."""
    state = replayed.replay.state
    if days := state and state.disputed_days:
        for event in replayed.history.events:
            if event.id in replayed.arrived and event.type in NEWS_OF_DEATHS and event.day in days:
                message = say(
                    "One death has several dates: {days}. If this contract's is wrong, void its "
                    "death and enter it again.",
                    days=listed(sorted(days)),
                )
                Alert.about(Alert.Kind.PERSON, replayed.number, event.id, message).save()


def _alert_of_money_sent_to_the_dead(replayed: Replayed) -> None:
    """List a new death of someone who has been paid since, unless all of that is now their debt."""
    paid = [each for each in replayed.replay.matched.settlements.values() if not each.reversal]
    if not paid:
        return
    learnt = (each for each in replayed.history.events if isinstance(each, DeathLearnt))
    deaths = {(news.id, news.person, news.day) for news in learnt}
    deaths |= {(event, person, day) for _, event, person, day in replayed_deaths(replayed.replay)}
    for event, person, day in sorted(each for each in deaths if each[0] in replayed.arrived):
        late = [e.cash for e in paid if e.cash.payee.person == person and e.event.day > day]
        debts = replayed.account.debts.items()
        total = sum(cash.amount for cash in late)
        if total > sum(cents for debtor, cents in debts if debtor.payee.person == person):
            message = say(
                "{total} was paid to someone after their death on {died}. Find out who has it.",
                total=money(total, late[0].currency),
                died=day,
            )
            Alert.about(Alert.Kind.PERSON, replayed.number, event, message).save()


def deaths_to_tell() -> QuerySet[DeathCheck]:
    return DeathCheck.objects.order_by("pk")


def spread_deaths() -> int:
    """Tell the contracts that the notes bear on, and return how many notes are done with."""
    if not deaths_to_tell().exists():
        return 0
    with transaction.atomic():
        notes = list(deaths_to_tell().select_for_update(skip_locked=True)[:_NOTES_AT_A_TIME])
        numbers = contracts_of({note.person_id for note in notes if note.person_id})
        tell_of_deaths(numbers | {note.contract for note in notes if note.contract})
        if numbers:
            ApprovalCheck.objects.create()
        DeathCheck.objects.filter(pk__among=[note.pk for note in notes]).delete()
    return len(notes)
