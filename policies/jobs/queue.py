"""The queue of jobs: starting one, its files, a worker's claim on it, and its progress."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from threading import Event, Thread
from typing import IO, Any

from django.contrib.auth.models import User
from django.db import Error, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from policies.models import FilePart, Job
from policies.models.db import sql
from policies.services.access import record, require_permission
from policies.services.wakeups import JOBS, wake_after_commit
from pricing.common import leases
from pricing.wording import Message, say

PERMISSIONS = {
    Job.Kind.PAYMENTS.value: "policies.add_inboxevent",
    Job.Kind.CONTRACTS.value: "policies.import_book",
    Job.Kind.REPORT.value: "policies.view_ledgerentry",
    Job.Kind.PROJECTION.value: "reserves.add_valuation",
    Job.Kind.CLOSE.value: "reserves.add_valuation",
}
#: Files name people, so they are not kept for long.
KEPT = timedelta(days=7)
_PART_BYTES = 4 * 2**20


@transaction.atomic
def start(
    kind: str,
    name: str,
    options: Mapping[str, Any],
    user: User,
    token: str,
    upload: IO[bytes] | None = None,
) -> Job:
    """Queue a job and wake a worker. The same token again returns the same job."""
    require_permission(user, PERMISSIONS[kind])
    job, created = Job.objects.get_or_create(
        token=token,
        defaults={"kind": kind, "name": name[-200:], "options": options, "asked_by": user},
    )
    if created and upload:
        attach(job, upload, output=False)
    wake_after_commit(JOBS)
    return job


def finished_job(name: str, user: User, token: str) -> tuple[Job, bool]:
    """Return a finished job to hold a file that a page writes itself, and whether it is new."""
    done = {"kind": Job.Kind.REPORT, "status": Job.Status.DONE, "result": {"output": name}}
    return Job.objects.get_or_create(
        token=token, defaults={"name": name, "options": {}, "asked_by": user, **done}
    )


@transaction.atomic
def confirm(job: Job, user: User, *, skip_bad_rows: bool) -> None:
    """Queue a checked import again, this time to be stored."""
    require_permission(user, PERMISSIONS[job.kind])
    checked = Job.objects.filter(pk=job.pk, status=Job.Status.CHECKED)
    if checked.update(status=Job.Status.WAITING, confirmed_by=user, skip_bad_rows=skip_bad_rows):
        record(user, f"import {job.pk}", say("Confirmed the import of a file."))
        wake_after_commit(JOBS)


@transaction.atomic
def attach(job: Job, file: IO[bytes], *, output: bool) -> None:
    """Store a file as the job's upload or its output, replacing any earlier one."""
    # Two workers that finish one job together would otherwise each add their parts.
    list(Job.objects.select_for_update().filter(pk=job.pk).values("pk"))
    FilePart.objects.filter(job=job, output=output).only("pk").delete()
    while part := file.read(_PART_BYTES):
        FilePart.objects.create(job=job, output=output, content=part)


@contextmanager
def output(job: Job, path: Path) -> Iterator[IO[bytes]]:
    """Open a file to write, and store it as the job's output at the end of the block."""
    with path.open("w+b") as file:
        yield file
        file.seek(0)
        attach(job, file, output=True)


def settled_moment(job: Job) -> datetime:
    """Return the moment as of which the job reads the book, once no earlier write can commit."""
    return sql.final_moment(job.known_at or job.asked_at)


def waiting() -> QuerySet[Job]:
    return Job.objects.filter(status=Job.Status.WAITING)


def with_an_upload() -> QuerySet[Job]:
    """Return the jobs that still have their upload.

    An upload is kept until it is stored, so that it can be read again with other options.
    """
    return Job.objects.filter(pk__in=FilePart.objects.filter(output=False).values("job"))


@contextmanager
def renewing_claim(job: Job) -> Iterator[None]:
    """Renew the claim on the job for as long as the block runs.

    A thread does it, since one query or one workbook can outlast a claim.
    """
    finished = Event()

    def renew() -> None:
        while not finished.wait(leases.LEASE.total_seconds() / 4):
            # At worst another worker does the job too, and it is stored once.
            with suppress(Error):
                waiting().filter(pk=job.pk).update(claimed_at=timezone.now())
            connection.close()

    thread = Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def release(job: Job) -> None:
    Job.objects.filter(pk=job.pk).update(claimed_at=None)


@transaction.atomic
def finish(job: Job, status: Job.Status, result: Mapping[str, Any]) -> None:
    """Store the job's result, unless it has been finished or confirmed meanwhile."""
    unchanged = Job.objects.filter(
        pk=job.pk, status=Job.Status.WAITING, confirmed_by=job.confirmed_by_id
    )
    updated = unchanged.update(status=status, result=result, claimed_at=None)
    if updated and status == Job.Status.DONE:
        FilePart.objects.filter(job=job, output=False).only("pk").delete()


def forget_old_jobs() -> None:
    old = Job.objects.filter(asked_at__lt=timezone.now() - KEPT).exclude(status=Job.Status.WAITING)
    if old.exists():
        old.delete()


class Interrupted(Exception):
    """Raised when the worker is stopping. Another worker takes the job from its start."""


class RowCounter:
    """Counts a job's rows, and stores the count once a second for its page to show."""

    def __init__(self, job: Job, keep_going: Callable[[], bool]) -> None:
        self._row, self._keep_going = Job.objects.filter(pk=job.pk), keep_going
        self.restart(None)

    def restart(self, total: int | None) -> None:
        self._done, self._shown = 0, time.monotonic()
        self._row.update(done=0, total=total)

    def at_step(self, step: Message, done: int, total: int | None) -> None:
        """Store the name of the current step and the progress within it."""
        if not self._keep_going():
            raise Interrupted
        running = self._row.filter(status=Job.Status.WAITING)
        running.update(done=done, total=total, result={"step": step.to_json()})

    def __call__(self, rows: int) -> None:
        self._done += rows
        if time.monotonic() - self._shown > 1:
            if not self._keep_going():
                raise Interrupted
            self._row.update(done=self._done)
            self._shown = time.monotonic()
