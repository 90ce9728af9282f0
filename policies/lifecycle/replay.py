"""The one rule: a contract's state on a day is a pure function of its history."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from policies.lifecycle.accounts import Posting
from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.events import Event, Step
from policies.lifecycle.house_rules import NO_RULES, HouseRules
from policies.lifecycle.joining.matching import Matched, in_order, in_turn, match
from policies.lifecycle.obligations import INSURED, ContractParty, Entered, Payout
from policies.lifecycle.outcomes import APPLIED, Outcome, rejected
from policies.lifecycle.payouts.account import OtherHolder, PayoutAccount, build_account
from policies.lifecycle.payouts.approvals import NO_FINDINGS, ApprovalRecord, PayoutFindings
from policies.lifecycle.payouts.cashbook import paid_by
from policies.lifecycle.payouts.findings import Examiner
from policies.lifecycle.payouts.payees import payouts_of, refunds_of, with_heirs
from policies.lifecycle.rules import bonus, money_in, money_out, takeover
from policies.lifecycle.rules.bonus import BonusRate
from policies.lifecycle.rules.days import advance, finish, follow_through
from policies.lifecycle.rules.debts import DebtBook, ReadsDebts
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Rejected, State
from policies.lifecycle.statuses import CLOSED, RUNNING
from policies.lifecycle.stored.checkpoints import Checkpoint
from pricing.products.basis import Basis

_NO_PAYOUTS = PayoutAccount()
#: They leave no mark on a contract that has stopped running, so a declaration can skip it.
_OF_A_BONUS = (bonus.YearEnd, bonus.BonusDay)


class OutOfReach(Exception):
    """The contract needs more than its checkpoint holds, and must be replayed from the issue."""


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
    #: By place. A replay of nothing but payments needs none until its payouts are worked out.
    people: dict[str, ContractParty] = field(default_factory=dict)
    #: By id. It is loaded only where there is a claim or a death.
    entered: dict[str, Entered] = field(default_factory=dict)
    #: Where it is set, only the issue and the events and declarations that follow it are here.
    checkpoint: Checkpoint | None = None
    #: A replay calls it at every step. It raises once the replay has taken too long.
    check_deadline: Callable[[], None] | None = None


class Observer:
    """Watches a replay. It may move the state through the days before a step, to see each."""

    def before_step(self, step: Step, /) -> None:
        """Look at the state before it has been moved to the step's day."""

    def after_step(self, step: Step, /) -> None:
        """Look at the state after the step and what follows from it."""

    def after_last_step(self) -> None:
        """Look at the state before it is moved to the end of the replay's day."""


