"""Changes of terms. Each is agreed on one day, and waits for a later due date."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar

from policies.lifecycle import event_fields
from policies.lifecycle.changes import (
    Change,
    Increase,
    Indexation,
    NewFrequency,
    Reduction,
    next_anniversary,
    queued,
)
from policies.lifecycle.events import Authority, Event, Needs, Superseding, event
from policies.lifecycle.rules.requests import note_request
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State, require
from policies.lifecycle.statuses import FULLY_COVERED
from pricing.common.inputs import WHOLE
from pricing.labels import FREQUENCIES
from pricing.money import CENTS_LIMIT
from pricing.products.terms import Frequency
from pricing.wording import Amount, Message, say

TAKES_LAYERS = Needs(
    lambda s: s.product.takes_layers, say("This product does not take this change.")
)


def require_after_takeover(state: State, period: int) -> None:
    """Reject a change to an instalment that the old system had already collected.

    Those are booked at the amounts that were agreed then.
    """
    require(
        period >= state.taken_over, say("The old system had already collected that instalment.")
    )


@dataclass(slots=True)
class NewTerms(Superseding):
    """An event that agrees a `Change` for the next due date, or the next anniversary."""

    allowed = FULLY_COVERED
    needs: ClassVar[Needs] = TAKES_LAYERS
    #: Whether it waits for an anniversary, and not merely for a due date.
    yearly: ClassVar[bool] = False
    #: Whether it takes the place of a waiting one of its type.
    supersedes: ClassVar[bool] = False

    @classmethod
    def first_day(cls, state: State) -> date:
        if cls.yearly:
            return next_anniversary(state.schedule, state.day)
        return state.schedule[state.period].ends

    def endorsed_from(self, state: State) -> date:
        return self.first_day(state)

    def apply(self, state: State) -> None:
        day = self.first_day(state)
        period = state.schedule.period_on(day)
        falls_due = day < state.schedule.maturity and period < state.schedule.instalment_count
        require(falls_due, say("No instalment falls due on {day}.", day=day))
        require_after_takeover(state, period)
        then, before = state.outlook(day), state.waiting
        self.agree(state, day, then, then.period_on(day))
        added = tuple(each for each in state.waiting if not any(each is old for old in before))
        replaced = tuple(each for each in before if each not in state.waiting)
        note_request(state, self, day, added, replaced, supersedes=self.supersedes)

    def agree(self, state: State, day: date, then: Schedule, period: int) -> None:
        """Check the change and queue it. `day` begins `period` of `then`, the schedule by then."""
        raise NotImplementedError


def wait_for_its_day(state: State, change: Change) -> None:
    state.waiting = queued(state.waiting, change)


def _other_frequencies(state: State) -> event_fields.Choices:
    day = next_anniversary(state.schedule, state.day)
    then = state.outlook(day)
    return {
        m: label for m, label in FREQUENCIES.items() if m != then.frequency(then.period_on(day))
    }


_FREQUENCY = event_fields.choice(
    Annotated[Frequency, WHOLE], say("Instalments"), choices=_other_frequencies
)


@event
class FrequencyChanged(NewTerms):
    type, label, rank = "frequency_changed", say("Change of frequency"), 100
    title, yearly = say("Change the frequency"), True
    needs = Needs(
        lambda s: not s.cohort.rates.tariff.instalments.spread,
        say("Its single premium is spread, so the frequency cannot change."),
    )

    frequency: Annotated[Frequency, _FREQUENCY]

    def agree(self, state: State, day: date, then: Schedule, period: int) -> None:
        same = say(
            "From {day} it is paid {how} as it is.", day=day, how=FREQUENCIES[self.frequency]
        )
        require(self.frequency != then.frequency(period), same)
        change = NewFrequency(day, self.frequency)
        require(change.of(then).instalment(period) > 0, say("The instalment would round to zero."))
        wait_for_its_day(state, change)

    def particulars(self) -> list[Message]:
        return [FREQUENCIES[self.frequency]]


_ADDED = event_fields.money(
    say("Add to the survival sum"), hint=say("The other sums rise in proportion.")
)


@event
class SumIncreased(NewTerms):
    type, label, rank = "sum_increased", say("Sum increased"), 110
    title, entered_by = say("Increase the sum"), Authority.UNDERWRITER

    amount: Annotated[int, _ADDED]

    @classmethod
    def examples(cls, state: State) -> list[Event]:
        return [cls("", state.day, max(1, state.sums[state.schedule.product.covers[0]] // 100))]

    def agree(self, state: State, day: date, then: Schedule, period: int) -> None:
        waiting = (c.amount for c in state.waiting if isinstance(c, Increase) and c.day == day)
        most = state.sums[then.product.covers[0]] - sum(waiting)
        require(self.amount <= most, say("At most {most} can be added.", most=Amount(max(0, most))))
        change = Increase(day, self.amount)
        instalment = change.of(then).instalment(period)
        require(
            instalment > then.instalment(period), say("It is too small to add to the instalment.")
        )
        require(instalment < CENTS_LIMIT, say("The instalment would be 10^12 or more."))
        wait_for_its_day(state, change)


@event
class InstalmentReduced(NewTerms):
    type, label, rank = "instalment_reduced", say("Instalment reduced"), 120
    title, takes_out = say("Reduce the instalment"), True

    instalment: Annotated[int, event_fields.money(say("New instalment"))]

    @classmethod
    def examples(cls, state: State) -> list[Event]:
        return [cls("", state.day, 1)]

    def follows(self, other: Event) -> bool:
        """A partial surrender lowers the instalment at once, and this must be below that."""
        is_earlier = isinstance(other, Superseding) and other.sequence <= self.sequence
        return other.type == "partial_surrender" and is_earlier and not self.earlier_release

    def agree(self, state: State, day: date, then: Schedule, period: int) -> None:
        due = then.instalment(period)
        require(
            self.instalment < due,
            say("It must be below the {due} due on {day}.", due=Amount(due), day=day),
        )
        wait_for_its_day(state, Reduction(day, self.instalment))


_RATE = event_fields.percent(
    event_fields.IndexationRate,
    say("Yearly increase"),
    most=event_fields.MOST_INDEXATION,
    hint=say("0 stops it."),
)


@event
class IndexationSet(NewTerms):
    type, label, rank = "indexation_set", say("Indexation set"), 130
    title, yearly, supersedes = say("Set the indexation"), True, True

    rate: Annotated[Decimal, _RATE]

    @classmethod
    def examples(cls, state: State) -> list[Event]:
        return [cls("", state.day, Decimal("0.05"))]

    def agree(self, state: State, day: date, _: Schedule, __: int) -> None:
        index_from(state, day, self.rate)

    def warnings(self, before: State, _: State) -> Iterator[Message]:
        change = Indexation(self.first_day(before), self.rate)
        if 0 < self.rate < Decimal("0.01"):
            yield say("A rate of {rate}% is unusually low.", rate=float(100 * self.rate))
        if self.rate and change.of(before.schedule) is before.schedule:
            yield say("Under three years of premiums are left, so nothing will be indexed.")


def index_from(state: State, day: date, rate: Decimal) -> None:
    """Replace any waiting indexation with one from this day. A rate of zero stops it."""
    state.waiting = tuple(each for each in state.waiting if not isinstance(each, Indexation))
    if rate:
        wait_for_its_day(state, Indexation(day, rate))
