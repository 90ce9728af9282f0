"""Valuing the book: `reserves` keeps the run, and is handed each chunk's figures."""

from datetime import date
from uuid import uuid4

from django.contrib.auth.models import User
from django.db import transaction

from policies.clock import today
from policies.models import sql
from policies.queries.book_values import book_values, chunk_bounds
from policies.services.access import require_permission
from policies.services.wakeups import JOBS, wake_after_commit
from reserves.actuarial.statements import Statement
from reserves.models import Valuation, ValuationChunk
from reserves.services import fill_a_chunk, open_run


def start_valuation(day: date, user: User | None = None, token: str | None = None) -> Valuation:
    """It counts what is known now, however long it takes and whatever arrives meanwhile."""
    require_permission(user, "reserves.add_valuation")
    with transaction.atomic():
        known_at = sql.stamp()
    sql.await_facts_stamped_by(known_at)
    fields = {"date": day, "known_at": known_at, "today": today(), "asked_by": user}
    run = open_run(token or uuid4().hex, list(chunk_bounds()), **fields)
    wake_after_commit(JOBS)
    return run


def _values_of(chunk: ValuationChunk) -> Statement:
    run = chunk.valuation
    return book_values(chunk.after, chunk.last, run.date, run.today, run.known_at)


def value_a_chunk(run: Valuation | None = None) -> bool:
    return fill_a_chunk(_values_of, run)
