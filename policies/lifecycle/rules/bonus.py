"""Declared bonuses. The formula is assumed, and its arithmetic is exact."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Declaration, Step
from policies.lifecycle.figures import Figures
from policies.lifecycle.state import State
from pricing.actuarial.rounding import round_exact


@dataclass(slots=True)
class YearEnd(Step):
    rank = 99


@dataclass(slots=True)
class BonusDay(Step):
    rank = -1

    declaration: Declaration


def bonus_steps(figures: Figures, declarations: Iterable[Declaration]) -> Iterator[Step]:
    terms, opening = figures.terms, figures.opening
    # A bonus taken over is the balance at `paid_to`, so it holds the earlier declarations.
    counted_until = opening.paid_to if opening and opening.bonus is not None else date.min
    for declared in declarations:
        if (
            figures.product.earns_bonus
            and declared.currency == terms.currency
            and terms.start_date.year <= declared.year
            and declared.day >= counted_until
        ):
            yield YearEnd("", date(declared.year, 12, 31))
            yield BonusDay(f"bonus {declared.year}", declared.day, declared)


def year_end(state: State, step: YearEnd) -> None:
    state.year_end_reserves[step.day.year] = state.guaranteed_values()[0]


def bonus_day(state: State, step: BonusDay) -> None:
    """bonus · (1 + r) + max(0, r − i) · reserve on 31 December · share of the year."""
    if not state.is_live:
        return
    year, rate = step.declaration.year, Fraction(step.declaration.rate)
    first_day, next_year = date(year, 1, 1), date(year + 1, 1, 1)
    since = max(first_day, state.figures.terms.start_date)
    share = Fraction((next_year - since).days, (next_year - first_day).days)
    excess = max(Fraction(0), rate - Fraction(str(state.figures.interest)))
    earned = round_exact(state.bonus * rate + excess * state.year_end_reserves[year] * share)
    state.bonus += earned
    state.post(Movement.BONUS, step.id, earned)
