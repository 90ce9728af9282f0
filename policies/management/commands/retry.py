import time
from typing import Any

from django.core.management import CommandError, CommandParser

from policies.lifecycle.statuses import EventStatus
from policies.management.backlog import drain_backlog
from policies.models import InboxEvent
from policies.queries.worklists import parked
from policies.services.worker.loop import retry
from pricing.common.commands import LifebookCommand


class Command(LifebookCommand):
    help = "Decide failed events again, once their fault is mended."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("contracts", nargs="*", help="By default, all that are parked.")

    def handle(self, contracts: list[str], **_: Any) -> None:
        numbers = contracts or list(parked().values_list("number", flat=True))
        count = retry(numbers, user=None)
        failed = parked().filter(number__among=numbers)
        waiting = InboxEvent.objects.filter(contract__among=numbers, status=EventStatus.RECEIVED)
        drain_backlog(self)
        # A running worker may have claimed them first.
        while waiting.exclude(contract__in=failed.values("number")).exists():
            time.sleep(0.05)
            drain_backlog(self)
        if again := failed.count():
            raise CommandError(f"{again} of {count} contracts failed again. The log says where.")
        self.stdout.write(f"Retried {count} contracts.")
