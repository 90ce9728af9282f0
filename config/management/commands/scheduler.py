from typing import Any

from config.management.long_running import LongRunningCommand
from config.running import stop_on_signals
from policies.scheduler import run_scheduler


class Command(LongRunningCommand):
    help = "Wake workers for waiting events and for instalment dates. A second one does no harm."

    def handle(self, **_: Any) -> None:
        run_scheduler(stop_on_signals())
