"""The house rules, as they stand or stood."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import lru_cache

from pydantic import TypeAdapter

from policies.lifecycle.house_rules import NO_RULES, Calendar, HouseRules
from policies.models import HouseRulesEdition
from policies.models.db.compiled_queries import Query, Rows
from pricing.wording import Message, say

CODEC = TypeAdapter(HouseRules)
#: Twice the longest usual grace.
_WARNING = timedelta(days=120)

_editions = HouseRulesEdition.objects.order_by("-pk").values_list("pk", "known_at")
LATEST_EDITION = Query(_editions[:1])


@lru_cache(maxsize=16)
def _edition(pk: int, _known_at: datetime) -> HouseRules:
    """Load an edition, which never changes and so can be cached.

    `_known_at` is in the cache key, since a restored database may use the same id again.
    """
    return CODEC.validate_python(HouseRulesEdition.objects.get(pk=pk).rules)


def rules_in(latest: Rows) -> HouseRules:
    """Return the rules of the edition that `LATEST_EDITION` found."""
    return _edition(*latest[0]) if latest else NO_RULES


def house_rules(known_at: datetime | None = None) -> HouseRules:
    return rules_in(
        [*_editions.filter(known_at__lte=known_at)[:1]] if known_at else LATEST_EDITION.rows()
    )


def all_editions() -> list[HouseRules]:
    """Return the rules as they stood after each change, the earliest first."""
    return [_edition(*row) for row in _editions.reverse()]


def calendars_in_use(rules: HouseRules, today: date) -> list[str]:
    """Return the names of the calendars of the version in force and of those ahead."""
    in_use = {v.calendar for v in rules.versions if v.first_day > today or v is rules.on(today)}
    return sorted(filter(None, in_use))


def provisional_years(calendar: Calendar, today: date) -> Iterator[Message]:
    """Yield a note on each year, from this one on, whose decree may still move days off."""
    for year in calendar.provisional or ():
        if year >= today.year:
            yield say(
                "{year} is provisional: it has the Labour Code's days off, and not yet those that "
                "the government's decree moves.",
                year=str(year),
            )


def reminders(rules: HouseRules, today: date) -> Iterator[Message]:
    """Yield a warning if no rules are set, or a calendar in use will soon run out."""
    if not rules.versions:
        yield say(
            "No house rules are set, so a payment that is one kopeck short can stop a contract."
        )
    for name in calendars_in_use(rules, today):
        last = date(max(rules.calendars[name].years), 12, 31)
        if last < today + _WARNING:
            yield say(
                "The days off of {calendar} are stored only up to {day}.", calendar=name, day=last
            )
