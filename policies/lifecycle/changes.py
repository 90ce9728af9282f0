"""Changes in mid-term. Each is a function from a schedule to a schedule."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from policies.lifecycle.schedule import CoverHeld, Schedule, Stretch
from pricing.actuarial.dates import add_months, age_on
from pricing.actuarial.rounding import round_one
from pricing.products.premiums import cohort_of, instalments
from pricing.products.terms import Frequency
from reserves.actuarial import layers
from reserves.actuarial.layers import Layers

#: An indexation needs this many years of premiums to be left.
_YEARS_LEFT = 3


@dataclass(frozen=True, slots=True)
class Change:
    #: The day from whose start it holds.
    day: date

    def of(self, schedule: Schedule) -> Schedule:
        """A corrected age can shorten the premiums, and leave no instalment for it to change."""
        period = schedule.period_on(self.day)
        return self.at(schedule, period) if period < schedule.instalment_count else schedule

    def at(self, schedule: Schedule, period: int) -> Schedule:
        raise NotImplementedError

    def again(self, _: Schedule, /) -> "Change | None":
        """The change that follows it by itself."""
        return None


def _layers(schedule: Schedule, period: int) -> Layers:
    stretch = schedule.stretch(period)
    return stretch.layers or layers.as_issued(stretch.cohort)


def _with(schedule: Schedule, stretch: Stretch, instalment: int) -> Schedule:
    return schedule.rewritten(stretch, [instalment] * (schedule.instalment_count - stretch.first))


def _increased(schedule: Schedule, period: int, size: float) -> Schedule:
    _, cohort, offset, stack = schedule.stretch(period)
    layer, billed = layers.new_layer(cohort, size, period + offset, since=period)
    stretch = Stretch(period, cohort, offset, (*(stack or layers.as_issued(cohort)), layer))
    return _with(schedule, stretch, schedule.instalment(period) + billed)


@dataclass(frozen=True, slots=True)
class Increase(Change):
    amount: int

    def at(self, schedule: Schedule, period: int) -> Schedule:
        return _increased(
            schedule, period, self.amount / schedule.terms.covers[schedule.product.covers[0]]
        )


@dataclass(frozen=True, slots=True)
class Indexation(Change):
    rate: Decimal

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


@dataclass(frozen=True, slots=True)
class Reduction(Change):
    instalment: int

    def at(self, schedule: Schedule, period: int) -> Schedule:
        """What is no longer paid for becomes paid up."""
        if self.instalment >= schedule.instalment(period):
            return schedule
        _, cohort, offset, _ = schedule.stretch(period)
        kept, stack = self.instalment / schedule.instalment(period), _layers(schedule, period)
        paying = tuple(layer for layer in stack if any(layer.premiums))
        bought = (1 - kept) * layers.paid_up_values(cohort, paying, period + offset).sum()
        reduced = (layer.scaled(kept) if any(layer.premiums) else layer for layer in stack)
        stack = (*reduced, layers.paid_up_layer(cohort, bought))
        return _with(schedule, Stretch(period, cohort, offset, stack), self.instalment)


@dataclass(frozen=True, slots=True)
class NewFrequency(Change):
    frequency: Frequency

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
        stack, a = layers.in_other_periods(
            _layers(schedule, period), old.cohort, period + old.offset, cohort, own
        )
        instalment = round_one(
            schedule.instalment(period) * a * schedule.frequency(period) / plan.m
        )
        level = [instalment] * (cohort.rates.tariff.instalments.count - own)
        return schedule.rewritten(Stretch(period, cohort, own - period, stack), level)


def share_left(value: int, taken: int) -> float:
    """κ, between 0 and 1."""
    return max(0.0, 1 - taken / value) if value else 0.0


@dataclass(frozen=True, slots=True)
class Withdrawal(Change):
    """A partial surrender. It holds at once, though this period's instalment stays as paid."""

    amount: int

    def of(self, schedule: Schedule) -> Schedule:
        period = schedule.period_on(self.day)
        value = schedule.values(CoverHeld(schedule.sums(period)), period).surrender_value
        kept, (_, cohort, offset, _) = share_left(value, self.amount), schedule.stretch(period)
        stack = tuple(layer.scaled(kept) for layer in _layers(schedule, period))
        billed = [each.instalment for each in schedule.payable(period)]
        billed[1:] = (round_one(cents * kept) for cents in billed[1:])
        return schedule.rewritten(Stretch(period, cohort, offset, stack), billed)


def next_anniversary(schedule: Schedule, day: date) -> date:
    start = schedule.terms.start_date
    return add_months(start, 12 * max(1, age_on(day, start) + 1))


def through(
    schedule: Schedule, waiting: tuple[Change, ...], day: date
) -> tuple[Schedule, list[Change], tuple[Change, ...]]:
    """The schedule with the changes that hold by that day, those changes, and the rest."""
    made = []
    while waiting and waiting[0].day <= day:
        change, waiting = waiting[0], waiting[1:]
        schedule = change.of(schedule)
        made.append(change)
        if following := change.again(schedule):
            waiting = queued(waiting, following)
    return schedule, made, waiting


def queued(waiting: tuple[Change, ...], change: Change) -> tuple[Change, ...]:
    """Changes for one day stay in the order of their events."""
    return tuple(sorted((*waiting, change), key=lambda each: each.day)) if waiting else (change,)
