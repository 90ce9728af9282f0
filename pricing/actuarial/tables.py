"""Life tables."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from pricing.actuarial.arrays import Curve, Whole

Sex = Literal["male", "female"]
SEXES: tuple[Sex, ...] = ("male", "female")
#: The column of a table that does not tell the sexes apart.
UNISEX = "unisex"


class Survivors:
    """One column of a table: l, for each age from the first.

    The last age is the last with l > 0. Whoever reaches it dies within that year.
    """

    def __init__(self, lx: Sequence[float], first_age: int = 0) -> None:
        self.lx: Curve = np.trim_zeros(np.asarray(lx, dtype=np.float64), "b")
        self.first_age = first_age
        self.last_age = first_age + len(self.lx) - 1

    @cached_property
    def qx(self) -> Curve:
        qx: Curve = 1 - np.append(self.lx[1:], 0.0) / self.lx
        return qx

    def q(self, ages: Whole, years: int) -> Curve:
        """q[x+t] for each entry age x and each t below `years`; 1 from the last age on."""
        attained: Whole = ages[:, None] + np.arange(years)
        return self.qx.take(np.minimum(attained, self.last_age) - self.first_age)


class Table:
    """A named life table, by sex or for both sexes together."""

    def __init__(self, name: str, columns: Mapping[str, Survivors]) -> None:
        self.name = name
        self.columns = columns

    def of(self, sex: str) -> Survivors | None:
        return self.columns.get(sex) or self.columns.get(UNISEX)
