"""Long work for the admin, done by a worker: imports, reports, closes and valuations."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from policies.imports.checked import DIFFERENCE_HEADINGS, checked_contracts, checked_payments
from policies.jobs import month_close_job, previews, projections, queue, valuations
from policies.models import Job
from policies.reports.catalogue import REPORTS
from policies.reports.charts import ChartTotals
from policies.reports.notes import own_notes
from pricing.common import leases
from pricing.common.files.records import ReadOptions
from pricing.common.files.writing import Row, write_report
from pricing.common.inputs import parse
from pricing.common.outages import outage_of
from pricing.queries import PublishedSets
from pricing.refusals import Refusal
from pricing.wording import Message, say
from reserves.queries import waiting_chunks

logger = logging.getLogger(__name__)

ROWS_PREVIEWED = 20
_CHECKS = {Job.Kind.PAYMENTS.value: checked_payments, Job.Kind.CONTRACTS.value: checked_contracts}


def has_jobs() -> bool:
    return any(leases.unclaimed(rows).exists() for rows in (queue.waiting(), waiting_chunks()))


def run_jobs(keep_going: Callable[[], bool] = lambda: True) -> None:
    """Run waiting jobs and value waiting chunks, until none is left or `keep_going` is false."""
    while keep_going():
        if job := leases.claim(queue.waiting()):
            _run(job, queue.RowCounter(job, keep_going))
        elif not valuations.value_a_chunk():
            return


def _run(job: Job, progress: queue.RowCounter) -> None:
    """Run one job, and store its result or why it failed. An outage leaves it waiting."""
    try:
        with TemporaryDirectory() as folder, queue.renewing_claim(job):
            outcome = _WORK[job.kind](job, Path(folder) / "file", progress)
        queue.finish(job, *outcome)
    except queue.Interrupted:
        queue.release(job)
    except Refusal as refused:
        faults = [[None, p.field, p.message.to_json()] for p in refused.problems]
        queue.finish(job, Job.Status.FAILED, {"faults": faults})
    except Exception as error:
        if outage_of(error):
            raise
        logger.exception("Job failed", extra={"job": job.pk})
        why = say(
            "The service failed ({fault}). It is safe to try again.", fault=type(error).__name__
        )
        queue.finish(job, Job.Status.FAILED, {"faults": [[None, "", why.to_json()]]})


def _import(job: Job, path: Path, progress: queue.RowCounter) -> tuple[Job.Status, dict[str, Any]]:
    """Check an uploaded file, and store it if it has been confirmed.

    A confirmed file is checked again, since the book may have changed.
    """
    with path.open("wb") as upload:
        upload.writelines(job.content(output=False))
    with _CHECKS[job.kind](path, parse(ReadOptions, job.options), progress) as checked:
        status, remarks = Job.Status.CHECKED, []
        tariffs = PublishedSets().edition() if checked.forecast else None
        if job.confirmed_by_id and job.result.get("tariffs", tariffs) != tariffs:
            remarks.append(say("The tariffs have changed, so nothing was stored. Check it again."))
        elif job.confirmed_by_id and (job.skip_bad_rows or not checked.faults):
            progress.restart(checked.new)
            checked.store(job.name, job.confirmed_by_id, progress, skip_bad_rows=job.skip_bad_rows)
            status = Job.Status.DONE
        if checked.differences:
            with queue.output(job, path) as file:
                write_report(file, ".csv", DIFFERENCE_HEADINGS, checked.difference_rows())
        rows = previews.store_pages(job, checked.headings, checked.stage.doubtful_first(), progress)
        return status, {
            "summary": [message.to_json() for message in (*remarks, *checked.summary())],
            "tariffs": tariffs,
            "fault_count": checked.faults,
            "new": checked.changes,
            "output": "differences.csv" if checked.differences else "",
            "rows": rows._asdict() if rows.pages else None,
        }


def _export(job: Job, path: Path, progress: queue.RowCounter) -> tuple[Job.Status, dict[str, Any]]:
    """Write a report's file, and collect its counts, its chart and its first rows on the way."""
    name, suffix = job.name.split(".")
    report = REPORTS[name]
    asked = report.read(job.options)
    period, header = report.period(asked), report.column_names
    status_at = header.index("status") if "status" in header else None
    by_status = Counter[object]()
    chart = ChartTotals(report.chart, header) if report.chart else None

    def counted(rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            progress(1)
            by_status[None if status_at is None else row[status_at]] += 1
            if chart:
                chart.add(row)
            yield row

    rows = counted(report.rows(*asked))
    first = list(islice(rows, ROWS_PREVIEWED))
    notes = own_notes(report, asked)
    with queue.output(job, path) as file:
        write_report(file, f".{suffix}", header, chain(first, rows), period.code, notes)
    title = Message("{title}: {period}", {"title": report.title, "period": period.words})
    summary = [say("Rows: {count}.", count=by_status.total()), *report.remarks(*asked)]
    return Job.Status.DONE, {
        "title": title.to_json(),
        "output": f"{name}-{period.code}.{suffix}",
        "summary": [message.to_json() for message in summary],
        "by_status": {status: count for status, count in by_status.items() if status},
        "chart": chart and chart.to_json(),
        "preview": _stored_preview(header, first),
    }


_WORK = {
    **dict.fromkeys(_CHECKS, _import),
    Job.Kind.REPORT.value: _export,
    Job.Kind.PROJECTION.value: projections.run,
    Job.Kind.CLOSE.value: month_close_job.run,
}


def _stored_preview(header: Sequence[str], rows: Iterable[Row]) -> list[list[object]]:
    """Return the header and rows as JSON. Each cell is a message, to show in any language."""
    stored: list[list[object]] = [list(header)]
    for row in rows:
        cells = [Message("{cell}", {"cell": previews.as_value(cell)}) for cell in row]
        stored.append([cell.to_json() for cell in cells])
    return stored
