"""Celery tasks. They carry no data: the work is in the database."""

import logging

from celery import shared_task
from celery.worker import state as worker
from django.db import close_old_connections

from policies.models import Heartbeat
from policies.services import work as services
from policies.services.scheduling import beat
from policies.services.waking import WORK

logger = logging.getLogger(__name__)


def _still_running() -> bool:
    beat(Heartbeat.WORKER)
    return worker.should_stop is None


@shared_task(name=WORK, ignore_result=True)
def work() -> None:
    try:
        services.work(_still_running)
    except services.PASSING_FAULTS as error:
        logger.warning("The next sweep will try again, after: %s", type(error).__name__)
        close_old_connections()
