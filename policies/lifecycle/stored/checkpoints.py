"""Where a replay stood after its last step, so that the next payment or day need not repeat it.

A checkpoint serves while the contract only goes on paying instalments, or only being paid its
pension. It is a shortcut: any contract can do without, and `verify` replays from the issue.
"""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from pydantic import TypeAdapter

from policies.lifecycle.changes import StoredChange, restored
from policies.lifecycle.events import Event, Step
from policies.lifecycle.loans import Loan
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.pensions import pension_dates
from policies.lifecycle.rules.stopping import restate_sums
from policies.lifecycle.sources import LONGEST_GAP
from policies.lifecycle.state import Annuity, PensionPlan, State
from policies.lifecycle.statuses import PAYING, Status
from pricing.products.terms import PensionTerms

#: Raise it when what is held, the ranks, or a rule that leads to them changes.
_VERSION = "5 "
#: The fields of a state that a checkpoint holds.
HELD = (
    "day",
    "unchanged_since",
    "steady_since",
    "status",
    "due",
    "paid",
    "credit",
    "bonus",
    "schedule",
    "sums",
    "changes",
    "waiting",
    "loan",
    "called_on",
    "holders",
    "waived",
    "annuity",
)
#: The fields that no instalment, payment or pension reads, until the contract takes another status.
UNREAD = (
    "postings",
    "milestones",
    "year_ends",
    "grace_from",
    "claimed_on",
    "unused",
    "loan_repayments",
    "obligations",
    "beneficiaries",
    "election",
    "requests",
    "locked",
    "drawn_on",
    "awards",
    "unpaid",
    "converted",
    "late_interest",
    "arrears_drop_conversion",
)
#: Every other field must be as it is once a contract has been taken over, or issued.
_OTHERS = attrgetter(*(field.name for field in fields(State) if field.name not in HELD + UNREAD))


class StoredPension(NamedTuple):
    cause: str
    age: int
    payment: int
    terms: tuple[PensionTerms, int]
    arrears: int
    made: int


class Particulars(NamedTuple):
    """The parts of a checkpoint that most contracts do not have."""

    changes: tuple[StoredChange, ...] = ()
    waiting: tuple[StoredChange, ...] = ()
    loan: Loan | None = None
    called_on: date | None = None
    holders: tuple[tuple[date, str], ...] = ()
    waived: tuple[tuple[int, int], ...] = ()
    pension: StoredPension | None = None


class RecentPayment(NamedTuple):
    """A report of a payment that a report from another source might still repeat."""

    day: date
    source: str


class Checkpoint(NamedTuple):
    #: The last step's place in the order of a replay.
    day: date
    rank: int
    id: str
    currency: str
    instalment_count: int
    status: Status
    steady_since: date
    due: int
    paid: int
    credit: int
    bonus: int
    #: The unsettled cents of earlier payouts, which a resumed replay omits. None with no payouts.
    unsettled: int | None
    particulars: Particulars | None
    recent: tuple[RecentPayment, ...] = ()

    def leads_to(self, events: Sequence[Event]) -> bool:
        """Tell whether a whole replay would take these events next, each as plain credit."""
        sources = set()
        for event in events:
            if not (type(event) is PremiumPaid and self._takes_next(event)):
                return False
            sources.add(event.source)
        # Reports from two sources may be of one transfer.
        return len(sources) <= 1

    def _takes_next(self, payment: PremiumPaid) -> bool:
        for day, source in self.recent:
            if source != payment.source and payment.day - day <= LONGEST_GAP:
                return False
        return (
            self.status in PAYING
            and (payment.currency, payment.fx_rate, payment.towards) == (self.currency, None, None)
            and (payment.day, payment.rank, payment.id) > (self.day, self.rank, self.id)
        )

    def has_change_waiting_for(self, day: date) -> bool:
        """Tell whether a change of terms that it holds as waiting has taken effect by that day."""
        if not (self.particulars and self.particulars.waiting):
            return False
        return restored(self.particulars.waiting[0]).day <= day

    def restore(self, state: State) -> None:
        """Bring a newly issued state to where the checkpoint stood."""
        state.day, state.unchanged_since, state.status = self.day, self.day, self.status
        state.steady_since, state.due, state.paid = self.steady_since, self.due, self.paid
        state.credit, state.bonus = self.credit, self.bonus
        if (own := self.particulars) is None:
            return
        state.changes = tuple(map(restored, own.changes))
        state.waiting = tuple(map(restored, own.waiting))
        for change in state.changes:
            state.schedule = change.of(state.schedule)
        restate_sums(state)
        state.loan, state.called_on, state.holders = own.loan, own.called_on, own.holders
        state.waived = tuple(range(*periods) for periods in own.waived)
        if own.pension:
            state.annuity = _annuity(state, own.pension)

    def as_text(self) -> str:
        return _VERSION + _CODEC.dump_json(self).decode()

    @classmethod
    def from_text(cls, text: str) -> "Checkpoint | None":
        """Read a stored checkpoint. Return None if there is none, or it is of another version."""
        if not text.startswith(_VERSION):
            return None
        return _CODEC.validate_json(text.removeprefix(_VERSION))


