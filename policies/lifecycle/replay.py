"""The one rule: a contract's state on a day is a pure function of its history."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from policies.lifecycle.accounts import Posting
from policies.lifecycle.approvals import Approvals
from policies.lifecycle.calendar import DAY
from policies.lifecycle.cashbook import paid_by
from policies.lifecycle.checkpoints import Checkpoint, checkpoint_after
from policies.lifecycle.events import Event, Step
from policies.lifecycle.house_rules import NO_RULES, HouseRules
from policies.lifecycle.matching import APPLIED, Matched, Outcome, in_order, match, rejected
from policies.lifecycle.payees import payouts_of, refunds_of
from policies.lifecycle.payout_account import PayoutAccount, reckon
from policies.lifecycle.payouts import Occupant
from policies.lifecycle.rules import bonus, money_in, money_out, takeover
from policies.lifecycle.rules.bonus import BonusRate
from policies.lifecycle.rules.days import advance, finish, follow_through
from policies.lifecycle.rules.debts import AboutADebt
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Rejected, State
from pricing.products.basis import Basis

_NO_PAYOUTS = PayoutAccount()


@dataclass(slots=True)
class History:
    """All that is known under one contract number, which may have money but no contract."""

    number: str
    events: list[Event] = field(default_factory=list)
    #: The assumption set that the issue pinned.
    basis: Basis | None = None
    declarations: Sequence[BonusRate] = ()
    rules: HouseRules = NO_RULES
    approvals: Approvals = field(default_factory=Approvals)
    #: By place. A replay of nothing but payments needs none until its payouts are reckoned.
    people: dict[str, Occupant] = field(default_factory=dict)
    #: Where it is set, the events are only the issue and those that follow it.
    checkpoint: Checkpoint | None = None


@dataclass(slots=True)
class Replay:
    history: History
    day: date
    matched: Matched
    #: None where no contract has been issued, or its issue was voided.
    state: State | None
    checkpoint: Checkpoint | None = None

    def outcome(self, event_id: str) -> Outcome:
        return self.matched.outcomes.get(event_id, APPLIED)

    @property
    def postings(self) -> list[Posting]:
        written_off = self.payout_account().postings if self.matched.reliefs else ()
        return [*self.matched.postings, *(self.state.postings if self.state else ()), *written_off]

    @property
    def has_payouts(self) -> bool:
        matched = self.matched
        return bool(
            matched.payouts or matched.settlements or (self.state and self.state.obligations)
        )

    def payout_account(self, day: date | None = None) -> PayoutAccount:
        if not self.has_payouts:
            return _NO_PAYOUTS
        matched, history, day = self.matched, self.history, day or self.day
        payouts = [payout for payout in matched.payouts if payout.day <= day]
        payouts += payouts_of(self.state) if self.state else ()
        paid = paid_by(day, matched.settlements.values())
        refunds = {
            r.event: refunds_of(r, self.state) for r in matched.reliefs if r.repaid and self.state
        }
        people = history.people.values()
        return reckon(payouts, paid, matched.reliefs, refunds, history.approvals, people)

    def take(self, step: Step) -> None:
        try:
            if isinstance(step, AboutADebt):
                debts = self.payout_account(step.day).debts
                self.matched.reliefs.append(step.relieve(debts, self.state))
            elif self.state:
                step.decide(self.state)
        except Rejected as refused:
            self.matched.outcomes[step.id] = rejected(refused.reason)


def replay(history: History, day: date, *, projected_after: date | None = None) -> Replay:
    """The contract at the end of the day.

    Past `projected_after`, every instalment is taken to be paid on time.
    """
    replayed, ahead = begin(history, day, projected_after=projected_after)
    state, matched = replayed.state, replayed.matched
    if state is None or matched.issue is None:
        for step in ahead:
            replayed.take(step)
        return replayed

    schedule, steps = state.schedule, [step for step in ahead if step.day <= day]
    for step in steps:
        advance(state, step.day)
        replayed.take(step)
        follow_through(state)
    if steps and len(steps) == len(ahead):
        as_issued = _issued(history, matched.issue, schedule)
        replayed.checkpoint = checkpoint_after(steps[-1], state, as_issued, matched)
    finish(state, day)
    return replayed


def begin(
    history: History, day: date, *, projected_after: date | None
) -> tuple[Replay, list[Step]]:
    """The contract as issued, and its steps in order. Its own steps may lie past the day."""
    matched = match(history.number, history.events, day)
    replayed = Replay(history, day, matched, None, history.checkpoint)
    if (issue := matched.issue) is None or history.basis is None:
        return replayed, in_order(matched.steps)
    schedule = Schedule(issue.terms, history.basis, issue.opening)
    state = replayed.state = _issued(history, issue, schedule)
    own = [] if history.checkpoint else _own_steps(state, issue, history.declarations)
    if projected_after and projected_after < day:
        own.append(money_in.Projection("", projected_after))
    return replayed, in_order(matched.steps + own)


def postings_since_checkpoint(resumed: Replay, day: date) -> list[Posting]:
    """What time alone had booked by that day, before the events that have now come."""
    assert resumed.state
    assert resumed.matched.issue
    state = _issued(resumed.history, resumed.matched.issue, resumed.state.schedule)
    advance(state, day)
    return state.postings


def _issued(history: History, issue: Issue, schedule: Schedule) -> State:
    terms = issue.terms
    state = State(
        history.number,
        schedule,
        terms.start_date - DAY,
        terms.covers,
        money_out.named_in(issue.id, issue.shares),
        history.people,
        history.rules,
        issue.concluded_on or terms.start_date,
    )
    if history.checkpoint:
        history.checkpoint.restore(state)
    return state


def _own_steps(state: State, issue: Issue, declarations: Sequence[BonusRate]) -> list[Step]:
    """What happens to a contract besides its events."""
    steps = list(bonus.bonus_steps(state.schedule, declarations))
    return steps + takeover.opening_steps(state, issue, issue.opening) if issue.opening else steps
