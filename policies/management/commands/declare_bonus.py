from typing import Any

from django.core.management import CommandError, CommandParser

from policies.management.backlog import drain_backlog
from policies.queries.finance.bonuses import cost_of, doubts_about
from policies.services.staff.bonuses import checked_rate, declare_bonus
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
        parser.add_argument(
            "--correct",
            action="store_true",
            help="Replace that year's rate, from its original day.",
        )
        parser.add_argument(
            "--dry-run", action="store_true", help="Give its cost, and store nothing."
        )
        parser.add_argument("--yes", action="store_true", help="Declare it in spite of a doubt.")

    def handle(self, correct: bool, dry_run: bool, **options: Any) -> None:
        given = {name: options[name] for name in ("year", "currency", "date")}
        given["rate"] = options["rate"].replace(",", ".")
        bonus = checked_rate(given, correct=correct)
        doubts = list(doubts_about(bonus))
        for doubt in doubts:
            self.remark(str(doubt))
        if doubts and not (dry_run or options["yes"]):
            raise CommandError("Nothing was stored. If the rate is meant, add --yes.")
        cost = cost_of(bonus, exact=dry_run)
        if not dry_run:
            declared = declare_bonus(given, user=None, correct=correct)
            drain_backlog(self)
            self.stdout.write(
                f"Declared {declared.rate:.2%} for {declared} on {declared.declared_on}."
            )
        about = "about " if cost.estimated else ""
        for label, figure in cost.lines():
            self.stdout.write(f"{label}: {about}{figure}")
