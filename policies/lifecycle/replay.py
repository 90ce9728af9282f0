"""The one rule: a contract's state on a day is a pure function of its history."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from policies.lifecycle.accounts import Posting
from policies.lifecycle.calendar import DAY
from policies.lifecycle.checkpoints import Checkpoint, checkpoint_after
from policies.lifecycle.events import Event, Step
from policies.lifecycle.matching import APPLIED, Matched, Outcome, in_order, match, rejected
from policies.lifecycle.payout_account import PayoutAccount, reckon
from policies.lifecycle.rules import bonus, money_in, money_out, takeover
from policies.lifecycle.rules.bonus import BonusRate
from policies.lifecycle.rules.days import advance, follow_through
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Rejected, State
from pricing.products.basis import Basis


@dataclass(slots=True)
class History:
    """All that is known under one contract number, which may have money but no contract."""

    number: str
    events: list[Event] = field(default_factory=list)
    #: The assumption set that the issue pinned.
    basis: Basis | None = None
    declarations: Sequence[BonusRate] = ()
    #: The latest approved amount of each payout or series.
    approvals: dict[str, int] = field(default_factory=dict)
    #: Where it is set, the events are only the issue and those that follow it.
    checkpoint: Checkpoint | None = None


@dataclass(slots=True)
class Replay:
    history: History
    matched: Matched
    #: None where no contract has been issued, or its issue was voided.
    state: State | None
    checkpoint: Checkpoint | None = None

    def outcome(self, event_id: str) -> Outcome:
        return self.matched.outcomes.get(event_id, APPLIED)

    @property
    def postings(self) -> list[Posting]:
        return self.matched.postings + (self.state.postings if self.state else [])

    def payout_account(self) -> PayoutAccount:
        payouts = self.matched.payouts + (self.state.payouts if self.state else [])
        if not payouts and not self.matched.settlements:
            return PayoutAccount([], {})
        return reckon(payouts, self.matched.settlements, self.history.approvals)


def replay(history: History, day: date, *, projected_after: date | None = None) -> Replay:
    """The contract at the end of the day.

    Past `projected_after`, every instalment is taken to be paid on time.
    """
    matched = match(history.number, history.events, day)
    if matched.issue is None or history.basis is None:
        return Replay(history, matched, None)

    issue = matched.issue
    schedule = Schedule(issue.terms, history.basis, issue.opening)
    state = _issued(history, issue, schedule)
    own = [] if history.checkpoint else _own_steps(state, issue, history.declarations)
    if projected_after and projected_after < day:
        own.append(money_in.Projection("", projected_after))
    steps = in_order(matched.steps + [step for step in own if step.day <= day])
    for step in steps:
        advance(state, step.day)
        try:
            step.decide(state)
        except Rejected as refused:
            matched.outcomes[step.id] = rejected(refused.reason)
        follow_through(state)
    checkpoint = history.checkpoint
    if steps and all(step.day <= day for step in own):
        checkpoint = checkpoint_after(steps[-1], state, _issued(history, issue, schedule), matched)
    advance(state, day)
    return Replay(history, matched, state, checkpoint)


def postings_since_checkpoint(resumed: Replay, day: date) -> list[Posting]:
    """What time alone had booked by that day, before the events that have now come."""
    assert resumed.state
    assert resumed.matched.issue
    state = _issued(resumed.history, resumed.matched.issue, resumed.state.schedule)
    advance(state, day)
    return state.postings


def _issued(history: History, issue: Issue, schedule: Schedule) -> State:
    beneficiaries = money_out.payees_named(issue.id, issue.shares)
    state = State(
        history.number, schedule, issue.terms.start_date - DAY, issue.terms.covers, beneficiaries
    )
    if history.checkpoint:
        history.checkpoint.restore(state)
    return state


def _own_steps(state: State, issue: Issue, declarations: Sequence[BonusRate]) -> list[Step]:
    """What happens to a contract besides its events."""
    steps = list(bonus.bonus_steps(state.schedule, declarations))
    return steps + takeover.opening_steps(state, issue, issue.opening) if issue.opening else steps
