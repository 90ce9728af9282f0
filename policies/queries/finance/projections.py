"""The book in force on a day, as model points, and its projection."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from typing import Any

from django.db.models import BooleanField, ExpressionWrapper

from policies.clock import today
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

#: number, product, currency, status, bonus, model point.
InForce = Sequence[Any]


def in_force(day: date, known_at: datetime | None = None) -> Iterator[list[InForce]]:
    """A chunk at a time. A total that lacked a contract would mislead, so a failure refuses."""
    present = today()
    serves = ExpressionWrapper(state_serves(day, present, known_at), BooleanField())
    columns = (*NAMED, "status", "bonus", "model_point", serves)
    for bounds in chunk_bounds():
        rows = {row[0]: row for row in states_between(*bounds, known_at).values_list(*columns)}
        stale = [number for number, row in rows.items() if not row[-1]]
        for number, found in figures_on(stale, day, present, known_at):
            if found.status == FAILED:
                raise refusal("", say("Contract {number} could not be valued.", number=number))
            rows[number] = (*rows[number][:3], found.status, found.bonus, found.model_point, True)
        yield [row for row in rows.values() if row[5]]


def project(
    day: date,
    scenarios: Sequence[Scenario],
    known_at: datetime | None = None,
    progress: Callable[[int], object] = int,
) -> list[Projection]:
    """One for each scenario, from one reading of the book."""
    lines, bonuses = defaultdict[str, list[str]](list), defaultdict[str, list[int]](list)
    for chunk in in_force(day, known_at):
        for _, _, _, _, bonus, point, _ in chunk:
            key, _, numbers = point.partition("|")
            lines[key].append(numbers)
            bonuses[key].append(bonus)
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
