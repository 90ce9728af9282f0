"""Layers: a contract whose sums have changed is a stack of them, and they share its curves."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from operator import mul
from typing import NamedTuple

import numpy as np

from pricing.actuarial.arrays import Curve, ratio
from pricing.actuarial.rounding import round_one
from pricing.products.cohorts import Cohort, Rates
from pricing.products.premiums import CURVES_KEPT
from reserves.actuarial.curves import curves_of
from reserves.actuarial.values import ValuedContracts


class Layer(NamedTuple):
    #: Its sums S_c, as a multiple of those at issue.
    size: float
    #: Its premiums G_c, as multiples of the standard ones at issue for this frequency.
    premiums: Sequence[float]
    #: The period of its first instalment.
    since: int = 0

    def scaled(self, by: float) -> "Layer":
        return Layer(self.size * by, [each * by for each in self.premiums], self.since)


Layers = tuple[Layer, ...]


def as_issued(cohort: Cohort) -> Layers:
    return (Layer(1.0, [1.0] * cohort.sums.shape[1]),)


def paid_up_layer(cohort: Cohort, first_sum: float) -> Layer:
    return Layer(first_sum / cohort.sums[0, 0], [0.0] * cohort.sums.shape[1])


@lru_cache(maxsize=CURVES_KEPT // 8)
def _late_entry(rates: Rates) -> Curve:
    """Return B_c(j) / ä(j) over its value at issue, by period and cover."""
    unit = curves_of(rates)
    late: Curve = ratio(unit.benefits(), unit.premiums_before)[0].T
    return late


def new_layer(cohort: Cohort, size: float, period: int, since: int) -> tuple[Layer, int]:
    """Return a layer priced at G_c = S_c · B_c(j) / (ä(j) · (1 − f)), and its instalment.

    It is billed as an issue is. Four numbers go quicker in Python than in numpy, and an indexed
    contract does this each year.
    """
    rates = cohort.rates
    premiums = [size * each for each in _late_entry(rates)[period].tolist()]
    lines = list(map(mul, premiums, cohort.first_lines))
    if (waiver := rates.tariff.waiver) is not None:
        lines.append(cohort.risk_factors.item(-1) * waiver.item(period) * sum(lines))
    return Layer(size, premiums, since), sum(map(round_one, lines))


def in_other_periods(
    layers: Layers, old: Cohort, period: int, new: Cohort, new_period: int
) -> tuple[Layers, float]:
    """Return the layers at another frequency with the same V⁻, and a = ä_m / ä_m′."""
    to_come = curves_of(old.rates).premiums_before[0, :, period]
    scale = ratio(to_come, curves_of(new.rates).premiums_before[0, :, new_period])
    moved = (layer._replace(premiums=(scale * layer.premiums).tolist()) for layer in layers)
    return tuple(moved), float(scale[0] * new.rates.gross[0, 0, 0] / old.rates.gross[0, 0, 0])


def value_layers(cohort: Cohort, layers: Layers, period: int) -> ValuedContracts:
    """Value the layers as one row each, so that each is floored at zero by itself."""
    sizes, by_layer, _ = zip(*layers, strict=True)
    premiums = np.fromiter(chain.from_iterable(by_layer), float).reshape(len(layers), -1)
    rows = np.zeros(len(layers), np.int64)
    sums = np.array(sizes)[:, None] * cohort.sums
    stack = Cohort(cohort.rates, rows, cohort.sums * premiums, cohort.risk_factors)
    return ValuedContracts(stack, rows + period, sums, layered=True)


def paid_up_values(cohort: Cohort, layers: Layers, period: int) -> Curve:
    """Return each layer's paid-up sum S′. One with no premium is already paid up."""
    sums = [layer.size * cohort.sums[0, 0] for layer in layers]
    paying = [any(layer.premiums) for layer in layers]
    return np.where(paying, value_layers(cohort, layers, period).paid_up_value()[:, 0], sums)