@dataclass(slots=True)
class Replay:
    """A history, and what replaying it up to `day` has found."""

    history: History
    day: date
    matched: Matched
    #: None where no contract has been issued, or its issue was voided.
    state: State | None
    #: The first later day with a step of the contract's own, such as a bonus.
    next_step: date = NEVER
    #: Its events and the contract's own steps up to its day, in order.
    steps: Sequence[Step] = ()

    @property
    def carried(self) -> int:
        """The cents of the unsettled payouts from before its checkpoint."""
        return (self.history.checkpoint and self.history.checkpoint.unsettled) or 0

    def outcome(self, event_id: str) -> Outcome:
        return self.matched.outcomes.get(event_id, APPLIED)

    @property
    def postings(self) -> list[Posting]:
        written_off = self.account_on(self.day).postings if self.matched.clearances else ()
        return [*self.matched.postings, *(self.state.postings if self.state else ()), *written_off]

    @property
    def has_payouts(self) -> bool:
        matched = self.matched
        return bool(
            matched.payouts or matched.settlements or (self.state and self.state.obligations)
        )

    def payout_account(self) -> PayoutAccount:
        """Return the payouts of the finished replay, each with what stands against paying it."""
        state, issue = self.state, self.matched.issue
        if not (self.has_payouts and state and issue):
            return self.account_on(self.day)
        events = defaultdict(list)
        for event in self.history.events:
            if event.day <= self.day:
                events[self.outcome(event.id).status].append(event)
        examiner = Examiner(state, issue, events, self.history.entered, self._without)
        return self.account_on(self.day, examiner.findings)

    def _without(self, event_ids: Collection[str]) -> State | None:
        events = [event for event in self.history.events if event.id not in event_ids]
        return replay(replace(self.history, events=events), self.day).state

    def account_on(
        self, day: date, examine: Callable[[Payout], PayoutFindings] = lambda _: NO_FINDINGS
    ) -> PayoutAccount:
        """Return the amounts of the payouts and the debts. The replay has reached that day."""
        if not self.has_payouts:
            return _NO_PAYOUTS
        matched, history, state = self.matched, self.history, self.state
        payouts = [
            payout
            for payout in matched.payouts
            if payout.day <= day < matched.withdrawn_on.get(payout.id, NEVER)
        ]
        paid = paid_by(day, matched.settlements.values())
        if state:
            payouts += (each for own in payouts_of(state) for each in with_heirs(own, state, paid))
        refunds = {
            clearance.event: refunds_of(clearance, state, paid)
            for clearance in matched.clearances
            if clearance.repaid and state
        }
        charges = [(state.debtor_in(c.holder), c.amount) for c in state.charges] if state else []
        people = history.people.values()
        return build_account(
            payouts,
            paid,
            matched.clearances,
            refunds,
            charges,
            history.approvals,
            people,
            examine,
            _other_holder(state),
        )

    def _account_so_far(self, day: date) -> PayoutAccount:
        """Return the account in the middle of a day.

        Cash of that day for a payout that the replay has yet to make is no debt.
        """
        account = self.account_on(day)
        unknown = (each for paid in account.overturned.values() for each in paid.standing)
        early = {each.event.id for each in unknown if each.event.day == day}
        if not early:
            return account
        others = {k: s for k, s in self.matched.settlements.items() if s.event.id not in early}
        without = replace(self, matched=replace(self.matched, settlements=others))
        return without.account_on(day)

    def _unpaid_today(self) -> int:
        """Return how much negative credit the payouts can bear. A death's payees all share it."""
        assert self.state
        account = self.account_on(self.state.day)
        unpaid = account.open_to_set_off(self.state.holder_as_debtor)
        return sum(payout.amount for payout in unpaid) + account.paid_to_other_heirs

    def run(self, observer: Observer | None = None) -> None:
        """Take every step in order, and go on to the end of the day."""
        check_deadline = self.history.check_deadline
        if self.state:
            self.state.unpaid = self._unpaid_today
        for step in self.steps:
            if observer:
                observer.before_step(step)
            self._take(step)
            if observer:
                observer.after_step(step)
            if check_deadline:
                check_deadline()
        if observer:
            observer.after_last_step()
        if self.state:
            finish(self.state, self.day)
            self.state.unpaid = None
            if self.history.checkpoint and self.state.milestones:
                raise OutOfReach
            if self.state.is_live and (self.matched.settlements or self.state.charges):
                debts = self.account_on(self.day).debts
                self.state.debt = debts.get(self.state.holder_as_debtor, 0)
            for payment, status in self.state.unused:
                warning = money_in.BUYS_NO_COVER.with_values(status=status.label)
                self.matched.outcomes[payment] = APPLIED._replace(reason=warning)
        self.matched.share_outcomes()

    def _take(self, step: Step) -> None:
        """Run the days up to the step, the step itself, and what follows from it."""
        state = self.state
        if state:
            advance(state, step.day)
            if isinstance(step, _OF_A_BONUS) and state.status not in RUNNING:
                return
        try:
            if isinstance(step, ReadsDebts):
                book = DebtBook(
                    lambda: self.account_on(step.day).debts,
                    lambda: self._account_so_far(step.day).debts,
                    lambda: self._account_so_far(step.day).overpaid,
                    lambda holder: self.account_on(step.day).open_to_set_off(holder),
                    self.matched.clearances,
                )
                step.decide_with(book, state)
            elif state:
                step.decide(state)
        except Rejected as refused:
            self.matched.outcomes[step.id] = rejected(refused.reason)
        if state:
            follow_through(state)
            state.set_off_against_unpaid(step.id)


def _other_holder(state: State | None) -> OtherHolder | None:
    if not (state and state.people and state.living_payee(state.day) == INSURED):
        return None
    credit = max(0, state.credit) if state.status in CLOSED else 0
    return OtherHolder(state.holder_as_debtor, credit)


def replay(history: History, day: date, *, projected_after: date | None = None) -> Replay:
    """Return the contract at the end of the day.

    Past `projected_after`, every instalment is taken to be paid on time.
    """
    replayed = begin(history, day, projected_after=projected_after)
    replayed.run()
    return replayed


def begin(history: History, day: date, *, projected_after: date | None = None) -> Replay:
    """Return a replay that has yet to run: the contract as issued, and its steps up to that day."""
    matched = match(history.number, history.events, day, history.rules)
    replayed = Replay(history, day, matched, None)
    if (issue := matched.issue) is None or history.basis is None:
        replayed.steps = in_order(matched.steps)
        return replayed
    state = replayed.state = as_issued(
        history, issue, Schedule(issue.terms, history.basis, issue.opening)
    )
    if history.checkpoint:
        history.checkpoint.restore(state)
        own = _steps_since_checkpoint(state, issue, history.declarations)
    else:
        own = _own_steps(state, issue, history.declarations)
    if projected_after and projected_after < day:
        own.append(money_in.ProjectionStart("", projected_after))
    replayed.next_step = min((step.day for step in own if step.day > day), default=NEVER)
    replayed.steps = in_turn(matched.steps + [step for step in own if step.day <= day])
    return replayed


def as_issued(history: History, issue: Issue, schedule: Schedule) -> State:
    """Return the state on the eve of the contract's start."""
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
        issue.living_benefits_to == INSURED,
    )


def _steps_since_checkpoint(
    state: State, issue: Issue, declarations: Sequence[BonusRate]
) -> list[Step]:
    """Return the steps of new bonuses that come after the checkpoint.

    A bonus's year may have ended before it, if the contract has only paid instalments since.
    """
    steps: list[Step] = []
    for step in bonus.bonus_steps(state.schedule, declarations, issue.day) if declarations else ():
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
    """Return what happens to a contract besides its events: bonuses, and a takeover."""
    steps = list(bonus.bonus_steps(state.schedule, declarations, issue.day))
    return steps + takeover.opening_steps(state, issue, issue.opening) if issue.opening else steps
