"""A contract taken over from another system replays its past from its `opening`."""

from dataclasses import dataclass

from policies.lifecycle.accounts import Movement
from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Issue, Opening, Step
from policies.lifecycle.rules.money_in import give_back_taken_over
from policies.lifecycle.rules.stopping import convert, waive
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PAYING


@dataclass(slots=True)
class Opened(Step):
    rank = -5

    opening: Opening


@dataclass(slots=True)
class WaivedFrom(Step):
    rank = -4


@dataclass(slots=True)
class PaidUpFrom(Step):
    rank = -3


@dataclass(slots=True)
class TakenOver(Step):
    rank = -2


def opening_steps(state: State, issue: Issue, opening: Opening) -> list[Step]:
    figures, start = state.figures, issue.terms.start_date
    state.taken_over = min(figures.taken_over_at, len(figures.instalments))
    steps = [Opened(issue.id, min(start, issue.day), opening), TakenOver(issue.id, issue.day)]
    if opening.waived_from:
        steps.append(WaivedFrom(issue.id, opening.waived_from))
    if opening.paid_up_from:
        steps.append(PaidUpFrom(issue.id, opening.paid_up_from))
    stopped = opening.waived_from or opening.paid_up_from
    if stopped and stopped > opening.paid_to:
        # The old system kept it going until then, whatever our own grace would have done.
        state.grace_from[state.taken_over] = max(stopped - figures.grace, opening.paid_to)
    return steps


def opened(state: State, step: Opened) -> None:
    state.post(Movement.OPENING, step.id, sum(state.figures.instalments[: state.taken_over]))
    state.bonus = step.opening.bonus or 0
    state.post(Movement.OPENING_BONUS, step.id, state.bonus)


def waived_from(state: State, step: WaivedFrom) -> None:
    if state.status in PAYING:
        before = state.figures.calendar.periods_begun(step.day - DAY)
        state.due = max(state.paid, min(state.due, before))
        waive(state)


def paid_up_from(state: State, _: PaidUpFrom) -> None:
    if state.status in PAYING:
        convert(state, min(state.period, state.paid))


def taken_over(state: State, _: TakenOver) -> None:
    give_back_taken_over(state)
