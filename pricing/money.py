"""Money is whole cents (kopecks)."""

from decimal import Decimal
from functools import cache

import numpy as np
from numpy.typing import NDArray

CURRENCIES = ("RUB", "USD", "EUR")
#: A sum or a payment is below 10^12, which float64 still holds to the cent.
CENTS_LIMIT = 10**14

_FRACTIONS = [f".{cents:02}" for cents in range(100)]


def to_cents(amount: Decimal) -> int:
    """Return the cents in an amount that has at most two decimals."""
    return int(amount * 100)


def to_decimal(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def to_text(cents: int) -> str:
    """Write cents in the form in which money leaves the service: 8166.32."""
    if cents > 0:
        return f"{cents // 100}{_FRACTIONS[cents % 100]}"
    return f"-{to_text(-cents)}" if cents else "0.00"


def rows_as_text(cents: NDArray[np.int64]) -> list[str]:
    """Write each row's amounts as `to_text` does, with commas between them."""
    pieces = [piece for column in cents.T for piece in _in_pieces(column)]
    table = np.stack(pieces, axis=-1).view(np.uint8)
    table[:, -1] = ord("\n")
    return table.tobytes().translate(None, b"\0").decode().splitlines()


def _in_pieces(cents: NDArray[np.int64]) -> list[NDArray[np.uint32]]:
    """Return amounts as pieces of text, each of which is padded to four bytes with NULs."""
    signs, digits, endings = _pieces()
    left = whole = abs(cents) // 100
    from_the_right = [endings[abs(cents) - 100 * whole]]
    while left.any():
        higher = left // 10_000
        from_the_right.append(digits[left - 10_000 * higher + 10_000 * (higher > 0)])
        left = higher
    return [signs[(cents < 0) + 2 * (whole == 0)], *reversed(from_the_right)]


@cache
def _pieces() -> list[NDArray[np.uint32]]:
    """Return the lookup tables of signs, groups of four digits, and decimal endings.

    An amount's first group has no zeros in front, and its later ones have.
    """
    digits = ["", *map(str, range(1, 10_000)), *(f"{group:04}" for group in range(10_000))]
    texts = ["", "-", "0", "-0"], digits, [f"{fraction}," for fraction in _FRACTIONS]
    return [np.array(each, "S4").view(np.uint32) for each in texts]
