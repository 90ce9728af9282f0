"""A contract taken over from another system replays its past from its `opening`."""

from dataclasses import dataclass

from policies.lifecycle.accounts import Movement
from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Step
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import give_back_taken_over
from policies.lifecycle.rules.stopping import convert, waive
from policies.lifecycle.schedule import Opening
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PAYING


@dataclass(slots=True)
class Opened(Step):
    rank = -5

    opening: Opening

    def apply(self, state: State) -> None:
        state.post(Movement.OPENING, self.id, state.schedule.billed(0, state.taken_over))
        state.bonus = self.opening.bonus or 0
        state.post(Movement.OPENING_BONUS, self.id, state.bonus)


class WaivedFrom(Step):
    rank = -4

    def apply(self, state: State) -> None:
        if state.status in PAYING:
            before = state.schedule.periods_begun(self.day - DAY)
            state.due = max(state.paid, min(state.due, before))
            waive(state)


class PaidUpFrom(Step):
    rank = -3

    def apply(self, state: State) -> None:
        if state.status in PAYING:
            convert(state, min(state.period, state.paid))


class TakenOver(Step):
    rank = -2

    def apply(self, state: State) -> None:
        give_back_taken_over(state)


def opening_steps(state: State, issue: Issue, opening: Opening) -> list[Step]:
    schedule, start = state.schedule, issue.terms.start_date
    state.taken_over = min(schedule.taken_over_at, schedule.instalment_count)
    steps = [Opened(issue.id, min(start, issue.day), opening), TakenOver(issue.id, issue.day)]
    if opening.waived_from:
        steps.append(WaivedFrom(issue.id, opening.waived_from))
    if opening.paid_up_from:
        steps.append(PaidUpFrom(issue.id, opening.paid_up_from))
    stopped = opening.waived_from or opening.paid_up_from
    if stopped and stopped > opening.paid_to:
        # The old system kept it going until then, whatever our own grace would have done.
        state.grace_from[state.taken_over] = max(stopped - schedule.grace(0), opening.paid_to)
    return steps
