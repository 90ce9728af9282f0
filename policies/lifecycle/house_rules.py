"""The insurer's own rules for the whole book: a tolerance, and working days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from policies.lifecycle.calendar import DAY
from policies.lifecycle.days_off import RUSSIAN_HOLIDAYS, is_weekend


@dataclass(frozen=True)
class Version:
    """The house rules as they stand from one day on."""

    #: It governs the instalments that fall due from this day on.
    first_day: date
    #: In cents, by currency.
    tolerance: Mapping[str, int] = field(default_factory=dict)
    calendar: str | None = None
    #: Nobody chose it: `migrate` made it for a book that had no rules.
    assumed: bool = False


@dataclass(frozen=True)
class Calendar:
    """The days off: Saturdays and Sundays, unless an exception says otherwise."""

    #: The years that have been stored.
    years: tuple[int, ...] = ()
    #: Whether each exception is a day off.
    exceptions: Mapping[date, bool] = field(default_factory=dict)
    #: The years that were stored without their decree. None in an edition of release 1.1.0.
    provisional: tuple[int, ...] | None = None
    #: The days that an administrator has set, which are never read again.
    corrected: tuple[date, ...] = ()

    def is_off(self, day: date) -> bool:
        return self.exceptions.get(day, is_weekend(day))


@dataclass(frozen=True)
class HouseRules:
    #: The earliest first.
    versions: tuple[Version, ...] = ()
    calendars: Mapping[str, Calendar] = field(default_factory=dict)

    def on(self, day: date) -> Version | None:
        """Return the version in force on the day, if any."""
        for version in reversed(self.versions):
            if version.first_day <= day:
                return version
        return None

    def tolerance(self, currency: str, day: date) -> int:
        """Return the cents by which a payment may fall short and still pay an instalment."""
        version = self.on(day)
        return version.tolerance.get(currency, 0) if version else 0

    def working_days_between(self, earlier: date, later: date) -> int:
        """Count the days after one, up to the other, on which a bank moves money."""
        count, day = 0, earlier
        while day < later:
            day += DAY
            version = self.on(day)
            calendar = (
                self.calendars[version.calendar] if version and version.calendar else Calendar()
            )
            if not (calendar.is_off(day) or (day.month, day.day) in RUSSIAN_HOLIDAYS):
                count += 1
        return count

    def last_day(self, since: date, day: date) -> date:
        """Return the last day of a term that began on `since` and would end on `day`.

        A term that ends on a day off ends on the next working day (Civil Code, article 193).
        """
        if (version := self.on(since)) and version.calendar:
            while self.calendars[version.calendar].is_off(day):
                day += DAY
        return day


NO_RULES = HouseRules()
