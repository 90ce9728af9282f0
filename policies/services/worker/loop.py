"""A worker's loop: claim a batch of contracts, decide it, and park one that cannot be decided."""

import logging
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, StoredState
from policies.models.contracts import is_trusted
from policies.models.db import sql
from policies.queries.state.histories import UNDECIDED, no_such_contract
from policies.services.access import record, require_permission
from policies.services.clock_settings import record_the_clock
from policies.services.inbox.parked import unpark
from policies.services.wakeups import wake, wake_after_commit
from policies.services.worker.approvals import approvals_to_check, end_doubted_approvals, take_notes
from policies.services.worker.batch import PreviousState
from policies.services.worker.deaths import deaths_to_tell, spread_deaths
from policies.services.worker.decisions import decide
from policies.services.worker.declarations import skip_unaffected_by_bonus
from policies.services.worker.money_in.lumps import check_lumps, checks_due
from policies.services.worker.money_in.second_contracts import compare_contracts, comparisons_due
from policies.services.worker.queues import in_turn
from policies.services.worker.records import next_people_to_check, records_to_check, update_records
from pricing.common.chunks import batched
from pricing.common.clock import today
from pricing.common.outages import outage_of
from pricing.refusals import Conflict, Problem
from pricing.wording import Message, say

logger = logging.getLogger(__name__)

#: SQLite has one writer, so its transactions are kept short.
SQLITE_BATCH, POSTGRES_BATCH = 200, 1000
#: Workers look at this many batches' worth of work, so that each finds some that is not locked.
WINDOW = 4


def work(
    keep_going: Callable[[], bool] = lambda: True,
    progress: Callable[[int], object] = int,
    *,
    only_events: bool = False,
) -> None:
    """Decide events, then contracts that time has changed, until none is left to claim."""
    if not only_events:
        record_the_clock()
    turn = sql.WritersTurn()
    while keep_going() and (count := work_once(only_events=only_events)):
        progress(count)
        turn.let_others_in()


def work_once(*, only_events: bool = False) -> int:
    """Decide one batch, and return its size. News about people goes first, and then events."""
    if notes := spread_deaths() or check_records():
        return notes
    size = POSTGRES_BATCH if sql.on_postgres() else SQLITE_BATCH
    for waiting in in_turn(only_events):
        numbers = list(dict.fromkeys(waiting()[: size * WINDOW]))
        if len(numbers) > size and sql.on_postgres():
            wake()  # There is enough for another worker.
        for batch in batched(numbers, size):
            if count := decide_or_park(batch, today()):
                return count
    return check_lumps() or compare_contracts() or check_approvals()


def check_records() -> int:
    """Have some noted people's records follow their events, and return how many people they are.

    Their contracts are replayed in the same transaction, so no new account is read as approved.
    """
    if noted := next_people_to_check():
        with transaction.atomic():
            _replay_locked(update_records(noted))
    return len(noted)


def check_approvals() -> int:
    """Ask the gate about some noted contracts, and return how many notes are done with."""
    if not approvals_to_check().exists():
        return 0
    with transaction.atomic():
        notes = take_notes()
        _replay_locked(end_doubted_approvals({note.contract for note in notes}))
    return len(notes)


def _replay_locked(numbers: Collection[str]) -> None:
    if numbers:
        StoredState.objects.filter(number__among=numbers).update(stale=True)
        decide_or_park(sorted(numbers), today())


def has_work() -> bool:
    notes = deaths_to_tell, records_to_check, checks_due, comparisons_due, approvals_to_check
    return any(waiting().exists() for waiting in (*in_turn(), *notes))


def claim(numbers: Collection[str], *, wait: bool = False) -> list[PreviousState]:
    """Lock the contracts' stored states, and return them.

    It locks in a fixed order, and without the key lock that would block a new contract's row.
    """
    states = StoredState.objects.filter(number__among=numbers, fault="").order_by("number")
    locked = states.annotate(is_trusted=is_trusted()).select_for_update(
        skip_locked=not wait, no_key=True
    )
    return [PreviousState(*row) for row in locked.values_list(*PreviousState._fields)]


def decide_or_park(numbers: list[str], day: date) -> int:
    claimed: list[PreviousState] = []
    try:
        with transaction.atomic():
            claimed = claim(numbers)
            if concerned := skip_unaffected_by_bonus(claimed, day):
                decide(concerned, day)
    except Exception as error:
        if not claimed or outage_of(error):
            raise
        if len(claimed) > 1:
            return sum(decide_or_park([previous.number], day) for previous in claimed)
        park(claimed[0].number, error)
    return len(claimed)


def why_parked(fault: str) -> Message:
    return say("The service failed while deciding it ({fault}). Nothing is lost.", fault=fault)


@transaction.atomic
def park(number: str, error: Exception) -> None:
    fault = type(error).__name__
    StoredState.objects.filter(number=number).update(fault=fault)
    waiting = InboxEvent.objects.filter(contract=number, status=EventStatus.RECEIVED)
    about = {"contract": number, "events": list(waiting.values_list("id", flat=True))}
    logger.error("Contract parked", exc_info=error, extra=about)
    waiting.update(status=EventStatus.FAILED, reason=why_parked(fault).to_json())


@transaction.atomic
def retry(numbers: Collection[str], user: User | None) -> int:
    """Send parked contracts back to the workers."""
    require_permission(user, "policies.retry_event")
    found = unpark(numbers)
    for number in found:
        record(user, number, say("Retried the failed events."))
    wake_after_commit()
    return len(found)


@contextmanager
def settled_contract(number: str) -> Iterator[None]:
    """Lock a contract for a person's decision, and bring it up to date before and after.

    They must have seen all that is known, so it is refused while an event is undecided.
    """
    with transaction.atomic():
        claimed = claim([number], wait=True)
        if not StoredState.objects.filter(number=number).exists():
            raise no_such_contract(number)
        if not claimed or InboxEvent.objects.filter(contract=number, status__in=UNDECIDED).exists():
            message = say("The contract has events that are not decided yet. Try again shortly.")
            raise Conflict(Problem("", "undecided_events", message))
        decide(claimed, today())
        yield
        decide_now([number])


def decide_now(numbers: Collection[str], *, past_too: bool = False) -> None:
    """Replay the contracts in the caller's transaction, so that its change commits with them.

    Staff change what no checkpoint holds: approvals, orders and people. A merge of two people
    changes who owed what in the `past_too`.
    """
    claimed = [previous._replace(checkpoint="") for previous in claim(numbers, wait=True)]
    if past_too:
        claimed = [previous._replace(is_trusted=False) for previous in claimed]
    if claimed:
        decide(claimed, today())
