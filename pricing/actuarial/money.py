"""Money is whole cents (kopecks). Formulas run in float64, and become exact here."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import floor

import numpy as np

from pricing.actuarial.arrays import Cents, Curve

CURRENCIES = ("RUB", "USD", "EUR")

#: A sum or a payment is below 10^12, which float64 still holds to the cent.
CENTS_LIMIT = 10**14

# A product that is exactly half a cent on paper can land a few bits below it in binary.
_TIE_ALLOWANCE = 1 + 2.0**-50


_FRACTIONS = [f".{cents:02}" for cents in range(100)]


def round_cents(cents: Curve | float) -> Cents:
    """Round computed amounts to whole cents, half up."""
    raised: Curve = np.asarray(cents * _TIE_ALLOWANCE)
    raised += 0.5
    np.floor(raised, out=raised)
    return raised.astype(np.int64)


def round_exact(cents: Fraction) -> int:
    """Round an exact ratio to whole cents, half up."""
    return floor(cents + Fraction(1, 2))


def split(cents: int, shares: Sequence[Fraction]) -> list[int]:
    """Divide an amount in proportion to the shares. The odd cents go to the first."""
    whole = sum(shares)
    others = [floor(cents * share / whole) for share in shares[1:]]
    return [cents - sum(others), *others]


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
