"""Who still pays in the 13th and the 25th month: who paid what fell due on an anniversary."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django.db.models import Q

from policies.lifecycle.calendar import DAY
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from policies.lifecycle.statuses import STOPPED, Status
from policies.queries.finance.study_records import StudyRecord, load_study_records
from policies.queries.state.house_rules import house_rules
from pricing.actuarial.dates import add_months

MONTHS = (13, 25)
#: The ways in which a holder gives up paying.
GIVEN_UP = STOPPED | {Status.SURRENDERED}
#: A product, a currency and a quarter, such as 2024-Q1.
Vintage = tuple[str, str, str]


@dataclass(slots=True)
class Persistency:
    """Counts of contracts and their yearly premiums in cents: all, and those still paying."""

    contracts: int = 0
    paying: int = 0
    premium: int = 0
    premium_paying: int = 0

    def add(self, premium: int, *, paying: bool) -> None:
        self.contracts += 1
        self.premium += premium
        if paying:
            self.paying += 1
            self.premium_paying += premium


def persistency(day: date) -> dict[Vintage, dict[int, Persistency]]:
    """Return each vintage's persistency in each of `MONTHS`, as at the end of the day."""
    found = defaultdict[Vintage, dict[int, Persistency]](lambda: {m: Persistency() for m in MONTHS})
    rules, old_enough = house_rules(), Q(start_date__lte=add_months(day, 1 - MONTHS[0]))
    for chunk in load_study_records(day, old_enough):
        for record in chunk:
            terms, start = record.terms, record.terms.start_date
            vintage = terms.product, terms.currency, f"{start.year}-Q{(start.month + 2) // 3}"
            as_issued = Schedule(terms, record.basis, record.issue.opening)
            for month in MONTHS:
                due = add_months(start, month - 1)
                if premium := _premium_at_stake(as_issued, due, day, rules):
                    paying = _has_paid(record, due)
                    if paying is not None:
                        found[vintage][month].add(premium, paying=paying)
    return found


def _premium_at_stake(schedule: Schedule, due: date, day: date, rules: HouseRules) -> int:
    """Return the yearly premium if an instalment fell due then and its grace is over, or 0."""
    period = schedule.periods_begun(due - DAY)
    if period >= schedule.instalment_count:
        return 0
    if rules.last_day(due, due + schedule.grace(period)) >= day:
        return 0
    return schedule.instalment(period) * schedule.frequency(period)


def _has_paid(record: StudyRecord, due: date) -> bool | None:
    """Return whether the holder paid the instalment of that day.

    Return None if it was not up to the holder, is still open, or fell due before we observed the
    contract.
    """
    if record.observed_from > due:
        return None
    if (state := record.state) is None:
        return True
    period = state.schedule.periods_begun(due - DAY)
    if any(period in waived for waived in state.waived):
        return None
    if state.paid > period:
        return True
    return False if _gave_up(state, record.observed_from) else None


def _gave_up(state: State, observed_from: date) -> bool:
    """Return whether the premiums stopped by the holder's choice, while we observed.

    What stopped them decides, and not what became of the contract after that.
    """
    stop = None
    for milestone in state.milestones:
        if milestone.status is Status.IN_FORCE:
            stop = None
        elif stop is None:
            stop = milestone
    return stop is not None and stop.status in GIVEN_UP and stop.day >= observed_from
