"""Official rates that never move, and the auditor's own reading of the rule for a given rate."""

from datetime import timedelta
from decimal import Decimal

from policies.models import ExchangeRate

#: Every rate between two of them is a short decimal.
_ROUBLES = {"RUB": Decimal(1), "USD": Decimal(64), "EUR": Decimal(80)}


def store_official_rates(first_day, last_day):
    days = [first_day + timedelta(n) for n in range((last_day - first_day).days + 1)]
    ExchangeRate.objects.bulk_create(
        ExchangeRate(day=day, currency=currency, roubles=roubles)
        for day in days
        for currency, roubles in _ROUBLES.items()
        if currency != "RUB"
    )


def official(paid_in, contract_currency):
    return _ROUBLES[contract_currency] / _ROUBLES[paid_in]


def rate_that_counts(given, paid_in, contract_currency):
    """None if the given rate is over 10% from the official one, so that the money waits."""
    usual = official(paid_in, contract_currency)
    if given is None:
        return usual
    return Decimal(given) if abs(Decimal(given) / usual - 1) <= Decimal("0.1") else None
