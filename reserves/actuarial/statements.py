"""The values of some contracts on one day, as a valuation lists and stores them."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing.actuarial.arrays import Cents, Whole
from pricing.actuarial.rounding import column_totals
from pricing.money import rows_as_text, to_decimal

#: `surrender_value` is the guaranteed one, and `surrender_amount` what a surrender would pay.
FIGURES = (
    "valuation_reserve",
    "surrender_value",
    "bonus",
    "credit",
    "arrears",
    "unsettled_payouts",
    "surrender_amount",
    "loan",
    "claims_reported",
)
COLUMNS = ("number", "product", "currency", "status", *FIGURES)
#: The status of a contract that could not be valued. It holds up no other.
FAILED = "failed"
#: The status until the start date has come and the first instalment is paid.
NOT_STARTED = "pending"
#: Those in which a contract holds a reserve.
IN_FORCE = frozenset({"in_force", "in_grace", "waived", "paid_up", "annuity"})


class GroupTotals(NamedTuple):
    """A valuation's totals for one product and currency. The order is that of its file."""

    product: str
    currency: str
    #: Those that have started.
    contracts: int
    valuation_reserve: int
    surrender_value: int
    bonus: int
    credit: int
    arrears: int
    unsettled_payouts: int
    surrender_amount: int
    loan: int
    in_force: int
    not_started: int
    #: A run of release 1.1.0 has none.
    claims_reported: int = 0

    def cells(self, as_money: Callable[[int], object]) -> tuple[object, ...]:
        named = self._asdict().items()
        return tuple(as_money(value) if name in FIGURES else value for name, value in named)


def _padded(figures: Sequence[int]) -> list[int]:
    """Add zeros for the figures that a run of an earlier release did not have."""
    return list(figures) + [0] * (len(FIGURES) - len(figures))


def _distinct(labels: Sequence[str]) -> tuple[list[str], Whole]:
    """Return the distinct labels in order, and each label's place among them."""
    places = {label: place for place, label in enumerate(sorted(set(labels)))}
    return list(places), np.fromiter(map(places.__getitem__, labels), np.int64, len(labels))


class Statement(NamedTuple):
    numbers: Sequence[str]
    products: Sequence[str]
    currencies: Sequence[str]
    statuses: Sequence[str]
    #: A row for each contract, and a column for each of the figures.
    cents: Cents

    @property
    def labels(self) -> tuple[Sequence[str], ...]:
        return self.numbers, self.products, self.currencies, self.statuses

    def rows(self) -> Iterator[tuple[object, ...]]:
        amounts = (map(to_decimal, column) for column in self.cents.T.tolist())
        return zip(*self.labels, *amounts, strict=True)

    def totals(self) -> list[GroupTotals]:
        products, product_of = _distinct(self.products)
        currencies, currency_of = _distinct(self.currencies)
        statuses, status_of = _distinct(self.statuses)
        group_of = product_of * len(currencies) + currency_of
        waiting = np.array([status == NOT_STARTED for status in statuses])[status_of]
        in_force = np.array([status in IN_FORCE for status in statuses])[status_of]
        totals = []
        for group in np.unique(group_of).tolist():
            own = group_of == group
            cents = self.cents[own]
            not_started = int(waiting[own].sum())
            totals.append(
                GroupTotals(
                    product=products[group // len(currencies)],
                    currency=currencies[group % len(currencies)],
                    contracts=len(cents) - not_started,
                    in_force=int(in_force[own].sum()),
                    not_started=not_started,
                    **dict(zip(FIGURES, column_totals(cents), strict=True)),
                )
            )
        return totals

    def as_csv(self) -> str:
        """Return the rows as CSV with no header. No cell can hold a comma or a quotation mark."""
        rows = zip(*self.labels, rows_as_text(self.cents), strict=True)
        return "\r\n".join([*map(",".join, rows), ""])

    @classmethod
    def from_csv(cls, text: str) -> "Statement":
        rows = [line.split(",") for line in text.splitlines()]
        cents = [[int(cell.replace(".", "")) for cell in row[4:]] for row in rows]
        cents = [_padded(figures) for figures in cents]
        numbers, products, currencies, statuses = ([row[n] for row in rows] for n in range(4))
        figures = np.array(cents, np.int64).reshape(-1, len(FIGURES))
        return cls(numbers, products, currencies, statuses, figures)
