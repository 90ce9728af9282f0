"""A replayed state in figures: what is reported, and stored for lists and valuations."""

from datetime import date
from typing import NamedTuple

from policies.lifecycle.state import Annuity, State
from policies.lifecycle.statuses import PAYING, Status
from pricing.products.pensions import guaranteed_value, pension_value


def next_due_date(state: State) -> date | None:
    """When the oldest instalment that the holder has not paid fell, or falls, due."""
    if state.status not in PAYING or state.paid >= len(state.figures.instalments):
        return None
    due_date = state.figures.calendar.starts[state.paid]
    return None if due_date == state.converts_on else due_date


def current_instalment(state: State) -> int:
    """This period's instalment: the first before the start, and the last after them all."""
    instalments = state.figures.instalments
    return instalments[min(state.period, len(instalments) - 1)]


def surrender_amount(state: State, guaranteed: int) -> int:
    """What a surrender pays today, given the period's guaranteed value."""
    return state.proceeds(guaranteed).total if state.is_live else 0


class BookValue(NamedTuple):
    """The valuation reserve at both ends of the current period, in unrounded cents."""

    starts: date
    ends: date
    opening: float
    closing: float


def book_value(state: State) -> BookValue | None:
    if state.status is Status.ANNUITY and state.annuity:
        return _pension_value(state.annuity)
    if not state.is_live:
        return None
    figures, period, holding = state.figures, state.period, state.holding
    if state.status is Status.WAIVED:
        holding = holding._replace(paying=False)
    return BookValue(
        figures.calendar.starts[period],
        figures.calendar.end_of(period),
        figures.holdings(holding, period).reserve_for_books(after_instalment=True).item(),
        figures.holdings(holding, period + 1).reserve_for_books(after_instalment=False).item(),
    )


def _pension_value(annuity: Annuity) -> BookValue:
    """The payments still to come, from just after the last one to just before the next."""
    pension, dates, payment, _ = annuity.plan
    alive = annuity.made_in_life is None
    value = pension_value(pension) if alive else guaranteed_value(pension)
    cents = value[0] * payment * pension.life.steps_a_year
    made = annuity.made
    return BookValue(
        dates[made - 1], dates[made], float(cents[made - 1] - payment), float(cents[made])
    )
