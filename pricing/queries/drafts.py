"""What publishing a draft would do to prices, on a grid of ages, terms and sexes."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, get_args

from pricing.actuarial.rounding import round_one
from pricing.actuarial.tables import Sex
from pricing.labels import label_of
from pricing.models import AssumptionSet
from pricing.products.basis import Basis
from pricing.products.catalogue import on_sale
from pricing.products.product import Product
from pricing.products.tariff_tables import listed_terms, tariff_table
from pricing.queries import CurrentSets, basis_of, table_named
from pricing.wording import Message, say

_AGES, _SUM = (20, 30, 40, 50, 60), 100_000_000
#: A premium, or a share paid out, that moves by more than this looks like a slip.
_USUAL_MOVE = 0.2
#: The grid has three terms and no annuity option, so each rate of interest is also judged alone.
_USUAL_POINTS = 3


class PriceChange(NamedTuple):
    product: Message
    currency: str
    sex: Sex
    age: int
    term_years: int | None
    #: The yearly premium for 1,000,000 of each cover. None where it can no longer be sold.
    old: int
    new: int | None

    @property
    def change(self) -> float:
        return self.new / self.old - 1 if self.new is not None and self.old else 0.0


class Comparison(NamedTuple):
    #: Each as its name, the current value and the draft's.
    changes: list[tuple[str, float | str, float | str]]
    #: The largest first.
    moves: list[PriceChange]
    lost: list[PriceChange]

    def doubts(self) -> Iterator[Message]:
        if self.lost:
            yield say("Some contracts that can be sold today could no longer be sold.")
        if self.moves and abs(change := self.moves[0].change) > _USUAL_MOVE:
            yield say("Some premiums move by {change}%.", change=round(100 * change, 1))
        for name, old, new in self.changes:
            # It moves the surrender values, and no premium.
            if name == "payout_share" and abs(float(new) - float(old)) > _USUAL_MOVE:
                yield say("“{name}” moves by more than a fifth.", name=label_of(name))
        leaps = [
            name
            for name, old, new in self.changes
            if "interest" in name and round(100 * abs(float(new) - float(old)), 6) > _USUAL_POINTS
        ]
        if leaps:
            yield say(
                "Rates of interest that move by more than {points} points: {count}, as “{name}”.",
                points=_USUAL_POINTS,
                count=len(leaps),
                name=label_of(leaps[0]),
            )
        for name, _, new in self.changes:
            if isinstance(new, str) and any(
                table_named(new).of(sex) is None for sex in get_args(Sex)
            ):
                yield say("“{name}” has a table for one sex only.", name=label_of(name))


def _premiums(product: Product, basis: Basis) -> Counter[tuple[str, Sex, int, int | None]]:
    offered = listed_terms(product)
    terms = dict.fromkeys((offered[0], offered[len(offered) // 3], offered[-1]))
    premiums = Counter[tuple[str, Sex, int, int | None]]()
    for currency in product.currencies:
        for row in tariff_table(product, basis, currency, _AGES, terms):
            premiums[currency, row.sex, row.age, row.term_years] += round_one(
                row.yearly_gross_rate * _SUM
            )
    return premiums


def compared(draft: AssumptionSet) -> Comparison:
    sets = CurrentSets()
    products = [product for product in on_sale() if draft.name in sets.names_for(product)]
    current = sets.basis_for(products[0], draft.name)
    proposed = basis_of(draft)
    before: dict[str, float | str] = {slot: each.name for slot, each in current.tables.items()}
    before |= current.values
    given = (draft.values | draft.tables).items()
    grid = []
    for product in products:
        new = _premiums(product, proposed)
        for cell, old in _premiums(product, current).items():
            grid.append(PriceChange(product.title, *cell, old, new.get(cell)))
    return Comparison(
        [(name, before[name], value) for name, value in given if value != before[name]],
        sorted((move for move in grid if move.change), key=lambda move: -abs(move.change)),
        [move for move in grid if move.new is None],
    )
