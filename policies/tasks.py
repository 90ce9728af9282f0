"""Celery tasks. They carry no data: the work is in the database."""

from collections.abc import Callable
from threading import Lock, Thread

from celery import shared_task
from celery.signals import worker_shutdown
from celery.worker import state as worker
from django.db import Error, connection

from policies.jobs.runner import run_jobs
from policies.models import Heartbeat
from policies.scheduler import beat
from policies.services.wakeups import JOBS, WEBHOOKS, WORK
from policies.services.worker import loop as services
from policies.webhooks.pushing import await_pushing, start_pushing
from pricing.common.outages import recover_from_outage

_at_a_job = Lock()
_HANDING_BACK_SECONDS = 20


def _still_running() -> bool:
    beat(Heartbeat.WORKER)
    return worker.should_stop is None


def _outlasting_the_database(
    work: Callable[[Callable[[], bool]], object], keep_going: Callable[[], bool]
) -> None:
    try:
        work(keep_going)
    except Error as error:
        if not recover_from_outage(error):
            raise


@shared_task(name=WORK, ignore_result=True)
def work() -> None:
    _outlasting_the_database(services.work, _still_running)


def _run_jobs() -> None:
    try:
        _outlasting_the_database(run_jobs, lambda: worker.should_stop is None)
    finally:
        connection.close()
        _at_a_job.release()


@shared_task(name=JOBS, ignore_result=True)
def jobs() -> None:
    """Start long work in a thread of its own, so that the worker is free for payments at once."""
    if _at_a_job.acquire(blocking=False):
        Thread(target=_run_jobs, name="jobs", daemon=True).start()


@worker_shutdown.connect
def _let_the_job_be_handed_back(**_: object) -> None:
    """Otherwise it would wait for its lease to run out before another worker took it."""
    if _at_a_job.acquire(timeout=_HANDING_BACK_SECONDS):
        _at_a_job.release()


@shared_task(name=WEBHOOKS, ignore_result=True)
def webhooks() -> None:
    start_pushing(lambda: worker.should_stop is None)


@worker_shutdown.connect
def _let_the_webhooks_be_handed_back(**_: object) -> None:
    await_pushing()
