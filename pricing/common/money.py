"""Money is whole cents (kopecks)."""

from decimal import Decimal

CURRENCIES = ("RUB", "USD", "EUR")
#: A sum or a payment is below 10^12, which float64 still holds to the cent.
CENTS_LIMIT = 10**14

_FRACTIONS = [f".{cents:02}" for cents in range(100)]


def to_cents(amount: Decimal) -> int:
    """The cents in an amount that has at most two decimals."""
    return int(amount * 100)


def to_decimal(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def to_text(cents: int) -> str:
    """The form in which money leaves the service: 8166.32."""
    if cents > 0:
        return f"{cents // 100}{_FRACTIONS[cents % 100]}"
    return f"-{to_text(-cents)}" if cents else "0.00"
