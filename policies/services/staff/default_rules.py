"""What keeps the house rules in order when nobody attends to them."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from itertools import pairwise

from django.db import transaction

from policies.lifecycle.calendar import DAY
from policies.lifecycle.days_off import RUSSIA
from policies.lifecycle.house_rules import Calendar, HouseRules, Version
from policies.queries.state.house_rules import all_editions, calendars_in_use, house_rules
from policies.services.staff.house_rules import (
    lock_rules,
    store_rules,
    store_year,
    with_years,
    with_years_read,
)
from pricing.common.clock import today
from pricing.wording import say

_ASSUMED_TOLERANCE = {"RUB": 100_00, "USD": 1_00, "EUR": 1_00}


@transaction.atomic
def assume_rules() -> None:
    """Give a book with no house rules the usual ones from tomorrow, unless it has had them."""
    rules = lock_rules(None)
    if rules.versions or any(v.assumed for edition in all_editions() for v in edition.versions):
        return
    version = Version(today() + DAY, _ASSUMED_TOLERANCE, RUSSIA, assumed=True)
    calendar = with_years(rules.calendars.get(RUSSIA, Calendar()), RUSSIA, _coming_years())
    store_rules(
        HouseRules((version,), {**rules.calendars, RUSSIA: calendar}),
        None,
        say("Assumed the usual house rules from {day}.", day=version.first_day),
    )


def _coming_years() -> range:
    return range(today().year, today().year + 2)


def store_coming_years() -> None:
    """Store each calendar that is in use up to the end of next year."""
    rules, years = house_rules(), _coming_years()
    for name in calendars_in_use(rules, today()):
        if not set(years) <= set(rules.calendars[name].years):
            store_year(name, years[-1], None)


@transaction.atomic
def read_provisional_years_again() -> None:
    """Read the days ahead of each provisional year again, but for those that were corrected."""
    rules, calendars = lock_rules(None), {}
    for name, stored in rules.calendars.items():
        calendar = stored
        if calendar.provisional is None:
            # Release 1.1.0 noted neither the years that lacked their decree nor its corrections.
            corrected = tuple(sorted(_days_ever_corrected()[name]))
            calendar = replace(calendar, provisional=calendar.years, corrected=corrected)
        calendars[name] = with_years_read(calendar, name, calendar.provisional or ())
    what = say("Read the days off that are still ahead again.")
    store_rules(replace(rules, calendars=calendars), None, what)


def _days_ever_corrected() -> dict[str, set[date]]:
    """Return, by calendar, the days that an edition changed in a year that was already stored."""
    corrected = defaultdict(set)
    for old, new in pairwise(all_editions()):
        for name, before in old.calendars.items():
            for day, off in new.calendars[name].exceptions.items():
                if day.year in before.years and before.exceptions.get(day) != off:
                    corrected[name].add(day)
    return corrected
