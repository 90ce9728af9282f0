"""A corrected birth date or sex reprices the contract from its start."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal

from policies.lifecycle import event_fields
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Superseding, event
from policies.lifecycle.rules.money_in import make_good_shortfall
from policies.lifecycle.rules.money_out import pay_award
from policies.lifecycle.rules.pensions import replan_pension
from policies.lifecycle.rules.stopping import paid_up_or_lapsed, restate_sums
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Rejected, State
from policies.lifecycle.statuses import PAYING, STOPPED, Status
from pricing.actuarial.tables import Sex
from pricing.labels import SEX_LABELS, SEX_NOUNS
from pricing.products.terms import Insured
from pricing.refusals import Refusal, refusal
from pricing.wording import Value, say

_BORN = event_fields.day(
    say("Birth date"), initial=lambda state: state.schedule.terms.insured.birth_date
)
_SEX = event_fields.choice(
    Sex, say("Sex"), choices=SEX_LABELS, initial=lambda state: state.schedule.terms.insured.sex
)
Life = Literal["insured", "spouse"]
_LIFE = event_fields.unshown(Life, say("Whose"), about="Whose birth date or sex it is.")


@event
class InsuredCorrected(Superseding):
    type, label, rank = "insured_corrected", say("Birth date or sex corrected"), 90
    title = say("Correct birth date or sex")

    birth_date: Annotated[date | None, _BORN] = None
    sex: Annotated[Sex | None, _SEX] = None
    life: Annotated[Life, _LIFE] = "insured"

    def check(self) -> None:
        if not (self.birth_date or self.sex):
            raise refusal("", say("Give the birth date, the sex or both."), "required")

    def particulars(self) -> list[Value]:
        corrected: list[Value] = [self.birth_date] if self.birth_date else []
        if self.sex:
            corrected.append(SEX_NOUNS[self.sex])
        return [say("Spouse"), *corrected] if self.life == "spouse" else corrected

    def apply(self, state: State) -> None:
        old, annuity = state.schedule, state.annuity
        if (was := getattr(old.terms, self.life)) is None:
            raise Rejected(say("The contract insures no spouse."))
        life: Any = {self.life: Insured(self.birth_date or was.birth_date, self.sex or was.sex)}
        try:
            schedule = Schedule(replace(old.terms, **life), old.basis, old.opening)
            for change in state.changes:
                schedule = change.of(schedule)
            plan = annuity.planned_by(_repriced_copy(annuity.before, schedule)) if annuity else None
        except Refusal as refused:
            why = refused.problems[0].message
            raise Rejected(
                say("The contract cannot be priced on these. {why}", why=why)
            ) from refused

        if state.status is Status.CANCELLED:
            state.schedule = schedule
            return
        _reprice(state, schedule, self.id)
        if final_awards := [awarded for awarded in state.awards if awarded.final]:
            last = final_awards[-1]
            last.before = _repriced_copy(last.before, schedule)
            pay_award(state, last)
        if annuity and plan:
            replan_pension(state, annuity, plan)
        make_good_shortfall(state)


def _repriced_copy(state: State, schedule: Schedule) -> State:
    copied = state.snapshot()
    _reprice(copied, schedule, cause="")
    return copied


def _reprice(state: State, schedule: Schedule, cause: str) -> None:
    """Put the contract on a new schedule, and credit the difference in the instalments paid."""
    counted = max(state.paid, state.taken_over)
    old, new = (state.paid_by_the_holder(each, counted) for each in (state.schedule, schedule))
    overpaid = old - new
    state.schedule = schedule
    state.credit += overpaid
    state.post(Movement.REPRICED, cause, overpaid)
    # A lifelong contract's term, and so its number of instalments, depends on the age.
    count = schedule.instalment_count
    if state.status in PAYING:
        state.due = schedule.periods_begun(state.day)
    state.due, state.paid = min(state.due, count), min(state.paid, count)
    restate_sums(state)
    if state.status in STOPPED:
        state.status = paid_up_or_lapsed(state)
