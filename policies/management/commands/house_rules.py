from typing import Any

from django.core.management import CommandParser

from policies.management.backlog import drain_backlog
from policies.queries.state.house_rules import house_rules, provisional_years, reminders
from policies.services.staff.house_rules import (
    correct_day,
    doubts_about,
    remove_version,
    set_version,
    store_year,
)
from pricing.common.clock import today
from pricing.common.commands import LifebookCommand, typed_date, typed_whole
from pricing.money import to_text


def tolerance(text: str) -> tuple[str, str]:
    currency, amount = text.split("=")
    return currency.strip().upper(), amount.strip().replace(",", ".")


class Command(LifebookCommand):
    help = "Set or list the tolerance and the working days."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("list", help="Show each version, and how far the days are stored.")
        new = actions.add_parser("set", help="Add a version. It keeps nothing of the one before.")
        new.add_argument(
            "--tolerance", type=tolerance, action="extend", nargs="+", default=[], metavar="RUB=100"
        )
        new.add_argument("--calendar", help="A country's code, such as RU.")
        for action in (
            new,
            actions.add_parser("remove", help="Drop a version that is still ahead."),
        ):
            action.add_argument(
                "--from", dest="first_day", type=typed_date, required=True, metavar="DAY"
            )
        year = actions.add_parser("year", help="Store the days off up to the end of a year.")
        year.add_argument("year", type=typed_whole)
        day = actions.add_parser("day", help="Correct a day that is still ahead.")
        day.add_argument("day", type=typed_date)
        day.add_argument("kind", choices=("off", "working"))
        for action in (year, day):
            action.add_argument("--calendar", type=str.upper, default="RU")

    def handle(self, action: str, **options: Any) -> None:
        if action == "set":
            given = {name: options[name] for name in ("first_day", "calendar")}
            set_version(given | {"tolerance": dict(options["tolerance"])}, None)
            for doubt in doubts_about(house_rules(), options["first_day"]):
                self.remark(str(doubt))
        elif action == "remove":
            remove_version(options["first_day"], None)
        elif action == "year":
            store_year(options["calendar"], options["year"], None)
        elif action == "day":
            correct_day(options["calendar"], options["day"], None, off=options["kind"] == "off")
        if action != "list":
            drain_backlog(self)
        rules = house_rules()
        for version in rules.versions:
            amounts = " ".join(
                f"{name}={to_text(cents)}" for name, cents in sorted(version.tolerance.items())
            )
            own = f"tolerance {amounts or 'none'}, calendar {version.calendar or 'none'}"
            assumed = " (assumed)" if version.assumed else ""
            self.stdout.write(f"From {version.first_day}: {own}{assumed}")
        for name, calendar in rules.calendars.items():
            self.stdout.write(f"The days of {name} are stored to the end of {max(calendar.years)}.")
            for note in provisional_years(calendar, today()):
                self.stdout.write(str(note))
        for reminder in reminders(rules, today()):
            self.remark(str(reminder))
