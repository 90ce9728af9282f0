"""The book in force on a day, as model points, and its projection."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import BooleanField, ExpressionWrapper

from policies.queries.moments import today_at
from policies.queries.state.book_values import NAMED, chunk_bounds, figures_on, states_between
from policies.queries.state.stored_spans import state_serves
from pricing.products.catalogue import product_named
from pricing.queries import published_basis
from pricing.refusals import refusal
from pricing.wording import say
from reserves.actuarial.flows import Scenario
from reserves.actuarial.model_points import Key, ModelPoints
from reserves.actuarial.projection import Projection
from reserves.actuarial.statements import FAILED


class InForce(NamedTuple):
    number: str
    product: str
    currency: str
    status: str
    bonus: int
    model_point: str
    #: False where the stored state is not that of the day asked for.
    is_current: bool


def in_force(day: date, known_at: datetime | None = None) -> Iterator[list[InForce]]:
    """Yield the contracts in force on the day, a chunk at a time.

    Refuse if one cannot be valued, since a total that lacked it would mislead.
    """
    present = today_at(known_at)
    serves = ExpressionWrapper(state_serves(day, present, known_at), BooleanField())
    columns = (*NAMED, "status", "bonus", "model_point", serves)
    for bounds in chunk_bounds():
        stored = states_between(*bounds, known_at).values_list(*columns)
        rows = {row.number: row for row in map(InForce._make, stored)}
        stale = [number for number, row in rows.items() if not row.is_current]
        for number, found in figures_on(stale, day, present, known_at):
            if found.status == FAILED:
                raise refusal("", say("Contract {number} could not be valued.", number=number))
            rows[number] = rows[number]._replace(
                status=found.status,
                bonus=found.bonus,
                model_point=found.model_point,
                is_current=True,
            )
        yield [row for row in rows.values() if row.model_point]


def project(
    day: date,
    scenarios: Sequence[Scenario],
    known_at: datetime | None = None,
    progress: Callable[[int], object] = int,
) -> list[Projection]:
    """Return a projection for each scenario, from one reading of the book."""
    lines, bonuses = defaultdict[str, list[str]](list), defaultdict[str, list[int]](list)
    for chunk in in_force(day, known_at):
        for contract in chunk:
            text, _, numbers = contract.model_point.partition("|")
            lines[text].append(numbers)
            bonuses[text].append(contract.bonus)
        progress(len(chunk))
    projections = [Projection(day, scenario) for scenario in scenarios]
    for text in sorted(lines):
        key = Key.from_text(text)
        points = ModelPoints.from_text(key, lines.pop(text), bonuses.pop(text))
        product = product_named(key.product, key.product_version)
        for projection in projections:
            projection.add(
                points, product, published_basis(key.assumption_set, key.assumption_version)
            )
        progress(0)
    return projections
