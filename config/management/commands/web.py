import logging
from typing import Any

from django.core.management import CommandParser
from django.db import connections
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from config.environment import positive
from config.management.long_running import LongRunningCommand
from config.web.receiving import WholeRequests
from config.web.worker import Worker
from config.wsgi import application
from policies.api.waiting import limit_waiting_requests


class Command(LongRunningCommand):
    help = "Run the API and the admin under gunicorn."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT")
        parser.add_argument("--processes", type=positive, default=2)
        parser.add_argument(
            "--threads", type=positive, default=8, help="Each holds a database connection."
        )
        parser.add_argument(
            "--read-timeout",
            type=positive,
            default=30,
            metavar="SECONDS",
            help="A request that stalls for this long is answered with 408.",
        )

    def handle(self, bind: str, processes: int, threads: int, read_timeout: int, **_: Any) -> None:
        connections.close_all()
        limit_waiting_requests(threads)
        options = {"bind": bind, "workers": processes, "threads": threads, "keepalive": 75}
        fixed = {"worker_class": Worker, "logger_class": _Log, "control_socket_disable": True}
        _Server(options | fixed, read_timeout).run()


class _Log(Logger):  # type: ignore[misc]
    """Sends gunicorn's own lines to Lifebook's log."""

    def setup(self, cfg: object) -> None:
        super().setup(cfg)
        self.error_log.handlers = logging.getLogger().handlers[:]


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, options: dict[str, object], read_timeout: int) -> None:
        self.options, self.read_timeout = options, read_timeout
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> object:
        return WholeRequests(application, self.cfg.threads)
