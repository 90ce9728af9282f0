"""A contract in force, as little as a projection needs of it, and as a line of text to store.

The line is `key|numbers`. Contracts with one key share their curves, but for the age.
"""

import json
from collections.abc import Sequence
from dataclasses import astuple
from datetime import date
from functools import lru_cache
from typing import NamedTuple
from zlib import crc32

import numpy as np

from pricing.actuarial.arrays import Curve, Whole
from pricing.products.terms import Frequency, PensionTerms, Plan
from reserves.actuarial.months import Days

_EPOCH = date(1970, 1, 1).toordinal()


class InPayment(NamedTuple):
    years: int
    frequency: Frequency
    guaranteed_years: int
    #: After a death only the guaranteed payments are left.
    alive: bool
    #: The months from the model point's start to the first payment.
    deferral: int


class Key(NamedTuple):
    product: str
    product_version: int
    assumption_set: str
    assumption_version: int
    plan: Plan
    #: False once it is waived or paid-up.
    paying: bool
    #: A claim that has been paid while the contract went on.
    claimed: str | None
    #: Whether the numbers end with the sums that the premiums pay for, and the risk factors.
    rated: bool
    pension: InPayment | None = None

    @classmethod
    def from_text(cls, text: str) -> "Key":
        key = cls(*json.loads(text))
        plan = Plan(*key.plan)
        plan = plan._replace(
            pension=plan.pension and PensionTerms(*plan.pension),  # type: ignore[misc]
            spouse=plan.spouse and tuple(plan.spouse),  # type: ignore[arg-type]
        )
        return key._replace(plan=plan, pension=key.pension and InPayment(*key.pension))


@lru_cache(maxsize=8192)
def _as_text(key: Key) -> str:
    return json.dumps(key, separators=(",", ":"), default=astuple)


def model_point(
    key: Key, age: int, start: date, instalment: int, refundable: int, amounts: Sequence[float]
) -> str:
    """Return a contract's line of text. `amounts` are the sums by cover, or a pension's payment."""
    numbers = (age, start.toordinal() - _EPOCH, instalment, refundable, *amounts)
    return f"{_as_text(key)}|{','.join(map(str, numbers))}"


def curve_group_of(point: str) -> int:
    """Return a number that the model points of one key and age share."""
    key, _, numbers = point.partition("|")
    return crc32(f"{key}{numbers.partition(',')[0]}".encode()) >> 1


class ModelPoints(NamedTuple):
    """Contracts of one key, with a row for each. Money is in cents."""

    key: Key
    #: At the start or, for a pension in payment, at its first payment.
    ages: Whole
    starts: Days
    #: The next to fall due, and those billed so far where a death refunds them.
    instalments: Curve
    refundable: Curve
    bonus: Curve
    sums: Curve
    #: The sums that the instalments pay for, which differ after a change or a claim.
    paid_for: Curve
    #: With a last column for the waiver.
    risk_factors: Curve

    @classmethod
    def from_text(cls, key: Key, lines: Sequence[str], bonus: Sequence[int]) -> "ModelPoints":
        """Read the lines of one key. Each is the part after the key."""
        numbers = np.fromstring(",".join(lines), sep=",").reshape(len(lines), -1)
        ages, days, instalments, refundable = numbers[:, :4].T
        sums = paid_for = numbers[:, 4:]
        factors = np.ones((len(sums), sums.shape[1] + 1))
        if key.rated:
            covers = sums.shape[1] // 3
            sums, paid_for, factors = np.hsplit(sums, [covers, 2 * covers])
        starts = days.astype(np.int64).astype("datetime64[D]")
        return cls(
            key=key,
            ages=ages.astype(np.int64),
            starts=starts,
            instalments=instalments,
            refundable=refundable,
            bonus=np.array(bonus, float),
            sums=sums,
            paid_for=paid_for,
            risk_factors=factors,
        )
