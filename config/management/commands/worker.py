from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser

from config.celery import app
from config.environment import EMBEDDED_BROKER
from config.logs import log_each_batch
from pricing.management.base import LifebookCommand


class Command(LifebookCommand):
    help = "Run one Celery worker. Start as many as there are cores to spare."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--only", choices=("events", "jobs"), help="Jobs are imports, reports and valuations."
        )

    def handle(self, only: str | None, **_: Any) -> None:
        if settings.CELERY_BROKER_URL == EMBEDDED_BROKER:
            raise CommandError("A separate worker needs LIFEBOOK_BROKER_URL. Or use `serve`.")
        log_each_batch()
        quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.worker_main(
            ["--quiet", "worker", "--pool=solo", f"--queues={only or 'events,jobs'}", *quiet]
        )
