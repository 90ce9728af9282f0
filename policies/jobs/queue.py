"""Asking for long work, and a worker's hold on it."""

import time
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import IO, Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from policies.models import FilePart, Job
from policies.services.access import record, require_permission
from policies.services.wakeups import JOBS, wake_after_commit
from pricing.common.wording import say

PERMISSIONS = {
    Job.Kind.PAYMENTS.value: "policies.add_inboxevent",
    Job.Kind.CONTRACTS.value: "policies.import_book",
    Job.Kind.REPORT.value: "policies.view_ledgerentry",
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
    require_permission(user, PERMISSIONS[kind])
    job, created = Job.objects.get_or_create(
        token=token,
        defaults={"kind": kind, "name": name[-200:], "options": options, "asked_by": user},
    )
    if created and upload:
        attach(job, upload, output=False)
    wake_after_commit(JOBS)
    return job


def already_done(name: str, user: User, token: str) -> tuple[Job, bool]:
    """A place for a file that the page itself writes, and whether it is new."""
    done = {"kind": Job.Kind.REPORT, "status": Job.Status.DONE, "result": {"output": name}}
    return Job.objects.get_or_create(
        token=token, defaults={"name": name, "options": {}, "asked_by": user, **done}
    )


@transaction.atomic
def confirm(job: Job, user: User, *, skip_bad_rows: bool) -> None:
    require_permission(user, PERMISSIONS[job.kind])
    checked = Job.objects.filter(pk=job.pk, status=Job.Status.CHECKED)
    if checked.update(status=Job.Status.WAITING, confirmed_by=user, skip_bad_rows=skip_bad_rows):
        record(user, f"import {job.pk}", say("Confirmed the import of a file."))
        wake_after_commit(JOBS)


@transaction.atomic
def attach(job: Job, file: IO[bytes], *, output: bool) -> None:
    FilePart.objects.filter(job=job, output=output).only("pk").delete()
    while part := file.read(_PART_BYTES):
        FilePart.objects.create(job=job, output=output, content=part)


def waiting() -> QuerySet[Job]:
    return Job.objects.filter(status=Job.Status.WAITING)


def holding_a_file() -> QuerySet[Job]:
    """An upload is kept until it is stored, so that it can be read again with other options."""
    return Job.objects.filter(pk__in=FilePart.objects.filter(output=False).values("job"))


def release(job: Job) -> None:
    Job.objects.filter(pk=job.pk).update(claimed_at=None)


@transaction.atomic
def finish(job: Job, status: Job.Status, result: Mapping[str, Any]) -> None:
    still_ours = Job.objects.filter(
        pk=job.pk, status=Job.Status.WAITING, confirmed_by=job.confirmed_by_id
    )
    if (
        still_ours.update(status=status, result=result, claimed_at=None)
        and status == Job.Status.DONE
    ):
        FilePart.objects.filter(job=job, output=False).only("pk").delete()


def forget_old_jobs() -> None:
    old = Job.objects.filter(asked_at__lt=timezone.now() - KEPT).exclude(status=Job.Status.WAITING)
    if old.exists():
        old.delete()


class Interrupted(Exception):
    """The worker is stopping. Another takes the job from its start."""


class RowCounter:
    """Counts rows, and once a second shows the count and renews the claim."""

    def __init__(self, job: Job, keep_going: Callable[[], bool]) -> None:
        self._row, self._keep_going = Job.objects.filter(pk=job.pk), keep_going
        self.restart(None)

    def restart(self, total: int | None) -> None:
        self._done, self._shown = 0, time.monotonic()
        self._row.update(done=0, total=total)

    def __call__(self, rows: int) -> None:
        self._done += rows
        if time.monotonic() - self._shown > 1:
            if not self._keep_going():
                raise Interrupted
            self._row.update(done=self._done, claimed_at=timezone.now())
            self._shown = time.monotonic()
