"""Starting a close or a projection, from a page or the API. Each is fixed at a moment."""

from datetime import date, datetime
from typing import Any
from uuid import uuid4

from django.contrib.auth.models import User
from django.db import transaction

from policies.inputs.scenarios import ProjectionIn
from policies.jobs import queue
from policies.jobs.month_close import require_closable
from policies.models import ApiKey, Job, Role
from policies.reports.parameters import require_past
from policies.services.access import Sender, require_permission
from policies.services.clock_settings import moment_of_a_report
from policies.services.wakeups import JOBS, wake_after_commit
from pricing.refusals import Conflict, Forbidden, Problem, TooMany
from pricing.wording import say
from reserves.models import MonthClose

#: For one key. Workers take jobs in order, so more would keep the staff's imports waiting.
MOST_WAITING = 3
_ROLES = (Role.REPORTING, Role.SUPERVISOR)


def require_reporting(key: Sender) -> None:
    if key.role not in _ROLES:
        message = say("This needs a reporting key or a supervisor's.")
        raise Forbidden(Problem("", "forbidden", message))


def start_projection(
    asked: ProjectionIn, who: User | Sender, token: str, known_at: datetime | None = None
) -> tuple[Job, bool]:
    name, options = f"projection-{asked.date}.{asked.format}", asked.as_given()
    return _start(Job.Kind.PROJECTION, name, options, who, token, known_at)


def start_close(
    month: date, who: User | Sender, token: str, known_at: datetime | None = None
) -> tuple[Job, bool]:
    require_closable(month, known_at)
    name, options = _pack_name_and_options(month)
    return _start(Job.Kind.CLOSE, name, options, who, token, known_at)


@transaction.atomic
def start_pack(closed: MonthClose, user: User) -> Job:
    """Return a job that writes a closed month's pack, starting one if there is none.

    It only reads what was closed, so it needs only the permission for reports.
    """
    require_permission(user, queue.PERMISSIONS[Job.Kind.REPORT])
    closed = MonthClose.objects.select_for_update().get(pk=closed.pk)
    if job := closed.jobs.exclude(status=Job.Status.FAILED).first():
        return job
    name, options = _pack_name_and_options(closed.month)
    wake_after_commit(JOBS)
    return closed.jobs.create(
        kind=Job.Kind.CLOSE,
        name=name,
        options=options,
        token=uuid4().hex,
        asked_by=user,
        known_at=closed.closing.known_at,
    )


def _pack_name_and_options(month: date) -> tuple[str, dict[str, Any]]:
    return f"pack-{month:%Y-%m}.xlsx", {"month": f"{month:%Y-%m}"}


@transaction.atomic
def _start(
    kind: str,
    name: str,
    options: dict[str, Any],
    who: User | Sender,
    token: str,
    known_at: datetime | None,
) -> tuple[Job, bool]:
    """Queue a job, and return it with whether it is new. The same token returns the same job."""
    if known_at:
        require_past(known_at)
    if isinstance(who, Sender):
        require_reporting(who)
        # The key's lock makes its parallel requests count each other.
        list(ApiKey.objects.select_for_update().filter(name=who.key_name))
        asker: dict[str, Any] = {"key_name": who.key_name}
    else:
        require_permission(who, queue.PERMISSIONS[kind])
        asker = {"asked_by": who}
    moment = known_at or moment_of_a_report()
    fields = {"kind": kind, "name": name, "options": options, "known_at": moment}
    job, is_new = Job.objects.get_or_create(token=token, defaults=fields | asker)
    if job.options != options or known_at not in (None, job.known_at):
        message = say("This request has been made already, with other values.")
        raise Conflict(Problem("", "conflict", message))
    if is_new and job.key_name and queue.waiting().filter(**asker).count() > MOST_WAITING:
        message = say(
            "One key may have {most} jobs waiting. Ask again when one is done.", most=MOST_WAITING
        )
        raise TooMany(Problem("", "too_many_jobs", message))
    wake_after_commit(JOBS)
    return job, is_new
