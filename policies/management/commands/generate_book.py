from typing import Any

from django.core.management import CommandError, CommandParser

from policies.lifecycle.calendar import DAY
from policies.management.backlog import drain_backlog
from policies.models import InboxEvent
from policies.samples.demo import DEMO_CHANNELS
from policies.samples.generated import generate_book
from pricing.common.clock import today
from pricing.common.commands import LifebookCommand
from pricing.refusals import require_between


class Command(LifebookCommand):
    help = "Fill a trial database with made-up contracts of every product."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("count", type=int)
        parser.add_argument("--seed", type=int, default=1)
        parser.add_argument("--months", type=int, default=12, help="How far back payments go.")
        parser.add_argument(
            "--collection-day", action="store_true", help="Have every instalment fall due tomorrow."
        )
        parser.add_argument(
            "--changed", type=float, help="The share to change or lend against, such as 0.2."
        )

    def handle(self, count: int, seed: int, months: int, **options: Any) -> None:
        due_on = today() + DAY if options["collection_day"] else None
        changed = options["changed"]
        require_between("--changed", changed or 0, 0, 1)
        require_between("--months", months, 0, 120)
        # Nothing can be taken out of a book again.
        if InboxEvent.objects.exclude(channel__in=("generated", *DEMO_CHANNELS)).exists():
            raise CommandError("This database holds real events. Use an empty one.")
        with self.counter(count, "contracts") as bar:
            generate_book(count, seed, months, due_on, bar.update, changed)
        drain_backlog(self)
        self.stdout.write(f"Generated {count} contracts.")
