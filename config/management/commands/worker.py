import os
import sys
from typing import Any

from celery.signals import worker_ready
from django.conf import settings
from django.core.management import CommandError, CommandParser
from kombu import Connection

from config import broker
from config.celery import app
from config.logs import log_each_batch
from config.management.long_running import LongRunningCommand
from policies.services.wakeups import log_broker_fault


class _QuickRetryConnection(Connection):
    """A connection that retries a lost broker each second.

    Celery's own waits ever longer, up to 30 s after the broker is back.
    """

    def ensure_connection(self, *arguments: Any, **options: Any) -> Any:
        def failed(error: Exception, _: float) -> None:
            """Log the cause, which Celery's own callback leaves out."""
            log_broker_fault(error)

        each_second: dict[str, Any] = {"interval_start": 1, "interval_step": 0, "interval_max": 1}
        return super().ensure_connection(failed, *arguments[1:], **(each_second | options))


class Command(LongRunningCommand):
    help = "Run one Celery worker. Start as many as there are cores to spare."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--only", choices=("events", "jobs"), help="Jobs are imports, reports and valuations."
        )

    def handle(self, only: str | None, **_: Any) -> None:
        if settings.CELERY_BROKER_URL.startswith(broker.EMBEDDED.url):
            raise CommandError("A separate worker needs LIFEBOOK_BROKER_URL. Or use `serve`.")
        app.amqp.Connection = _QuickRetryConnection
        # Celery sets Django up a second time, which resets the loggers' levels.
        worker_ready.connect(lambda **_: log_each_batch(), weak=False)
        # It also announces a shutdown past the log, in a line that is not JSON.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # Celery's own command line would read variables such as BROKER_URL and APP.
        worker = app.Worker(
            queues=[only, "webhooks"] if only else list(settings.CELERY_TASK_QUEUES),
            pool_cls="solo",
            loglevel="WARNING",
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.start()
        sys.exit(worker.exitcode)
