"""Closing a month: its two valuations, their proof against the ledger, and the pack."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, partial
from typing import IO

from django.contrib.auth.models import User
from django.db import transaction

from policies.jobs.valuations import finish_valuation, start_valuation
from policies.models.db import sql
from policies.queries.finance.roll_forward import moves_by_cause
from policies.queries.moments import today_at
from policies.reports.catalogue import REPORTS
from policies.reports.notes import notes_on
from policies.reports.parameters import last_day_of, require_past
from policies.reports.reconciliation import Reconciliation, reconcile
from policies.reports.reserve_change import as_rows
from policies.services.access import require_permission
from policies.services.clock_settings import moment_of_a_report
from pricing.common.clock import today
from pricing.common.files.writing import OutputSheet, Row, write_workbook
from pricing.refusals import refusal
from pricing.wording import Message, say
from reserves.actuarial.roll_forward import Line, roll_forward
from reserves.models import Valuation
from reserves.queries import closing_run, out_of_step
from reserves.services import record_close

#: Gets a step's name, how much of it is done, and how much there is.
Progress = Callable[[Message, int, int], object]


@dataclass
class Close:
    month: date
    opening: Valuation
    closing: Valuation
    reconciliation: Reconciliation

    @property
    def reconciles(self) -> bool:
        return not self.reconciliation.faulty

    @cached_property
    def roll_forward(self) -> list[Line]:
        return list(roll_forward(moves_by_cause(self.opening, self.closing)))


def require_closable(month: date, known_at: datetime | None) -> None:
    last_day = last_day_of(month)
    if today() <= last_day:
        raise refusal(
            "month", say("This month has not ended. Its last day is {day}.", day=last_day)
        )
    if known_at:
        require_past(known_at)
        if today_at(known_at) <= last_day:
            message = say("This moment must be after the month's last day, {day}.", day=last_day)
            raise refusal("known_at", message, "out_of_range")


def close_month(
    month: date, known_at: datetime | None, user: User | None, progress: Progress
) -> Close:
    """Value both ends of the month, reconcile its end with the ledger, and record the close.

    The same `known_at` finds the same valuations again, so an interrupted close resumes.
    """
    require_permission(user, "reserves.add_valuation")
    require_closable(month, known_at)
    known_at = known_at or moment_of_a_report()
    closing = _valuation_on(last_day_of(month), known_at, user)
    day_before = month - timedelta(days=1)
    opening = closing_run(day_before.replace(day=1), known_at) or _valuation_on(
        day_before, known_at, user
    )
    finish_valuation(opening, partial(progress, say("Valuing the month's opening")))
    finish_valuation(closing, partial(progress, say("Valuing the month's last day")))
    reconciliation = reconcile(closing, partial(progress, say("Reconciling with the ledger")))
    with transaction.atomic():
        record_close(opening, closing, sql.stamp())
    return Close(month, opening, closing, reconciliation)


def cautions() -> Iterator[Message]:
    """Warn of each month that was closed before the latest close of the month before it."""
    for close in out_of_step():
        yield say(
            "{month} was closed before the latest close of the month before it. Close it again, "
            "or the reserve entries of the two will overlap.",
            month=f"{close.month:%m.%Y}",
        )


def _valuation_on(day: date, known_at: datetime, user: User | None) -> Valuation:
    """Return the valuation for this day and moment, starting it if there is none."""
    token = f"{day:%Y%m%d}@{known_at.astimezone(UTC):%Y%m%d%H%M%S%f}"
    return start_valuation(day, user, token, known_at)


def write_pack(close: Close, file: IO[bytes], progress: Progress) -> None:
    """Write the close's workbook, with a sheet for each of its reports."""
    write_workbook(file, _sheets(close, progress), close.closing.known_at)


def _sheets(close: Close, progress: Progress) -> Iterator[OutputSheet]:
    ledger_values, both_runs = (close.month, close.closing.known_at), (close.opening, close.closing)
    asked: dict[str, Sequence[object]] = {
        "totals": [close.closing],
        "trial-balance": ledger_values,
        "reconciliation": [close.closing],
        "roll-forward": both_runs,
        "reserve-entry": both_runs,
        "cash": ledger_values,
        "tax": ledger_values,
    }
    # These have been worked out for the close already.
    worked_out: dict[str, Callable[..., Iterable[Row]]] = {
        "reconciliation": lambda *_: close.reconciliation.rows(),
        "roll-forward": lambda *_: as_rows(close.roll_forward),
    }
    for done, (name, values) in enumerate(asked.items()):
        progress(say("Writing the pack"), done, len(asked))
        report = REPORTS[name]
        rows = worked_out.get(name, report.rows)(*values)
        yield OutputSheet(name, report.column_names, rows, notes_on(report, values))
