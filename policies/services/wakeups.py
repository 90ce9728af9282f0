"""Waking a worker. The message carries no data, so losing or doubling it costs nothing."""

import logging
import ssl
import time
from queue import Empty, SimpleQueue
from typing import Any

from celery import current_app
from django.db import transaction
from kombu import Connection
from redis import AuthenticationError, RedisError, ResponseError

logger = logging.getLogger(__name__)

WORK, JOBS = "policies.work", "policies.jobs"
WEBHOOKS = "policies.webhooks"
#: After a failure the broker is left alone for this long, so that it delays few answers.
_PAUSE_SECONDS = 2.0
#: Redis answers in well under a millisecond. Past this it is taken to be down.
_TIMEOUTS = {"socket_timeout": 0.25, "socket_connect_timeout": 0.25, "max_retries": 0}
#: With no worker to take them, Redis keeps only so many of a queue's wake-ups, and only so long.
_MOST_KEPT, _KEPT_SECONDS = 100, 60
#: Trimming after every wake-up would add about a third to its cost.
_TRIM_SECONDS = 1.0


def log_broker_fault(error: BaseException) -> None:
    logger.warning("The broker cannot be reached: %s", _cause(error))


def _cause(error: BaseException) -> str:
    """Describe a broker's fault without Redis's own words, which can quote the password."""
    if isinstance(error, AuthenticationError):
        return "the user or the password in LIFEBOOK_BROKER_URL is wrong or missing"
    if isinstance(error, ResponseError) and "DB index" in str(error):
        return "Redis has no database of the number in LIFEBOOK_BROKER_URL"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message})"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    # kombu wraps redis-py's error, and redis-py the system's.
    if isinstance(inner := error.__cause__ or error.__context__, RedisError | OSError):
        return _cause(inner)
    return type(error).__name__


class _Broker:
    def __init__(self) -> None:
        self._idle: SimpleQueue[Connection] = SimpleQueue()
        self._down_until = 0.0
        self._next_trim: dict[str, float] = {}

    def send(self, task: str) -> bool:
        if time.monotonic() < self._down_until:
            return False
        try:
            connection = self._idle.get_nowait()
        except Empty:
            connection = current_app.connection_for_write(transport_options=_TIMEOUTS)
        try:
            current_app.send_task(task, connection=connection, retry=False, ignore_result=True)
            self._trim(task, connection)
        except Exception as error:  # noqa: BLE001 - no fault of the broker may fail a request
            self._down_until = time.monotonic() + _PAUSE_SECONDS
            log_broker_fault(error)
            connection.collect()
            return False
        self._idle.put(connection)
        return True

    def _trim(self, task: str, connection: Connection) -> None:
        """Drop a Redis queue's old wake-ups.

        Celery's own `expires` frees nothing until a worker reads the message, and relies on two
        clocks.
        """
        now = time.monotonic()
        if connection.transport.driver_type != "redis" or now < self._next_trim.get(task, 0):
            return
        self._next_trim[task] = now + _TRIM_SECONDS
        queue = current_app.amqp.router.route({}, task)["queue"].name
        channel: Any = connection.default_channel
        commands = channel.client.pipeline(transaction=False)
        commands.ltrim(queue, 0, _MOST_KEPT - 1).expire(queue, _KEPT_SECONDS).execute()


_broker = _Broker()


def wake(task: str = WORK) -> bool:
    """Send a wake-up, and return whether the broker took it.

    If it did not, the scheduler's sweep finds the work.
    """
    return _broker.send(task)


def wake_after_commit(task: str = WORK) -> None:
    transaction.on_commit(lambda: wake(task), robust=True)
