"""What an amount in another currency comes to in roubles."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter

from pydantic import Field

from policies.models import ExchangeRate, ReplacedRate
from policies.queries.moments import today_at
from policies.queries.rates import ROUBLE, OfficialRate, rate_on, without_trailing_zeros
from pricing.actuarial.rounding import round_exact
from pricing.common.answers import Answer, MoneyOut
from pricing.common.clock import today

ABOUT_IN_ROUBLES = "`amount` at the latest official rate. Null for roubles, or with no rate stored."


class InRoubles(Answer):
    amount: MoneyOut
    rate: Decimal = Field(description="Roubles for one unit of the currency.")
    rate_date: dt.date


def in_roubles(cents: int, rate: OfficialRate | None) -> InRoubles | None:
    if rate is None:
        return None
    amount = round_exact(cents * Fraction(rate.rate))
    return InRoubles(amount=amount, rate=rate.rate, rate_date=rate.of_day)


def latest_rate(currency: str, known_at: dt.datetime | None = None) -> OfficialRate | None:
    """Return the latest rate in roubles up to today, or the one that was so at `known_at`."""
    if known_at is None or currency == ROUBLE:
        return rate_on(today(), ROUBLE, currency)
    by_then = {"currency": currency, "day__lte": today_at(known_at), "known_at__lte": known_at}
    # In this order, a rate that is being replaced just now is seen at least once.
    standing = ExchangeRate.objects.filter(**by_then).order_by("day").last()
    replaced = ReplacedRate.objects.filter(**by_then).order_by("day", "known_at").last()
    found: list[ExchangeRate | ReplacedRate] = [row for row in (standing, replaced) if row]
    if not found:
        return None
    latest = max(found, key=attrgetter("day", "known_at"))
    return OfficialRate(without_trailing_zeros(latest.roubles), latest.day)