_CODEC = TypeAdapter(Checkpoint)
_NOTHING_PARTICULAR = Particulars()


def recent_payments(
    day: date, earlier: Iterable[RecentPayment], events: Iterable[Event]
) -> tuple[RecentPayment, ...]:
    """Return those of the earlier payments and the events that a checkpoint of that day keeps."""
    since = day - LONGEST_GAP
    kept = {payment for payment in earlier if payment.day >= since}
    for event in events:
        if event.day >= since and type(event) is PremiumPaid:
            kept.add(RecentPayment(event.day, event.source))
    return tuple(sorted(kept))


def _annuity(state: State, held: StoredPension) -> Annuity:
    """Rebuild a pension in payment.

    Its plan is fixed: only a correction plans it again, and that replays from the issue.
    """
    schedule = state.schedule
    pension = schedule.pension(held.age, *held.terms)
    dates = pension_dates(pension, schedule.terms.start_date, schedule.plan.months)
    plan = PensionPlan(pension, held.age, dates, held.payment, held.terms, held.arrears)
    return Annuity(held.cause, lambda _: plan, state, plan, None, held.made)


def checkpoint_of(state: State, issued: State, last: Step | None = None) -> Checkpoint | None:
    """Return the checkpoint after the `last` step or, for a pension, after its latest change.

    Return None where more has happened than a checkpoint holds, or than a later payment could
    change. `record_replay` adds the payouts.
    """
    schedule, pension = state.schedule, None
    if state.status is Status.ANNUITY and (annuity := state.annuity) and not annuity.claimed:
        plan, last = annuity.plan, None
        pension = StoredPension(
            annuity.cause, plan.age, plan.payment, plan.terms, plan.arrears, annuity.made
        )
    elif state.status not in PAYING or max(state.grace_from, default=-1) >= state.paid:
        return None
    if schedule.terms is not issued.schedule.terms or _OTHERS(state) != _OTHERS(issued):
        return None
    particulars = Particulars(
        tuple(change.stored() for change in state.changes),
        tuple(change.stored() for change in state.waiting),
        state.loan,
        state.called_on,
        state.holders,
        tuple((periods.start, periods.stop) for periods in state.waived),
        pension,
    )
    return Checkpoint(
        state.unchanged_since,
        last.rank if last else 0,
        # No payment has another step's rank, so only a payment's id is ever compared.
        last.id if last and last.rank == PremiumPaid.rank else "",
        schedule.terms.currency,
        schedule.instalment_count,
        state.status,
        state.steady_since,
        state.due,
        state.paid,
        state.credit,
        state.bonus,
        None,
        None if particulars == _NOTHING_PARTICULAR else particulars,
    )
