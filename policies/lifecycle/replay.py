"""The one rule: a contract's state on a day is a pure function of its history."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from policies.lifecycle.accounts import Posting
from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.events import Event, Step
from policies.lifecycle.house_rules import NO_RULES, HouseRules
from policies.lifecycle.matching import APPLIED, Matched, Outcome, in_order, match, rejected
from policies.lifecycle.obligations import ContractParty
from policies.lifecycle.payouts.account import PayoutAccount, build_account
from policies.lifecycle.payouts.approvals import ApprovalRecord
from policies.lifecycle.payouts.cashbook import paid_by
from policies.lifecycle.payouts.payees import payouts_of, refunds_of
from policies.lifecycle.rules import bonus, money_in, money_out, takeover
from policies.lifecycle.rules.bonus import BonusRate
from policies.lifecycle.rules.days import advance, finish, follow_through
from policies.lifecycle.rules.debts import AboutADebt
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Rejected, State
from policies.lifecycle.statuses import RUNNING
from policies.lifecycle.stored.checkpoints import Checkpoint
from pricing.products.basis import Basis

_NO_PAYOUTS = PayoutAccount()
#: They leave no mark on a contract that has stopped running, so a declaration can pass it by.
_OF_A_BONUS = (bonus.YearEnd, bonus.BonusDay)


class OutOfReach(Exception):
    """It needs more than its checkpoint holds, and must be replayed from the issue."""


@dataclass(slots=True)
class History:
    """All that is known under one contract number, which may have money but no contract."""

    number: str
    events: list[Event] = field(default_factory=list)
    #: The assumption set that the issue pinned.
    basis: Basis | None = None
    declarations: Sequence[BonusRate] = ()
    rules: HouseRules = NO_RULES
    approvals: ApprovalRecord = field(default_factory=ApprovalRecord)
    #: By place. A replay of nothing but payments needs none until its payouts are reckoned.
    people: dict[str, ContractParty] = field(default_factory=dict)
    #: Where it is set, only the issue and the events and declarations that follow it are here.
    checkpoint: Checkpoint | None = None


@dataclass(slots=True)
class Replay:
    history: History
    day: date
    matched: Matched
    #: None where no contract has been issued, or its issue was voided.
    state: State | None
    #: The first later day with a step of the contract's own, such as a bonus.
    next_step: date = NEVER

    @property
    def carried(self) -> int:
        """The unsettled payouts from before its checkpoint."""
        return (self.history.checkpoint and self.history.checkpoint.unsettled) or 0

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
        return build_account(payouts, paid, matched.reliefs, refunds, history.approvals, people)

    def take(self, step: Step) -> None:
        try:
            if isinstance(step, AboutADebt):
                debts = self.payout_account(step.day).debts
                self.matched.reliefs.append(step.relieve(debts, self.state))
            elif self.state:
                step.decide(self.state)
        except Rejected as refused:
            self.matched.outcomes[step.id] = rejected(refused.reason)

    def run(self, step: Step) -> None:
        """The days up to it, the step, and what follows from it."""
        if self.state:
            advance(self.state, step.day)
            if isinstance(step, _OF_A_BONUS) and self.state.status not in RUNNING:
                return
        self.take(step)
        if self.state:
            follow_through(self.state)

    def finish(self) -> None:
        if self.state:
            finish(self.state, self.day)
            if self.history.checkpoint and self.state.milestones:
                raise OutOfReach


def replay(history: History, day: date, *, projected_after: date | None = None) -> Replay:
    """The contract at the end of the day.

    Past `projected_after`, every instalment is taken to be paid on time.
    """
    replayed, steps = begin(history, day, projected_after=projected_after)
    for step in steps:
        replayed.run(step)
    replayed.finish()
    return replayed


def begin(
    history: History, day: date, *, projected_after: date | None
) -> tuple[Replay, list[Step]]:
    """The contract as issued, and its steps up to that day, in order."""
    matched = match(history.number, history.events, day)
    replayed = Replay(history, day, matched, None)
    if (issue := matched.issue) is None or history.basis is None:
        return replayed, in_order(matched.steps)
    state = replayed.state = as_issued(
        history, issue, Schedule(issue.terms, history.basis, issue.opening)
    )
    if history.checkpoint:
        history.checkpoint.restore(state)
        own = _steps_since_checkpoint(state, history.declarations)
    else:
        own = _own_steps(state, issue, history.declarations)
    if projected_after and projected_after < day:
        own.append(money_in.ProjectionStart("", projected_after))
    replayed.next_step = min((step.day for step in own if step.day > day), default=NEVER)
    return replayed, in_order(matched.steps + [step for step in own if step.day <= day])


def as_issued(history: History, issue: Issue, schedule: Schedule) -> State:
    terms = issue.terms
    return State(
        history.number,
        schedule,
        terms.start_date - DAY,
        terms.covers,
        money_out.named_in(issue.id, issue.shares),
        history.people,
        history.rules,
        issue.concluded_on or terms.start_date,
    )


def _steps_since_checkpoint(state: State, declarations: Sequence[BonusRate]) -> list[Step]:
    """A year may have ended before it, if the contract has only paid instalments since."""
    steps: list[Step] = []
    for step in bonus.bonus_steps(state.schedule, declarations) if declarations else ():
        if step.day > state.day:
            steps.append(step)
        elif isinstance(step, bonus.YearEnd) and all(
            day <= step.day for day in (state.steady_since, *(c.day for c in state.changes))
        ):
            step.apply(state)
        else:
            raise OutOfReach
    return steps


def _own_steps(state: State, issue: Issue, declarations: Sequence[BonusRate]) -> list[Step]:
    """What happens to a contract besides its events."""
    steps = list(bonus.bonus_steps(state.schedule, declarations))
    return steps + takeover.opening_steps(state, issue, issue.opening) if issue.opening else steps
