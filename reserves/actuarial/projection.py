"""A book's expected cash flows, and their present values, by product and currency."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Literal

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.actuarial.rounding import round_totals
from pricing.products.basis import Basis
from pricing.products.product import Product
from reserves.actuarial.flows import COLUMNS, CONTRACTS, PREMIUMS, Scenario, flows_of
from reserves.actuarial.model_points import ModelPoints
from reserves.actuarial.months import first_month

By = Literal["month", "year"]
#: A product and a currency.
Group = tuple[str, str]
#: A term of 100 years, and then a pension of 120.
_MOST_MONTHS = 12 * 222
_DAYS_A_YEAR = 365.25
#: Fewer contracts than this, and less than a cent, end a projection.
_NONE_LEFT = 1e-6


class Projection:
    """Adds up expected flows from the end of a day. Money is in unrounded cents."""

    def __init__(self, day: date, scenario: Scenario) -> None:
        self.day, self.scenario = day, scenario
        #: By column and month.
        self.flows: dict[Group, Curve] = {}
        #: By column. The first is the count of contracts on the day.
        self.present_values: dict[Group, Curve] = {}
        self._months = first_month(day) + np.arange(_MOST_MONTHS + 1)
        edges = (self._months.astype("datetime64[D]") - np.datetime64(day, "D")).astype(float) - 1
        # In years, to the middle of each month, or of what is left of the first.
        ahead = (np.maximum(0, edges[:-1]) + edges[1:]) / 2 / _DAYS_A_YEAR
        self._discount = cache(lambda interest: (1 + interest) ** -ahead)

    def add(self, points: ModelPoints, product: Product, basis: Basis) -> None:
        own, flows = flows_of(points, product, basis, self.day, self.scenario)
        discount = self._discount(own if self.scenario.interest is None else self.scenario.interest)
        group = product.name, points.key.plan.currency
        if group not in self.flows:
            self.flows[group] = np.zeros((len(COLUMNS), _MOST_MONTHS))
            self.present_values[group] = np.zeros(len(COLUMNS))
        total, values = self.flows[group], self.present_values[group]
        values[CONTRACTS] += len(points.ages)
        for column, amounts in flows:
            total[column, : len(amounts)] += amounts
            if column != CONTRACTS:
                values[column] += amounts @ discount[: len(amounts)]

    def periods(self, by: By) -> Iterator[tuple[Group, str, float, list[int]]]:
        """Yield each group's periods, with the contracts at the end and the money in cents."""
        labels = self._months[:-1].astype("datetime64[M]" if by == "month" else "datetime64[Y]")
        names, firsts = np.unique(labels, return_index=True)
        for group, flows in sorted(self.flows.items()):
            cents = list(map(round_totals, np.add.reduceat(flows[PREMIUMS:], firsts, axis=1).T))
            contracts = flows[CONTRACTS, np.append(firsts[1:], _MOST_MONTHS) - 1]
            busy = np.flatnonzero(np.array(list(map(any, cents))) | (contracts > _NONE_LEFT))
            for place in range(busy.max(initial=0) + 1):
                yield group, str(names[place]), float(contracts[place]), cents[place]
