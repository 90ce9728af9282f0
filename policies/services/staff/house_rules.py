"""Setting the house rules, and keeping their days off. Nothing here moves a past figure."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from pydantic import Field

from policies.lifecycle.calendar import DAY
from policies.lifecycle.days_off import exceptions_in, is_provisional
from policies.lifecycle.house_rules import Calendar, HouseRules, Version
from policies.models import Counter, HouseRulesEdition, InboxEvent, StoredState
from policies.models.db import sql
from policies.queries.state.house_rules import CODEC, house_rules
from policies.services.access import record, require_permission
from policies.services.locks import lock_states
from policies.services.wakeups import wake_after_commit
from pricing.common.audit import FieldChange
from pricing.common.clock import today
from pricing.common.inputs import Day, Id, Input, MoneyOrZero, parse
from pricing.money import CURRENCIES
from pricing.refusals import refusal, require_between, require_one_of
from pricing.wording import Message, Value, listed, money, say

PERMISSION = "policies.add_houserulesedition"
KINDS_OF_DAY = {True: say("a day off"), False: say("a working day")}
#: In cents of any currency. Above it, a tolerance looks like a mistake.
_USUAL_TOLERANCE = 100_000


class _VersionIn(Input):
    first_day: Day
    tolerance: dict[Id, MoneyOrZero] = Field(default_factory=dict)
    calendar: Id | None = None


def lock_rules(user: User | None) -> HouseRules:
    """Check the user's permission, take the lock that all changes share, and return the rules."""
    require_permission(user, PERMISSION)
    Counter.add(Counter.HOUSE_RULES, 1)
    return house_rules()


def store_rules(rules: HouseRules, user: User | None, what: Message) -> None:
    before = house_rules()
    if rules == before:
        return
    HouseRulesEdition.objects.create(
        rules=CODEC.dump_python(rules, mode="json"), known_at=sql.stamp()
    )
    in_grace = StoredState.objects.filter(grace_ends__gte=today())
    lock_states(in_grace)
    in_grace.update(stale=True)
    record(user, "house rules", what, _changes(before, rules))
    wake_after_commit()


def _changes(old: HouseRules, new: HouseRules) -> Iterator[FieldChange]:
    """Yield the differences between two editions, for the audit trail.

    Versions are compared by the rules in force on their first days. A new year's days are not
    listed.
    """
    for day in sorted({version.first_day for version in (*old.versions, *new.versions)}):
        was = old.on(day) or Version(day)
        now = new.on(day) or Version(day)
        if was.tolerance != now.tolerance:
            yield FieldChange(say("Tolerance"), _tolerance(was), _tolerance(now))
        if was.calendar != now.calendar:
            yield FieldChange(say("Working days"), was.calendar or "", now.calendar or "")
    for name, calendar in new.calendars.items():
        before = old.calendars.get(name, Calendar())
        if before.years != calendar.years:
            label = say("Years stored for {calendar}", calendar=name)
            yield FieldChange(
                label, listed(before.years) if before.years else "", listed(calendar.years)
            )
            continue
        for day in sorted({*before.exceptions, *calendar.exceptions}):
            if (off := calendar.is_off(day)) != before.is_off(day):
                yield FieldChange(day, KINDS_OF_DAY[not off], KINDS_OF_DAY[off])


def _tolerance(version: Version) -> Value:
    amounts = [money(cents, currency) for currency, cents in sorted(version.tolerance.items())]
    return listed(amounts) if amounts else ""


def _first_open_day() -> date:
    return today() + DAY if InboxEvent.objects.exists() else date.min


def _require_ahead(field: str, day: date) -> None:
    if day < _first_open_day():
        raise refusal(
            field, say("Must be after today, so that no past figure moves."), "out_of_range"
        )


def with_years(calendar: Calendar, name: str, years: range) -> Calendar:
    """Return the calendar with these years' days off added from the `holidays` package.

    Years that are stored stay as they are, whatever the package now says.
    """
    return with_years_read(calendar, name, [year for year in years if year not in calendar.years])


