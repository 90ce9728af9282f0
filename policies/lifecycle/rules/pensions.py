"""Pensions: a product's own, and the annuity that a maturity benefit can buy."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from datetime import date
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.accounts import Movement
from policies.lifecycle.calendar import NEVER, due_dates
from policies.lifecycle.events import Needs, Superseding, event
from policies.lifecycle.obligations import Obligation
from policies.lifecycle.rules.money_out import end_loan
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Annuity, Election, PensionPlan, Rejected, State
from policies.lifecycle.statuses import LIVE, PayoutKind, Status
from pricing.actuarial.dates import age_on
from pricing.actuarial.rounding import round_cents
from pricing.common.inputs import WHOLE
from pricing.labels import FREQUENCIES
from pricing.products.pensions import pension_value
from pricing.products.product import Benefit, Pension
from pricing.products.terms import YEARLY_FOR_LIFE, Frequency, PensionTerms
from pricing.refusals import Refusal
from pricing.wording import Value, say

_YEARS = event_fields.whole(
    say("Years of pension"),
    hint=say("Leave empty for a pension for life."),
    about="Null pays for life.",
)
_FREQUENCY = event_fields.choice(
    Annotated[Frequency, WHOLE], say("Pension paid"), choices=FREQUENCIES, initial=12
)


@event
class AnnuityElection(Superseding):
    type, label, rank = "annuity_election", say("Annuity election"), 60
    title, allowed = say("Elect an annuity"), LIVE
    needs = Needs(lambda s: s.product.annuity_option, say("This product has no annuity option."))

    _: KW_ONLY
    years: Annotated[int | None, _YEARS] = None
    frequency: Annotated[Frequency, _FREQUENCY]
    guaranteed_years: Annotated[int, event_fields.whole(say("Guaranteed years"), initial=0)] = 0

    def apply(self, state: State) -> None:
        election = Election(
            self.id, PensionTerms(self.years, self.frequency), self.guaranteed_years
        )
        elected_pension(state.schedule, election)
        state.election = election

    def endorsed_from(self, _: State) -> date:
        return self.day

    def particulars(self) -> Iterator[Value]:
        yield FREQUENCIES[self.frequency]
        yield say("years: {count}", count=self.years) if self.years else say("for life")


def elected_pension(schedule: Schedule, election: Election) -> Pension:
    """Return the pension that an election asks for, or raise `Rejected` if it does not fit."""
    age = schedule.terms.age + schedule.plan.n
    try:
        return schedule.pension(age, election.terms, election.guaranteed_years)
    except Refusal as refused:
        problem = refused.problems[0]
        if problem.field == "guaranteed_years":
            reason = say("The guaranteed years do not fit. {why}", why=problem.message)
        else:
            reason = say("The annuity's years do not fit the age. {why}", why=problem.message)
        raise Rejected(reason) from refused


def bought_pension(state: State, election: Election, amount: int) -> PensionPlan:
    """Plan the pension that an amount buys: amount / annuity factor / payments a year."""
    schedule = state.schedule
    pension = elected_pension(schedule, election)
    payment = round_cents(amount / pension_value(pension)[0, 0] / election.terms.frequency)
    dates = pension_dates(pension, schedule.terms.start_date, schedule.plan.months)
    age = schedule.terms.age + schedule.plan.n
    terms = election.terms, election.guaranteed_years
    return PensionPlan(pension, age, dates, int(payment), terms)


def insured_pension(state: State, yearly: int, *, from_today: bool) -> PensionPlan:
    """Plan a pension of `yearly` cents a year, from today or from the agreed first day."""
    schedule, terms = state.schedule, state.schedule.terms.pension or YEARLY_FOR_LIFE
    if from_today:
        origin, months, first_day = state.day, 0, state.day
    else:
        origin, months = schedule.terms.start_date, schedule.plan.months
        first_day = schedule.maturity
    age = age_on(first_day, schedule.terms.insured.birth_date)
    pension = schedule.pension(age, terms)
    # A loan comes off the amount that buys the pension, which is its value on the first day.
    lent = state.owed_on_loan / pension_value(pension)[0, 0] if state.loan else 0
    payment = int(round_cents(max(0, yearly - lent) / terms.frequency))
    dates = pension_dates(pension, origin, months)
    return PensionPlan(pension, age, dates, payment, (terms, 0), state.arrears)


def pension_dates(pension: Pension, origin: date, months: int) -> list[date]:
    life = pension.life
    return due_dates(origin, after_months=months, a_year=life.steps_a_year, count=life.steps)


def start_pension(
    state: State,
    cause: str,
    planned_by: Callable[[State], PensionPlan],
    claimed: Benefit | None = None,
) -> None:
    before = state.snapshot()
    state.annuity = Annuity(cause, planned_by, before, planned_by(before), claimed)
    end_loan(state, Movement.LOAN_FROM_PENSION, cause or "pension")
    state.become(Status.ANNUITY)


def payments_owed(annuity: Annuity) -> int:
    """Return how many payments there will be in all, as far as is known."""
    if annuity.made_in_life is None:
        return len(annuity.plan.dates)
    return min(len(annuity.plan.dates), max(annuity.made_in_life, annuity.plan.pension.guaranteed))


def next_pension(annuity: Annuity) -> date:
    """Return the day of the next payment, or `NEVER`."""
    return annuity.plan.dates[annuity.made] if annuity.made < payments_owed(annuity) else NEVER


def pay_pensions(state: State, annuity: Annuity) -> None:
    """Owe every payment that has fallen due. After the last, the contract has expired."""
    while next_pension(annuity) <= state.day:
        _pay(state, annuity)
    if state.status is Status.ANNUITY and next_pension(annuity) == NEVER:
        state.become(Status.EXPIRED)


def replan_pension(state: State, annuity: Annuity, plan: PensionPlan) -> None:
    """Take back the payments made so far, and owe them again on the new plan."""
    for index in range(annuity.made):
        if _is_after_takeover(state, annuity.plan, index):
            state.post(Movement.BENEFIT, _cause(index), -annuity.plan.payment)
            state.post(Movement.ARREARS, _cause(index), -_arrears_in(annuity.plan, index))
    state.obligations = [owed for owed in state.obligations if owed.kind is not PayoutKind.ANNUITY]
    annuity.plan, annuity.made = plan, 0
    if state.status is Status.EXPIRED:
        state.status = Status.ANNUITY
    pay_pensions(state, annuity)


def _pay(state: State, annuity: Annuity) -> None:
    plan, index = annuity.plan, annuity.made
    annuity.made += 1
    if not _is_after_takeover(state, plan, index):
        return
    day, arrears = plan.dates[index], _arrears_in(plan, index)
    state.post(Movement.BENEFIT, _cause(index), plan.payment)
    state.post(Movement.ARREARS, _cause(index), arrears)
    after_death = annuity.made_in_life is not None and index >= annuity.made_in_life
    death = annuity.death if after_death else ""
    owed = Obligation(PayoutKind.ANNUITY, day, plan.payment - arrears, annuity.cause)
    state.obligations.append(
        owed._replace(death=death, payment=_cause(index), regular=plan.payment)
    )
    if day == state.day:
        state.set_off_credit(owed.amount, _cause(index))


def _is_after_takeover(state: State, plan: PensionPlan, index: int) -> bool:
    """Return whether a payment fell due after the old system had stopped paying."""
    opening = state.schedule.opening
    if opening is None or opening.pensions_paid_to is None:
        return True
    return plan.dates[index] >= opening.pensions_paid_to


def _arrears_in(plan: PensionPlan, index: int) -> int:
    """Return the arrears that come off one payment."""
    return min(plan.payment, max(0, plan.arrears - index * plan.payment))


def _cause(index: int) -> str:
    return f"pension {index + 1}"
