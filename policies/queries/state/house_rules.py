"""The house rules, as they stand or stood."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import lru_cache

from pydantic import TypeAdapter

from policies.lifecycle.house_rules import NO_RULES, HouseRules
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


def reminders(rules: HouseRules, today: date) -> Iterator[Message]:
    """Yield a warning if no rules are set, or a calendar in use will soon run out."""
    if not rules.versions:
        yield say(
            "No house rules are set, so a payment that is one kopeck short can stop a contract."
        )
    in_use = {v.calendar for v in rules.versions if v.first_day > today or v is rules.on(today)}
    for name in sorted(filter(None, in_use)):
        last = date(max(rules.calendars[name].years), 12, 31)
        if last < today + _WARNING:
            yield say(
                "The days off of {calendar} are stored only up to {day}.", calendar=name, day=last
            )
