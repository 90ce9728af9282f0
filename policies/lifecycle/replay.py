"""The one rule: a contract's state on a day is a pure function of its history."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from policies.lifecycle import events
from policies.lifecycle.accounts import Posting
from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Declaration, Event, Issue, Step
from policies.lifecycle.figures import Figures
from policies.lifecycle.matching import APPLIED, Matched, Outcome, in_order, match, rejected
from policies.lifecycle.payouts import Reckoning, reckon
from policies.lifecycle.rules import (
    bonus,
    corrections,
    endings,
    money_in,
    money_out,
    pensions,
    stopping,
    takeover,
)
from policies.lifecycle.rules.days import advance, follow_through
from policies.lifecycle.state import Rejected, State
from pricing.products.basis import Basis

RULES: dict[type[Step], Callable[[State, Any], None]] = {
    events.PremiumPaid: money_in.premium_paid,
    money_in.MatchedReversal: money_in.payment_reversed,
    events.Reinstatement: stopping.reinstatement,
    events.DisabilityWaiver: stopping.disability_waiver,
    events.AnnuityElection: pensions.annuity_election,
    events.BeneficiariesChanged: money_out.beneficiaries_changed,
    events.InsuredCorrected: corrections.insured_corrected,
    events.Claim: endings.claim,
    events.Death: endings.death,
    events.Cancellation: endings.cancellation,
    events.Conversion: stopping.conversion,
    events.Surrender: endings.surrender,
    events.Refund: money_out.refund,
    bonus.YearEnd: bonus.year_end,
    bonus.BonusDay: bonus.bonus_day,
    takeover.Opened: takeover.opened,
    takeover.WaivedFrom: takeover.waived_from,
    takeover.PaidUpFrom: takeover.paid_up_from,
    takeover.TakenOver: takeover.taken_over,
    money_in.Projection: money_in.projection,
}


@dataclass(slots=True)
class History:
    """All that is known under one contract number, which may have money but no contract."""

    number: str
    events: list[Event] = field(default_factory=list)
    #: The assumption set that the issue pinned.
    basis: Basis | None = None
    declarations: Sequence[Declaration] = ()
    #: The latest approved amount of each payout or series.
    approvals: dict[str, int] = field(default_factory=dict)


@dataclass(slots=True)
class Replay:
    history: History
    matched: Matched
    #: None where no contract has been issued, or its issue was voided.
    state: State | None

    def outcome(self, event_id: str) -> Outcome:
        return self.matched.outcomes.get(event_id, APPLIED)

    @property
    def postings(self) -> list[Posting]:
        return self.matched.postings + (self.state.postings if self.state else [])

    def reckoning(self) -> Reckoning:
        payouts = self.matched.payouts + (self.state.payouts if self.state else [])
        return reckon(payouts, self.matched.settlements, self.history.approvals)


def replay(history: History, day: date, *, projected_after: date | None = None) -> Replay:
    """The contract at the end of the day.

    Past `projected_after`, every instalment is taken to be paid on time.
    """
    matched = match(history.number, history.events, day)
    if matched.issue is None or history.basis is None:
        return Replay(history, matched, None)

    state, steps = _issued(history, matched.issue, history.basis)
    if projected_after and projected_after < day:
        steps.append(money_in.Projection("", projected_after))
    for step in in_order(matched.steps + [step for step in steps if step.day <= day]):
        advance(state, step.day)
        try:
            RULES[type(step)](state, step)
        except Rejected as refused:
            matched.outcomes[step.id] = rejected(refused.reason)
        follow_through(state)
    advance(state, day)
    return Replay(history, matched, state)


def _issued(history: History, issue: Issue, basis: Basis) -> tuple[State, list[Step]]:
    figures = Figures(issue.terms, basis, issue.opening)
    state = State(
        history.number,
        figures,
        day=issue.terms.start_date - DAY,
        sums=issue.terms.covers,
        beneficiaries=money_out.payees_named(issue.id, issue.shares),
    )
    steps = list(bonus.bonus_steps(figures, history.declarations))
    if issue.opening:
        steps += takeover.opening_steps(state, issue, issue.opening)
    return state, steps
