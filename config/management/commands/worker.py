import os
import sys
from typing import Any

from celery.signals import worker_ready
from django.conf import settings
from django.core.management import CommandError, CommandParser
from kombu import Connection

from config.celery import app
from config.environment import EMBEDDED_BROKER
from config.logs import log_each_batch
from config.management.lasting import LastingCommand


class _Insistent(Connection):
    """By default a worker waits ever longer for a lost broker, up to 30 s after it is back."""

    def ensure_connection(self, *arguments: Any, **options: Any) -> Any:
        each_second: dict[str, Any] = {"interval_start": 1, "interval_step": 0, "interval_max": 1}
        return super().ensure_connection(*arguments, **(each_second | options))


class Command(LastingCommand):
    help = "Run one Celery worker. Start as many as there are cores to spare."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--only", choices=("events", "jobs"), help="Jobs are imports, reports and valuations."
        )

    def handle(self, only: str | None, **_: Any) -> None:
        if settings.CELERY_BROKER_URL == EMBEDDED_BROKER:
            raise CommandError("A separate worker needs LIFEBOOK_BROKER_URL. Or use `serve`.")
        app.amqp.Connection = _Insistent
        # Celery sets Django up a second time, which resets the loggers' levels.
        worker_ready.connect(lambda **_: log_each_batch(), weak=False)
        # It also announces a shutdown past the log, in a line that is not JSON.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.worker_main(
            ["--quiet", "worker", "--pool=solo", f"--queues={only or 'events,jobs'}", *quiet]
        )
