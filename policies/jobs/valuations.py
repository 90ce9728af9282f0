"""Valuing the book: `reserves` keeps the run, and is handed each chunk's figures."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, datetime
from threading import Event
from uuid import uuid4

from django.contrib.auth.models import User
from django.db import connection

from policies.models.db import sql
from policies.queries.moments import today_at
from policies.queries.state.book_values import book_values, chunk_bounds
from policies.services.access import require_permission
from policies.services.clock_settings import moment_of_a_report
from policies.services.wakeups import JOBS, wake_after_commit
from reserves.actuarial.statements import Statement
from reserves.models import Valuation, ValuationChunk
from reserves.queries import progress_of
from reserves.services import fill_a_chunk, open_run


def start_valuation(
    day: date, user: User | None = None, token: str | None = None, known_at: datetime | None = None
) -> Valuation:
    """Open a valuation and wake the workers.

    It counts what is known by `known_at`, or by now, whatever arrives while it is valued.
    """
    require_permission(user, "reserves.add_valuation")
    known_at = known_at or moment_of_a_report()
    fields = {"date": day, "known_at": known_at, "today": today_at(known_at), "asked_by": user}
    run = open_run(token or uuid4().hex, list(chunk_bounds()), **fields)
    wake_after_commit(JOBS)
    return run


def _values_of(chunk: ValuationChunk) -> Statement:
    run = chunk.valuation
    return book_values(chunk.after, chunk.last, run.date, run.today, run.known_at)


def value_a_chunk(run: Valuation | None = None) -> bool:
    """Value one waiting chunk, and return whether there was one."""
    return fill_a_chunk(_values_of, run)


def finish_valuation(run: Valuation, progress: Callable[[int, int], object]) -> None:
    """Value the run's chunks, alongside any workers, until all are done.

    `progress` gets the number done and the number in all.
    """
    while (so_far := progress_of(run)).done < so_far.chunks:
        progress(so_far.done, so_far.chunks)
        if not value_a_chunk(run):
            time.sleep(0.05)  # Workers have the rest.


@contextmanager
def second_thread_on(run: Valuation) -> Iterator[None]:
    """Value chunks in a second thread while the block runs.

    About half of a chunk's time is spent waiting for PostgreSQL.
    """
    stop = Event()

    def value_chunks() -> None:
        # A chunk that fails here is left to `finish_valuation`, once its claim has run out.
        with closing(connection):
            while not stop.is_set() and value_a_chunk(run):
                pass

    with ThreadPoolExecutor(1) as thread:
        # No other connection would see what an open transaction has written.
        if sql.on_postgres() and not connection.in_atomic_block:
            thread.submit(value_chunks)
        try:
            yield
        finally:
            stop.set()
