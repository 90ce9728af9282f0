"""A replay that values the contract just before and just after each thing that happens to it."""

from datetime import date
from typing import NamedTuple

from policies.lifecycle.events import Step
from policies.lifecycle.replay import History, Observer, begin
from policies.lifecycle.rules.days import advance, finish, next_change
from policies.lifecycle.rules.stopping import make_changes
from policies.lifecycle.rules.takeover import TakenOver
from policies.lifecycle.state import State
from policies.lifecycle.statuses import FULLY_COVERED, ON_THE_BOOKS, STOPPED, Status
from policies.lifecycle.stored_figures import valuation_reserve_of
from reserves.actuarial import roll_forward as lines
from reserves.actuarial.roll_forward import Held, Move, move


class Trail(NamedTuple):
    """What a contract held at both ends of a period, and the moves between them."""

    opening: Held = Held()
    moves: tuple[Move, ...] = ()
    closing: Held = Held()


def held_by(state: State | None) -> Held:
    """Return the contract's count and reserve, which are zero unless it is on the books."""
    on_the_books = state and state.status in ON_THE_BOOKS
    return Held(1, valuation_reserve_of(state)) if state and on_the_books else Held()


def trail_of(history: History, after: date, until: date, present: date, *, is_new: bool) -> Trail:
    """Return what moved the reserve from the end of one day to the end of another.

    A contract that `is_new` and comes from another system brings none of its past with it.
    """
    replayed = begin(history, until, projected_after=present)
    state, steps = replayed.state, replayed.steps
    if state is None:
        return Trail()
    past = sum(step.day <= after for step in steps)
    takeovers = [place for place, step in enumerate(steps) if isinstance(step, TakenOver)]
    arrives = is_new and state.schedule.opening is not None
    if arrives and takeovers:
        past = max(past, takeovers[0] + 1)
    elif arrives:
        past, after = len(steps), until

    follower = _Follower(state, past, after, until)
    replayed.run(follower)
    if arrives:
        arrival = Move(lines.TAKEN_OVER, *follower.opening)
        return Trail(Held(), (arrival, *follower.moves), follower.held)
    return Trail(follower.opening, tuple(follower.moves), follower.held)


class _Follower(Observer):
    """Notes each move of the reserve, once the `past` steps before the period have been taken."""

    def __init__(self, state: State, past: int, after: date, until: date) -> None:
        self._state, self._status = state, state.status
        self._past, self._after, self._until = past, after, until
        self._entry = lines.TAKEN_OVER if state.schedule.opening else lines.NEW_BUSINESS
        self._taken, self._last_step_day = 0, date.min
        self.opening = self.held = Held()
        self.moves: list[Move] = []

    def before_step(self, step: Step) -> None:
        self._follow_to(step.day)

    def after_step(self, step: Step) -> None:
        if self._taken >= self._past:
            self._note(self._state, lines.CHANGES)
        self._taken, self._last_step_day = self._taken + 1, step.day

    def after_last_step(self) -> None:
        self._follow_to(self._until)
        self._end_the_day()

    def _follow_to(self, day: date) -> None:
        if self._taken == self._past:
            if self._last_step_day <= self._after:
                finish(self._state, self._after)
            self.opening = self.held = held_by(self._state)
            self._status = self._state.status
        if self._taken >= self._past:
            self._advance(day)

    def _advance(self, day: date) -> None:
        state = self._state
        while state.day < day:
            self._end_the_day()
            untouched = state.snapshot()
            untouched.day = min(next_change(state), day)
            self._note(untouched, lines.EXPECTED)
            if untouched.waiting:
                make_changes(untouched)
                self._note(untouched, lines.CHANGES)
            advance(state, untouched.day)
            self._note(state, lines.EXPECTED)
        # A replay opens on the eve of the start, and money can come before that.
        advance(state, day)

    def _end_the_day(self) -> None:
        """Note the end of the day, when a loan that was called can end the contract."""
        if self._state.loan:
            finish(self._state, self._state.day)
            self._note(self._state, lines.EXPECTED)

    def _note(self, state: State, otherwise: str) -> None:
        was, self._status = self._status, state.status
        held = held_by(state)
        if was is Status.PENDING and state.status is Status.EXPIRED:
            # A pension of one payment begins and ends at once.
            self._move(self._entry, Held(1, 0))
            was = Status.ANNUITY
        line = self._line(was, state, otherwise)
        if state.status is Status.ANNUITY and was is not Status.ANNUITY and state.annuity:
            # A pension's first payment is made as it begins, and is expected like the others.
            paid = 0 if was is Status.EXPIRED else state.annuity.made * state.annuity.plan.payment
            self._move(line, Held(1, held.cents + paid))
            line = lines.EXPECTED
        self._move(line, held)

    def _move(self, line: str, held: Held) -> None:
        if held != self.held:
            self.moves.append(move(line, self.held, held))
            self.held = held

    def _line(self, was: Status, state: State, otherwise: str) -> str:
        now = state.status
        if now is was:
            return otherwise
        if Status.PENDING in (was, now):
            return self._entry
        if now not in ON_THE_BOOKS:
            return lines.EXIT + now
        if was in STOPPED and now in FULLY_COVERED:
            return lines.REINSTATEMENTS
        pension_at_maturity = state.annuity and not state.annuity.claimed
        if was in ON_THE_BOOKS and (now is Status.PAID_UP or pension_at_maturity):
            return lines.CONVERSIONS
        return lines.WAIVERS if Status.WAIVED in (was, now) else otherwise
