"""Whatever says what will happen is found here, by replaying the contract with that event."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.events import Event, Superseding
from policies.lifecycle.payouts.account import Payable, PayoutAccount
from policies.lifecycle.replay import History, Replay, replay
from policies.lifecycle.rules.days import advance, finish, follow_through, next_change
from policies.lifecycle.rules.money_in import collect
from policies.lifecycle.schedule import Period
from policies.lifecycle.state import PensionPlan, Rejected, State
from policies.lifecycle.statuses import PAYING, EventStatus, Status
from policies.queries.state.states import issued
from pricing.common.clock import today
from pricing.wording import say


@dataclass(frozen=True)
class Rehearsal:
    """A contract at the end of a day, on which events can be tried."""

    replayed: Replay

    @classmethod
    def of(cls, history: History, day: date | None = None) -> "Rehearsal":
        """Replay to the day, today by default. Up to a future one, all is paid on time."""
        return cls(replay(history, day or today(), projected_after=today()))

    @property
    def state(self) -> State:
        return issued(self.replayed)

    @cached_property
    def account(self) -> PayoutAccount:
        return self.replayed.account_on(self.replayed.day)

    def payables_since(self, earlier: "Rehearsal") -> list[Payable]:
        """Return the payouts that the other rehearsal does not have."""
        known = {payable.payout.id for payable in earlier.account.payables}
        return [payable for payable in self.account.payables if payable.payout.id not in known]

    def as_entered_now(self, event: Event) -> Event:
        """Return the event with an id, and with a sequence after the others of its day."""
        events = self.replayed.history.events
        event = replace(event, id=event.id or f"rehearsed {len(events)}")
        if not isinstance(event, Superseding):
            return event
        same_day = (e.sequence for e in events if isinstance(e, Superseding) and e.day == event.day)
        return replace(event, sequence=max(same_day, default=-1) + 1)

    def with_event(self, event: Event) -> "Rehearsal":
        """Return the contract with the event, and all that already waits.

        It raises `Rejected` if the event would not apply, or would overturn another.
        """
        before, event = self.replayed, self.as_entered_now(event)
        history = replace(before.history, events=[*before.history.events, event])
        after = Rehearsal.of(history, before.day)
        status, reason, _ = after.replayed.outcome(event.id)
        if reason and status is not EventStatus.APPLIED:
            raise Rejected(reason)
        for earlier in overturned(before, after.replayed):
            raise Rejected(
                say("It would overturn “{event}” of {day}.", event=earlier.label, day=earlier.day)
            )
        return after

    def accepts(self, event: Event) -> bool:
        try:
            self.with_event(event)
        except Rejected:
            return False
        return True


def overturned(before: Replay, after: Replay) -> list[Event]:
    """Return the events that the first replay applies, and the second rejects."""
    return [
        event
        for event in before.history.events
        if before.outcome(event.id).status is EventStatus.APPLIED
        and after.outcome(event.id).status is EventStatus.REJECTED
    ]


def paid_on_time(state: State, until: date) -> State:
    """Return a copy on a later day, with the arrears paid now and each instalment on its day."""
    copied = state.snapshot()
    copied.paying_on_time = True
    collect(copied)
    advance(copied, max(until, state.day))
    return copied


def with_nothing_paid(state: State) -> State:
    """Return a copy on the day on which it stops taking instalments, if no more money comes.

    Credit is used up first, and then grace runs out.
    """
    copied = state.snapshot()
    copied.paying_on_time, copied.paused_by = False, frozenset()
    while copied.status in PAYING:
        finish(copied, next_change(copied))
    return copied


def pension_of(state: State) -> PensionPlan | None:
    """Return the pension that is being paid, or that will be if every instalment is."""
    if state.annuity:
        return state.annuity.plan if state.status is Status.ANNUITY else None
    is_agreed = state.election or state.schedule.product.ends_in_a_pension
    if not (is_agreed and (state.is_live or state.status in PAYING)):
        return None
    end = paid_on_time(state, state.schedule.maturity)
    follow_through(end)
    return end.annuity.plan if end.annuity else None


def next_other_instalment(state: State) -> Period | None:
    """Return the first later period that bills another instalment, or at another frequency."""
    now = state.instalment, state.schedule.frequency(state.period)
    for period in state.outlook().payable(state.period + 1):
        if period.starts >= (state.converts_on or NEVER):
            break
        if (period.instalment, period.frequency) != now:
            return period
    return None