def with_years_read(calendar: Calendar, name: str, years: Collection[int]) -> Calendar:
    """Return the calendar with these years as the package has them now.

    Days that have passed, and those that an administrator corrected, stay as they are.
    """
    since = _first_open_day()

    def is_read(day: date) -> bool:
        return day.year in years and day >= since and day not in calendar.corrected

    exceptions = {day: off for day, off in calendar.exceptions.items() if not is_read(day)}
    try:
        for year in years:
            published = exceptions_in(name, year)
            exceptions |= {day: off for day, off in published.items() if is_read(day)}
    except NotImplementedError:
        raise refusal(
            "calendar", say("There is no calendar {name}. Russia's is RU.", name=name)
        ) from None
    provisional = {year for year in calendar.provisional or () if year not in years}
    provisional |= {year for year in years if is_provisional(name, year)}
    return replace(
        calendar,
        years=tuple(sorted({*calendar.years, *years})),
        exceptions=exceptions,
        provisional=tuple(sorted(provisional)),
    )


@transaction.atomic
def set_version(data: object, user: User | None) -> None:
    """Store a version of the rules, in place of any with the same first day.

    It also replaces an assumed version that has governed nothing yet. Its calendar is stored up to
    the end of next year.
    """
    rules, given = lock_rules(user), parse(_VersionIn, data)
    for currency in given.tolerance:
        require_one_of(f"tolerance.{currency}", currency, CURRENCIES)
    version = Version(
        given.first_day,
        {c: cents for c, cents in given.tolerance.items() if cents},
        given.calendar and given.calendar.upper(),
    )
    if version in rules.versions:
        return
    _require_ahead("first_day", version.first_day)
    calendars = dict(rules.calendars)
    if name := version.calendar:
        years = range(min(version.first_day, today()).year, today().year + 2)
        calendars[name] = with_years(calendars.get(name, Calendar()), name, years)
    others = [
        each
        for each in rules.versions
        if each.first_day != version.first_day
        and not (each.assumed and each.first_day >= _first_open_day())
    ]
    versions = tuple(sorted((*others, version), key=lambda each: each.first_day))
    store_rules(
        HouseRules(versions, calendars),
        user,
        say("Set the house rules from {day}.", day=version.first_day),
    )


def doubts_about(rules: HouseRules, first_day: date) -> Iterator[Message]:
    """Yield a warning for each likely mistake in the version that starts on that day."""
    version, before = rules.on(first_day), rules.on(first_day - DAY)
    assert version
    for currency, cents in version.tolerance.items():
        if cents > _USUAL_TOLERANCE:
            yield say("A tolerance of {amount} is unusually large.", amount=money(cents, currency))
    if not before and first_day > today() + DAY:
        yield say("No house rules apply before {day}.", day=first_day)
    if before and before.calendar and not version.calendar:
        yield say("From {day} working days no longer count.", day=first_day)
    dropped = before.tolerance.keys() - version.tolerance.keys() if before else set()
    for currency in dropped:
        yield say(
            "From {day} there is no tolerance in {currency}.", day=first_day, currency=currency
        )


@transaction.atomic
def remove_version(first_day: date, user: User | None) -> None:
    rules = lock_rules(user)
    require_one_of("first_day", first_day, [version.first_day for version in rules.versions])
    _require_ahead("first_day", first_day)
    kept = tuple(version for version in rules.versions if version.first_day != first_day)
    store_rules(
        replace(rules, versions=kept),
        user,
        say("Removed the house rules from {day}.", day=first_day),
    )


@transaction.atomic
def store_year(name: str, year: int, user: User | None) -> None:
    rules = lock_rules(user)
    require_one_of("calendar", name, rules.calendars)
    require_between("year", year, today().year, today().year + 5)
    calendar = with_years(rules.calendars[name], name, range(today().year, year + 1))
    what = say("Stored the days off of {calendar} up to {year}.", calendar=name, year=year)
    store_rules(replace(rules, calendars={**rules.calendars, name: calendar}), user, what)


@transaction.atomic
def correct_day(name: str, day: date, user: User | None, *, off: bool) -> None:
    rules = lock_rules(user)
    require_one_of("calendar", name, rules.calendars)
    _require_ahead("day", day)
    calendar = rules.calendars[name]
    if day.year not in calendar.years:
        raise refusal("day", say("The days of {year} are not stored yet.", year=day.year))
    corrected = replace(
        calendar,
        exceptions={**calendar.exceptions, day: off},
        corrected=tuple(sorted({*calendar.corrected, day})),
    )
    what = (
        say("Made {day} a day off.", day=day) if off else say("Made {day} a working day.", day=day)
    )
    store_rules(replace(rules, calendars={**rules.calendars, name: corrected}), user, what)
