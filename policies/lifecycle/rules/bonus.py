"""Declared bonuses. The formula is assumed, and its arithmetic is exact."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Step
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from pricing.actuarial.rounding import round_exact


@dataclass(frozen=True, slots=True)
class BonusRate:
    """The rate declared for a past year in one currency."""

    year: int
    currency: str
    rate: Decimal
    day: date


class YearEnd(Step):
    """Notes the contract's cover on 31 December, for that year's bonus."""

    rank = 999

    def apply(self, state: State) -> None:
        if state.is_live:
            period = state.schedule.period_on(self.day)
            state.year_ends[self.day.year] = state.schedule, state.held, period


@dataclass(slots=True)
class BonusDay(Step):
    rank = -1

    declaration: BonusRate

    def apply(self, state: State) -> None:
        """Credit the bonus for the declared year.

        The new bonus is bonus · (1 + r) + max(0, r − i) · reserve on 31 December · share of the
        year, where r is the declared rate and i the guaranteed one.
        """
        if not state.is_live:
            return
        year, rate = self.declaration.year, Fraction(self.declaration.rate)
        first_day, next_year = date(year, 1, 1), date(year + 1, 1, 1)
        since = max(first_day, state.schedule.terms.start_date)
        share = Fraction((next_year - since).days, (next_year - first_day).days)
        excess = max(Fraction(0), rate - Fraction(str(state.schedule.interest)))
        reserve = 0
        if excess and year in state.year_ends:
            # A layer that nothing has been paid for earns nothing.
            schedule, held, period = state.year_ends[year]
            reserve = schedule.values(held._replace(paid=state.paid), period).reserve
        earned = round_exact(state.bonus * rate + excess * reserve * share)
        state.bonus += earned
        state.post(Movement.BONUS, self.id, earned)


def bonus_steps(
    schedule: Schedule, declarations: Iterable[BonusRate], issued_on: date
) -> Iterator[Step]:
    """Yield a year end and a bonus day for each declaration that applies to the contract."""
    terms, opening = schedule.terms, schedule.opening
    # A bonus taken over holds what was declared before `paid_to`, but nothing since the takeover.
    counted_until = date.min
    if opening and opening.bonus is not None:
        counted_until = min(opening.paid_to, issued_on)
    # A later declaration for the same year corrects the earlier.
    latest = {(each.year, each.currency): each for each in declarations}
    for declared in latest.values():
        if (
            schedule.product.earns_bonus
            and declared.currency == terms.currency
            and terms.start_date.year <= declared.year
            and declared.day >= counted_until
        ):
            yield YearEnd("", date(declared.year, 12, 31))
            yield BonusDay(f"bonus {declared.year}", declared.day, declared)
