"""Changes in mid-term. Each is a function from a schedule to a schedule.

`@change` registers one. Checkpoints can then store it, and explanations can describe it.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

from pydantic import TypeAdapter

from policies.lifecycle.schedule import CoverHeld, Schedule, Stretch
from pricing.actuarial.dates import add_months, age_on
from pricing.actuarial.rounding import round_one
from pricing.labels import FREQUENCIES
from pricing.products.premiums import cohort_of, instalments
from pricing.products.terms import Frequency
from pricing.wording import Amount, Message, say
from reserves.actuarial import layers
from reserves.actuarial.layers import Layers

#: An indexation needs this many years of premiums to be left.
_YEARS_LEFT = 3


class StoredChange(NamedTuple):
    kind: str
    #: Its fields, as JSON holds them.
    fields: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Change:
    #: The name under which checkpoints store it.
    kind: ClassVar[str]

    #: It holds from the start of this day.
    day: date

    def of(self, schedule: Schedule) -> Schedule:
        """Return the schedule with this change made.

        A corrected age can shorten the premiums, and leave no instalment for it to change.
        """
        period = schedule.period_on(self.day)
        return self.at(schedule, period) if period < schedule.instalment_count else schedule

    def at(self, schedule: Schedule, period: int) -> Schedule:
        """Return the schedule with this change made from the start of that period."""
        raise NotImplementedError

    def describe(self) -> Message:
        """Name the change in a few words, for the explanation of an instalment."""
        raise NotImplementedError

    def again(self, _: Schedule, /) -> "Change | None":
        """Return the change that follows this one by itself, if there is one."""
        return None

    def stored(self) -> StoredChange:
        return StoredChange(self.kind, _codec(self.kind).dump_python(self, mode="json"))


C = TypeVar("C", bound=Change)
CHANGE_KINDS: dict[str, type[Change]] = {}


@dataclass_transform(frozen_default=True)
def change(declared: type[C]) -> type[C]:
    """Make the class a frozen dataclass, and register it under its `kind`."""
    registered = dataclass(frozen=True, slots=True)(declared)
    if registered.kind in CHANGE_KINDS:
        raise TypeError(f"The kind of {registered.__name__} is taken.")
    if registered.describe is Change.describe:
        raise TypeError(f"{registered.__name__} must describe itself.")
    CHANGE_KINDS[registered.kind] = registered
    return registered


@cache
def _codec(kind: str) -> TypeAdapter[Change]:
    return TypeAdapter(CHANGE_KINDS[kind])


def restored(stored: StoredChange) -> Change:
    return _codec(stored.kind).validate_python(stored.fields)


def layers_at(schedule: Schedule, period: int) -> Layers:
    """Return the layers of cover that the contract has in that period."""
    stretch = schedule.stretch(period)
    return stretch.layers or layers.as_issued(stretch.cohort)


def with_level_instalment(schedule: Schedule, stretch: Stretch, instalment: int) -> Schedule:
    """Return the schedule with that stretch, and that instalment in each period from it on."""
    return schedule.rewritten(stretch, [instalment] * (schedule.instalment_count - stretch.first))


def _increased(schedule: Schedule, period: int, size: float) -> Schedule:
    _, cohort, offset, stack = schedule.stretch(period)
    layer, billed = layers.new_layer(cohort, size, period + offset, since=period)
    stretch = Stretch(period, cohort, offset, (*(stack or layers.as_issued(cohort)), layer))
    return with_level_instalment(schedule, stretch, schedule.instalment(period) + billed)


@change
class Increase(Change):
    kind = "increase"

    amount: int

    def describe(self) -> Message:
        return say("an increase by {amount}", amount=Amount(self.amount))

    def at(self, schedule: Schedule, period: int) -> Schedule:
        return _increased(
            schedule, period, self.amount / schedule.terms.covers[schedule.product.covers[0]]
        )


@change
class Indexation(Change):
    kind = "indexation"

    rate: Decimal

    def describe(self) -> Message:
        return say("an indexation by {rate}%", rate=float(100 * self.rate))

    def at(self, schedule: Schedule, period: int) -> Schedule:
        if schedule.plan.k - (self.day.year - schedule.terms.start_date.year) < _YEARS_LEFT:
            return schedule
        return _increased(schedule, period, float(self.rate) * schedule.size(period))

    def again(self, schedule: Schedule) -> "Indexation | None":
        start = schedule.terms.start_date
        years = self.day.year + 1 - start.year
        if schedule.plan.k - years < _YEARS_LEFT:
            return None
        return Indexation(add_months(start, 12 * years), self.rate)


@change
class Reduction(Change):
    kind = "reduction"

    instalment: int

    def describe(self) -> Message:
        return say("a reduction to {amount}", amount=Amount(self.instalment))

    def at(self, schedule: Schedule, period: int) -> Schedule:
        """Lower the instalment. The cover that is no longer paid for becomes paid up."""
        if self.instalment >= schedule.instalment(period):
            return schedule
        _, cohort, offset, _ = schedule.stretch(period)
        kept, stack = self.instalment / schedule.instalment(period), layers_at(schedule, period)
        paying = tuple(layer for layer in stack if any(layer.premiums))
        bought = (1 - kept) * layers.paid_up_values(cohort, paying, period + offset).sum()
        reduced = (layer.scaled(kept) if any(layer.premiums) else layer for layer in stack)
        stack = (*reduced, layers.paid_up_layer(cohort, bought))
        return with_level_instalment(
            schedule, Stretch(period, cohort, offset, stack), self.instalment
        )


@change
class NewFrequency(Change):
    kind = "new_frequency"

    frequency: Frequency

    def describe(self) -> Message:
        return FREQUENCIES[self.frequency]

    def at(self, schedule: Schedule, period: int) -> Schedule:
        old, terms = schedule.stretch(period), schedule.terms
        if self.frequency == schedule.frequency(period):
            return schedule
        plan = schedule.plan._replace(m=self.frequency)
        cohort = cohort_of(schedule.product, schedule.basis, plan, [terms])
        own = (self.day.year - terms.start_date.year) * plan.m
        if not schedule.product.takes_layers:
            as_if_issued_so = instalments(cohort)[0, own:].tolist()
            return schedule.rewritten(Stretch(period, cohort, own - period), as_if_issued_so)
        stack, factor = layers.in_other_periods(
            layers_at(schedule, period), old.cohort, period + old.offset, cohort, own
        )
        instalment = round_one(
            schedule.instalment(period) * factor * schedule.frequency(period) / plan.m
        )
        level = [instalment] * (cohort.rates.tariff.instalments.count - own)
        return schedule.rewritten(Stretch(period, cohort, own - period, stack), level)


def share_left(value: int, taken: int) -> float:
    """Return κ, the share of the value that a partial surrender leaves, between 0 and 1."""
    return max(0.0, 1 - taken / value) if value else 0.0


@change
class Withdrawal(Change):
    """A partial surrender. It holds at once, though this period's instalment stays as paid."""

    kind = "withdrawal"

    amount: int

    def describe(self) -> Message:
        return say("a partial surrender of {amount}", amount=Amount(self.amount))

    def of(self, schedule: Schedule) -> Schedule:
        period = schedule.period_on(self.day)
        value = schedule.values(CoverHeld(schedule.sums(period)), period).surrender_value
        kept = share_left(value, self.amount)
        _, cohort, offset, _ = schedule.stretch(period)
        stack = tuple(layer.scaled(kept) for layer in layers_at(schedule, period))
        billed = [each.instalment for each in schedule.payable(period)]
        billed[1:] = (round_one(cents * kept) for cents in billed[1:])
        return schedule.rewritten(Stretch(period, cohort, offset, stack), billed)


def next_anniversary(schedule: Schedule, day: date) -> date:
    start = schedule.terms.start_date
    return add_months(start, 12 * max(1, age_on(day, start) + 1))


def make_waiting_changes(
    schedule: Schedule, waiting: tuple[Change, ...], day: date
) -> tuple[Schedule, list[Change], tuple[Change, ...]]:
    """Return the schedule with the changes that hold by that day, those changes, and the rest."""
    made = []
    while waiting and waiting[0].day <= day:
        first, waiting = waiting[0], waiting[1:]
        schedule = first.of(schedule)
        made.append(first)
        if following := first.again(schedule):
            waiting = queued(waiting, following)
    return schedule, made, waiting


def queued(waiting: tuple[Change, ...], new: Change) -> tuple[Change, ...]:
    """Return the waiting changes with one more. Those of one day keep the order of their events."""
    return tuple(sorted((*waiting, new), key=lambda each: each.day)) if waiting else (new,)
