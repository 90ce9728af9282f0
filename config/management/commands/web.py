from typing import Any

from django.core.management import CommandParser
from django.db import connections
from gunicorn.app.base import BaseApplication

from config.logs import log_each_batch
from config.wsgi import application
from pricing.management.base import LifebookCommand


class Command(LifebookCommand):
    help = "Run the API and the admin under gunicorn."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT")
        parser.add_argument("--processes", type=int, default=2)
        parser.add_argument(
            "--threads", type=int, default=8, help="Each holds a database connection."
        )

    def handle(self, bind: str, processes: int, threads: int, **_: Any) -> None:
        log_each_batch()
        connections.close_all()
        options = {"bind": bind, "workers": processes, "threads": threads, "keepalive": 75}
        _Server(options | {"worker_class": "gthread", "control_socket_disable": True}).run()


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, options: dict[str, object]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            if name in self.cfg.settings:
                self.cfg.set(name, value)

    def load(self) -> object:
        return application
