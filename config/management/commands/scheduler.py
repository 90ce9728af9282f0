from typing import Any

from config.logs import log_each_batch
from config.running import stop_on_signals
from policies.services.scheduling import run_scheduler
from pricing.management.base import LifebookCommand


class Command(LifebookCommand):
    help = "Wake workers for waiting events and for instalment dates. A second one does no harm."

    def handle(self, **_: Any) -> None:
        log_each_batch()
        run_scheduler(stop_on_signals())
