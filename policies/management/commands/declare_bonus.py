from typing import Any

from django.core.management import CommandParser

from policies.management.backlog import work_off
from policies.services.staff.bonuses import declare_bonus
from pricing.common.commands import LifebookCommand, typed_date


class Command(LifebookCommand):
    help = "Declare the bonus rate of a past year, and credit it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("year", type=int)
        parser.add_argument("currency", type=str.upper)
        parser.add_argument("rate", help="A fraction: 0.07 for 7%%.")
        parser.add_argument(
            "--date", type=typed_date, help="The day of declaration. By default, today."
        )

    def handle(self, **options: Any) -> None:
        given = {name: options[name] for name in ("year", "currency", "date")}
        declared = declare_bonus(given | {"rate": options["rate"].replace(",", ".")}, user=None)
        work_off(self)
        self.stdout.write(f"Declared {declared.rate:.2%} for {declared} on {declared.declared_on}.")
