"""The official exchange rate of a day."""

from datetime import date, timedelta
from decimal import Context, Decimal
from functools import cache
from typing import NamedTuple

from policies.lifecycle.days_off import RUSSIA, exceptions_in
from policies.lifecycle.house_rules import Calendar
from policies.models import ExchangeRate
from pricing.wording import Message, say

ROUBLE = "RUB"
_USUAL_SPREAD = Decimal("0.1")
_LARGEST_MOVE = Decimal("0.3")
#: As many as a page shows, so that the rate that is seen is the one that is booked.
_DIGITS = Context(prec=10)


class OfficialRate(NamedTuple):
    #: Units of the payment's currency for one of the contract's.
    rate: Decimal
    #: The rate's day. A cross rate takes the older of its two rates' days.
    of_day: date

    def as_text(self) -> Message:
        return say(
            "The Bank of Russia's rate of {day} is {rate}.", day=self.of_day, rate=float(self.rate)
        )


def rate_on(day: date, paid_in: str, contract_currency: str) -> OfficialRate | None:
    """Return the latest official rate up to that day, or None if none is needed or stored."""
    if paid_in == contract_currency:
        return None
    paid, bought = _in_roubles(paid_in, day), _in_roubles(contract_currency, day)
    if not (paid and bought):
        return None
    rate = without_trailing_zeros(_DIGITS.divide(bought.rate, paid.rate))
    return OfficialRate(rate, min(paid.of_day, bought.of_day))


def without_trailing_zeros(rate: Decimal) -> Decimal:
    return Decimal(f"{rate.normalize():f}")


def official_rate(day: date, paid_in: str, contract_currency: str) -> OfficialRate | None:
    """Return the rate that was in force on that day, or None if it has not been imported.

    The bank sets a rate on each working day, and dates it the day after.
    """
    last_working_day = day - timedelta(days=1)
    while _russian_calendar(last_working_day.year).is_off(last_working_day):
        last_working_day -= timedelta(days=1)
    rate = rate_on(day, paid_in, contract_currency)
    return rate if rate and rate.of_day > last_working_day else None


@cache
def _russian_calendar(year: int) -> Calendar:
    return Calendar((year,), exceptions_in(RUSSIA, year))


def is_far_from(rate: Decimal, official: Decimal) -> bool:
    """Tell whether a rate is so far from the official one that it may be mistyped or inverted."""
    return abs(rate - official) > official * _USUAL_SPREAD


def is_a_slip(rate: Decimal, known: Decimal) -> bool:
    """Tell whether a rate is further from a known one than any market moves in days."""
    return abs(rate - known) > known * _LARGEST_MOVE


def _in_roubles(currency: str, day: date) -> OfficialRate | None:
    if currency == ROUBLE:
        return OfficialRate(Decimal(1), day)
    latest = ExchangeRate.objects.filter(currency=currency, day__lte=day).order_by("day").last()
    return OfficialRate(latest.roubles, latest.day) if latest else None
