"""Waking a worker. The message carries no data, so losing or doubling it costs nothing."""

import logging
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue

from celery import current_app
from django.db import transaction
from kombu import Connection

logger = logging.getLogger(__name__)

WORK, JOBS = "policies.work", "policies.jobs"
#: After a failure the broker is left alone for this long, so that it delays few answers.
_PAUSE_SECONDS = 2.0
#: Redis answers in well under a millisecond. Past this it is taken to be down.
_TIMEOUTS = {"socket_timeout": 0.25, "socket_connect_timeout": 0.25, "max_retries": 0}


class _Broker:
    def __init__(self) -> None:
        self._idle: SimpleQueue[Connection] = SimpleQueue()
        self._down_until = 0.0

    def use(self, action: Callable[[Connection], object]) -> bool:
        if time.monotonic() < self._down_until:
            return False
        try:
            connection = self._idle.get_nowait()
        except Empty:
            connection = current_app.connection_for_write(transport_options=_TIMEOUTS)
        try:
            action(connection)
        except Exception as error:  # noqa: BLE001 - no fault of the broker may fail a request
            self._down_until = time.monotonic() + _PAUSE_SECONDS
            logger.warning("The broker cannot be reached: %s", type(error).__name__)
            connection.collect()
            return False
        self._idle.put(connection)
        return True


_broker = _Broker()


def wake(task: str = WORK) -> bool:
    """Whether the broker took the message. If not, the scheduler's sweep finds the work."""
    return _broker.use(
        lambda connection: current_app.send_task(
            task, connection=connection, retry=False, ignore_result=True
        )
    )


def wake_after_commit(task: str = WORK) -> None:
    transaction.on_commit(lambda: wake(task), robust=True)
