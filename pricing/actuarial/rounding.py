"""Rounding the float64 results of formulas to whole cents."""

from collections.abc import Sequence
from fractions import Fraction
from math import floor

import numpy as np

from pricing.actuarial.arrays import Cents, Curve
from pricing.refusals import refusal
from pricing.wording import say

# A product that is exactly half a cent on paper can land a few bits below it in binary.
_TIE_ALLOWANCE = 1 + 2.0**-50


def round_cents(cents: Curve | float) -> Cents:
    """Round computed amounts to whole cents, half up."""
    raised: Curve = np.asarray(cents * _TIE_ALLOWANCE)
    raised += 0.5
    np.floor(raised, out=raised)
    try:
        with np.errstate(invalid="raise"):
            return raised.astype(np.int64)
    except FloatingPointError:
        raise refusal(
            "", say("An amount comes to more than can be held."), "out_of_range"
        ) from None


def round_one(cents: float) -> int:
    """Round one amount to whole cents, half up, without the cost of an array."""
    return floor(cents * _TIE_ALLOWANCE + 0.5)


def round_totals(cents: Curve) -> list[int]:
    """Round totals of many contracts, which may pass 2^63, to whole cents."""
    return list(map(round_one, cents.tolist()))


def column_totals(cents: Cents) -> list[int]:
    """Return the exact sum of each column.

    numpy's integers wrap at 2^63, so the high and low halves are added apart.
    """
    high, low = (half.sum(axis=0).tolist() for half in (cents >> 32, cents & 0xFFFFFFFF))
    return [(upper << 32) + lower for upper, lower in zip(high, low, strict=True)]


def round_exact(cents: Fraction) -> int:
    """Round an exact ratio to whole cents, half up."""
    return floor(cents + Fraction(1, 2))


def split(cents: int, shares: Sequence[Fraction]) -> list[int]:
    """Divide an amount in proportion to the shares. The odd cents go to the first."""
    whole = sum(shares)
    others = [floor(cents * share / whole) for share in shares[1:]]
    return [cents - sum(others), *others]
