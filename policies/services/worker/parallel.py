"""Dividing a long backlog among the cores, for a command, which has no other workers to use."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import partial
from itertools import groupby

from policies.models.db import sql
from policies.services.worker.loop import POSTGRES_BATCH, SQLITE_BATCH, WINDOW, decide_or_park, work
from policies.services.worker.queues import Queue, in_turn, outdated, with_events
from pricing.common.clock import held_at, today
from pricing.common.cores import ProcessPool, processes_for

#: Fewer events or contracts than this are decided sooner than a process starts.
_WORTH_A_PROCESS = 2500
#: Each holds a batch in memory and a connection, and they all take turns to number notices.
_MOST_PROCESSES = 4


def work_on_all_cores(progress: Callable[[int], object], *, only_events: bool = False) -> None:
    _divide(in_turn(only_events), today(), progress)
    work(progress=progress, only_events=only_events)


def work_while_storing(numbers: Iterable[str], count: int) -> None:
    """Decide events on idle cores while they are being stored. The caller decides what is left.

    `numbers` stores about `count` events, and yields the contract of each once it has committed.
    """
    processes = _processes(count)
    task = partial(_decide_if_waiting, with_events, today(), today())
    with ProcessPool(processes) as cores:
        for _ in cores.map(task, _batches(numbers)) if processes > 1 else numbers:
            pass


def replay_outdated() -> None:
    """Replay what an earlier release stored, each on its own day, so `migrate` moves no clock."""
    _divide([outdated], date.min)
    while numbers := list(outdated()[:SQLITE_BATCH]):
        decide_or_park(numbers, date.min)


def _processes(count: int) -> int:
    """Return how many processes to use for so much work. SQLite has one writer."""
    shares = min(count // _WORTH_A_PROCESS, _MOST_PROCESSES)
    return processes_for(shares) if sql.on_postgres() else 1


def _divide(queues: list[Queue], day: date, progress: Callable[[int], object] = int) -> None:
    """Make one pass over a long backlog. The caller decides what is left, or has come since."""
    enough = _WORTH_A_PROCESS * _MOST_PROCESSES
    processes = _processes(sum(waiting().order_by()[:enough].count() for waiting in queues))
    if processes == 1:
        return
    with ProcessPool(processes) as cores:
        for waiting in queues:
            task = partial(_decide_if_waiting, waiting, today(), day)
            for decided in cores.map(task, _batches(waiting().order_by("number").iterator())):
                progress(decided)


def _batches(numbers: Iterable[str]) -> Iterator[list[str]]:
    """Group sorted numbers so that no two batches share a contract, or hold too many events."""
    batch, size = list[str](), 0
    for number, rows in groupby(numbers):
        batch.append(number)
        size += sum(1 for _ in rows)
        if len(batch) == POSTGRES_BATCH or size >= POSTGRES_BATCH * WINDOW:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _decide_if_waiting(waiting: Queue, present: date, day: date, numbers: list[str]) -> int:
    """Decide those that no running worker has reached first. `present` is the command's today."""
    with held_at(present):
        left = set(waiting().filter(number__among=numbers).order_by())
        return decide_or_park(sorted(left), day)
