"""How premiums stop, and start again: the waiver, conversion, lapse and reinstatement."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, Literal

from policies.lifecycle import event_fields
from policies.lifecycle.accounts import Movement
from policies.lifecycle.calendar import DAY
from policies.lifecycle.changes import make_waiting_changes, share_left
from policies.lifecycle.events import Event, Needs, Superseding, event
from policies.lifecycle.loans import uncovered
from policies.lifecycle.reinstatement import (
    last_day_to_reinstate,
    missed,
    reinstatement_cost,
    with_interest,
)
from policies.lifecycle.rules.money_in import collect, take_instalment
from policies.lifecycle.rules.requests import CONVERSION, drop_waiting_conversion, note_request
from policies.lifecycle.schedule import CoverHeld, Schedule, Sums
from policies.lifecycle.state import Converted, State, require
from policies.lifecycle.statuses import FULLY_COVERED, MAY_PAY, STOPPED, Status
from pricing.actuarial.dates import add_months
from pricing.actuarial.rounding import round_exact, round_one
from pricing.common.inputs import WHOLE, Flag
from pricing.wording import Amount, Value, say

_GROUP = event_fields.choice(
    Annotated[Literal[1, 2], WHOLE], say("Disability group"), choices={1: "I", 2: "II"}
)


@event
class DisabilityWaiver(Event):
    type, label, rank = "disability_waiver", say("Disability waiver"), 40
    title, allowed = say("Waive premiums"), FULLY_COVERED
    needs = Needs(lambda s: s.terms.waiver_years, say("The contract has no waiver of premiums."))

    group: Annotated[int, _GROUP]

    def apply(self, state: State) -> None:
        terms = state.schedule.terms
        ended = add_months(terms.start_date, 12 * terms.waiver_years)
        require(self.day < ended, say("The waiver cover ended on {day}.", day=ended))
        state.claimed_on = self.day
        waive(state)

    def particulars(self) -> Iterator[Value]:
        yield say("disability group {group}", group=self.group)


@event
class WaiverEnded(Event):
    type, label, rank = "waiver_ended", say("Waiver ended"), 50
    title, allowed = say("End the waiver"), frozenset({Status.WAIVED})

    def apply(self, state: State) -> None:
        for period in state.schedule.payable(state.paid, state.due):
            take_instalment(state, period.instalment)
        due = max(state.paid, state.schedule.due_by(state.day))
        state.waived += (range(state.paid, due),)
        state.paid = state.due = state.locked = due
        state.become(Status.IN_FORCE)

    def endorsed_from(self, state: State) -> date:
        return state.schedule[state.period].ends


def waive(state: State) -> None:
    state.converts_on, state.waiting, state.requests = None, (), ()
    state.become(Status.WAIVED)


def can_wait(state: State) -> bool:
    """Tell whether this period is paid, or was until a bounce that can still be made good."""
    has_next = state.period + 1 < state.schedule.instalment_count
    return state.paid > state.period or (has_next and state.period in state.grace_from)


def _days_to_convert(state: State) -> event_fields.Choices:
    """Return the choices of when to convert.

    The next due date comes first, since converting at once loses an instalment just paid. An
    unpaid period is deferred too: it converts at once, unless its instalment is on its way.
    """
    day = state.schedule[state.period].ends
    if not can_wait(state):
        return {True: say("On the effective date, or on {day} if this period proves paid", day=day)}
    return {True: say("On the next due date, {day}", day=day), False: say("On the effective date")}


def require_instalments_left(state: State) -> None:
    nothing_left = say("Every instalment is paid, so there is nothing to stop.")
    require(state.has_instalments_left, nothing_left)


@event
class Conversion(Superseding):
    type, label, rank = CONVERSION, say("Conversion to paid-up"), 180
    title, allowed, takes_out = say("Convert to paid-up"), FULLY_COVERED, True
    needs = Needs(lambda s: s.has_values, say("This product cannot be made paid-up."))

    deferred: Annotated[
        bool, event_fields.choice(Flag, say("Convert"), choices=_days_to_convert)
    ] = False

    def follows(self, other: Event) -> bool:
        """It comes after a loan or a partial surrender of its day that has a lower sequence."""
        is_a_drawing = other.takes_out and other.rank > self.rank
        return is_a_drawing and isinstance(other, Superseding) and other.sequence < self.sequence

    def apply(self, state: State) -> None:
        require_instalments_left(state)
        is_paid = state.paid > state.period if self.earlier_release else can_wait(state)
        deferred = self.deferred and is_paid
        period = state.period + 1 if deferred else min(state.period, state.paid)
        then = state.outlook(state.schedule.due_date(period))
        require(
            any(then.paid_up_sums(state.held, period).values()),
            say("Too little has been paid so far: the paid-up sum would be zero."),
        )
        if deferred:
            state.converts_on = state.schedule[period].starts
            state.arrears_drop_conversion = self.earlier_release
            note_request(state, self, state.converts_on, supersedes=False)
        else:
            eve = state.schedule[state.period].ends - DAY
            withdrawable = (self.id, min(eve, state.stops_after or eve)) if self.deferred else None
            convert(state, period, asked_on=self.day, deferred=withdrawable)

    def particulars(self) -> Iterable[Value]:
        return [say("on the next due date, if this period is paid")] if self.deferred else []


def make_changes(state: State) -> None:
    """Make the waiting changes whose day has come."""
    if state.status in MAY_PAY and state.waiting[0].day <= state.day:
        state.schedule, made, state.waiting = make_waiting_changes(
            state.schedule, state.waiting, state.day
        )
        state.changes += tuple(made)
        if not state.converted:
            restate_sums(state)


def loan_shortfall(state: State) -> int:
    """Return by how much the loan exceeds the guaranteed surrender value and the credit."""
    if not (state.loan and state.is_live):
        return 0
    return max(0, uncovered(state.owed_on_loan, state.values().surrender_value, state.credit))


def convert(
    state: State,
    period: int,
    asked_on: date | None = None,
    deferred: tuple[str, date] | None = None,
) -> None:
    """Stop the instalments from this period. The contract becomes paid-up, or lapses."""
    drop_waiting_conversion(state)
    state.converted = Converted(period, state.day, state.claimed, asked_on, deferred=deferred)
    restate_sums(state)
    state.become(paid_up_or_lapsed(state))


def is_early_conversion(state: State, event_id: str) -> bool:
    """Tell whether that event has converted the contract, and could still be withdrawn."""
    converted = state.converted
    if not (converted and converted.deferred and state.status in STOPPED) or converted.withdrawals:
        return False
    asked_by, day = converted.deferred
    return asked_by == event_id and state.day <= day


def undo_conversion(state: State) -> None:
    """Go on as if it had not been asked for."""
    state.converted, state.unused = None, ()
    restate_sums(state)
    state.become(Status.IN_FORCE)
    collect(state)


def paid_up_or_lapsed(state: State) -> Status:
    return Status.PAID_UP if any(state.sums.values()) else Status.LAPSED


def stop(state: State) -> None:
    """Stop a contract whose grace has run out."""
    if state.status is Status.PENDING:
        state.become(Status.NOT_TAKEN_UP)
    else:
        convert(state, state.paid)


def restate_sums(state: State) -> None:
    """Work the sums out from the terms, through the claim and the conversion in their order."""
    state.sums = sums_on(state, state.day)


def sums_on(state: State, day: date) -> Sums:
    """Return the sums insured on a day, after any claim, conversion and withdrawals."""
    schedule, claimed = state.schedule, state.claimed
    sums = schedule.sums(schedule.period_on(day))
    if converted := state.converted:
        sums = _after_claim(schedule, schedule.terms.covers, converted.claimed)
        held = CoverHeld(sums, converted.claimed, refundable=state.premiums_paid)
        sums = schedule.paid_up_sums(held, min(converted.period, len(schedule) - 1))
        for taken in (each for each in converted.withdrawals if each.day <= day):
            value = schedule.values(CoverHeld(sums, paying=False), schedule.period_on(taken.day))
            left = sums[schedule.product.covers[0]] * share_left(
                value.surrender_value, taken.amount
            )
            sums = schedule.in_proportion(schedule.terms.covers, round_one(left))
        claimed = None if converted.claimed else claimed
    return _after_claim(schedule, sums, claimed)


def _after_claim(schedule: Schedule, sums: Sums, claimed: str | None) -> Sums:
    if claimed is None:
        return sums
    benefit = schedule.product.claims[claimed]
    return {
        cover: cents - round_exact(cents * benefit.share) if cover in benefit.covers else cents
        for cover, cents in sums.items()
    }


@event
class Reinstatement(Superseding):
    type, label, rank, title = "reinstatement", say("Reinstatement"), 30, say("Reinstate")
    allowed = STOPPED

    def follows(self, other: Event) -> bool:
        """It comes after a correction of its day that has a lower sequence, and is priced on it."""
        is_earlier = isinstance(other, Superseding) and other.sequence < self.sequence
        return other.type == "insured_corrected" and is_earlier

    def decide(self, state: State) -> None:
        """Reinstate, or withdraw the conversion that a late instalment has put off until now."""
        if state.converts_on and state.status in FULLY_COVERED and not self.earlier_release:
            drop_waiting_conversion(state)
        else:
            Event.decide(self, state)

    def apply(self, state: State) -> None:
        last_day = last_day_to_reinstate(state)
        require(self.day <= last_day, say("It could be reinstated only until {day}.", day=last_day))
        require(
            not (state.converted and state.converted.withdrawals),
            say("Part of it has been surrendered since it stopped."),
        )
        periods, cost = missed(state), reinstatement_cost(state)
        require(
            state.credit >= cost,
            say(
                "Reinstatement costs {cost}, and the holder's credit is only {credit}.",
                cost=Amount(cost),
                credit=Amount(state.credit),
            ),
        )
        # The old system has collected those that fell due before them.
        state.paid = max(state.paid, min(state.taken_over, state.schedule.due_by(self.day)))
        for period in periods:
            if not self.earlier_release:
                own = {state.paid: with_interest(state, period) - period.instalment}
                state.late_interest = {**state.late_interest, **own}
            take_instalment(state, period.instalment)
        interest = cost - sum(period.instalment for period in periods)
        state.credit -= interest
        state.post(Movement.INTEREST, self.id, interest)
        state.due, state.converted, state.unused = state.paid, None, ()
        restate_sums(state)
        state.become(Status.IN_FORCE)
