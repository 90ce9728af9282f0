"""A contract on any day."""

import datetime as dt
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from policies.lifecycle.changes import Indexation
from policies.lifecycle.obligations import ContractParty, Payee
from policies.lifecycle.proceeds import net_of, proceeds
from policies.lifecycle.replay import History, Replay, replay
from policies.lifecycle.rules.loan_calls import loan_demand
from policies.lifecycle.state import State
from policies.lifecycle.statuses import (
    LIVE,
    MAY_PAY,
    RUNNING,
    UNPAID,
    PayeeRole,
    PayoutKind,
    PayoutStatus,
    Status,
)
from policies.lifecycle.stored.spans import STATUSES, Span
from policies.lifecycle.stored_figures import next_due_date, surrender_amount
from policies.models import Hold
from policies.queries.in_roubles import ABOUT_IN_ROUBLES, InRoubles, in_roubles, latest_rate
from policies.queries.moments import today_at
from policies.queries.state.histories import (
    StoredHistory,
    history_for_values,
    history_of,
    resumed_states,
)
from policies.queries.state.stored_spans import stored_span
from pricing.common.answers import Answer, MoneyOut
from pricing.common.clock import today
from pricing.common.privacy import Personal, Private
from pricing.refusals import NotFound, Problem
from pricing.wording import Message, say


class PayoutState(Answer):
    id: str
    kind: PayoutKind
    date: dt.date
    amount: MoneyOut
    status: PayoutStatus
    set_off: MoneyOut = Field(description="The part that is met by a debt, and not by cash.")
    tax: MoneyOut = Field(description="The part that is withheld.")
    payee_role: PayeeRole
    payee_id: int | None = Field(description="As `payee.id` in `payouts/`.")
    #: For pages. An answer for a past `known_at` never changes, and a name can.
    payee_name: SkipJsonSchema[str] = Field(exclude=True)


class Debt(Answer):
    debtor: Personal[str] = Field(
        description="A person's reference or, for a payer, the payment's id."
    )
    amount: MoneyOut
    currency: str
    name: SkipJsonSchema[str] = Field(exclude=True)


class ContractState(Answer):
    number: str
    product: str
    currency: str
    as_of: dt.date
    status: Status
    sums: dict[str, MoneyOut]
    instalment: MoneyOut
    instalments_paid: int
    next_due_date: dt.date | None
    grace_ends: dt.date | None
    converts_on: dt.date | None = Field(description="The day of a deferred conversion.")
    maturity_date: dt.date
    arrears: MoneyOut
    credit: MoneyOut
    bonus: MoneyOut
    reserve: MoneyOut
    surrender_value: MoneyOut
    frequency: int
    loan: MoneyOut = Field(description="With its interest to the end of this day.")
    loan_rate: Decimal | None
    call_ends: dt.date | None = Field(description="The last day to cover a loan that is called.")
    call_pay_by: dt.date | None = Field(description="`call_ends`, or an earlier end of grace.")
    call_to_pay: MoneyOut = Field(
        description="The payment that leaves a called loan covered on that day. It includes the "
        "instalments that are due by then."
    )
    indexation: Decimal | None = Field(description="The rate for the next anniversary.")
    changes_on: list[dt.date] = Field(description="The days for which changes of terms wait.")
    payouts: list[PayoutState]
    debt: MoneyOut = Field(description="Cash paid out beyond what turned out to be owed.")
    debts: list[Debt]
    open_claims: list[str] = Field(description="The notices of claims that are not decided yet.")
    on_hold: bool
    unprocessed_events: int


class SurrenderValue(Answer):
    date: dt.date
    status: Status
    period: int
    guaranteed_value: MoneyOut
    arrears: MoneyOut
    credit: MoneyOut
    bonus: MoneyOut
    loan: MoneyOut
    debt: MoneyOut = Field(description="What the holder was overpaid, which is set off.")
    amount: MoneyOut = Field(description="What a surrender on that day pays.")
    projected: bool
    currency: str
    in_roubles: InRoubles | None = Field(description=ABOUT_IN_ROUBLES)


def issued(replayed: Replay) -> State:
    """Return the replay's state, or raise `NotFound` if the issue was voided."""
    if replayed.state is None:
        message = say("The issue of contract {number} was voided.", number=replayed.history.number)
        raise NotFound(Problem("", "voided", message))
    return replayed.state


def projected(history: History, day: dt.date) -> Replay:
    """Replay to the day. If it is in the future, every instalment is taken to be paid on time."""
    return replay(history, day, projected_after=today())


def is_on_hold(number: str, known_at: dt.datetime | None = None) -> bool:
    not_released = Q(released_at=None)
    if known_at:
        not_released = Q(placed_at__lte=known_at) & (not_released | Q(released_at__gt=known_at))
    return Hold.objects.filter(not_released, contract=number).exists()


def describe(replayed: Replay, history: StoredHistory, on_hold: bool) -> ContractState:
    state, account = issued(replayed), replayed.payout_account()
    terms = state.schedule.terms
    values, people = state.values(), {person.id: person for person in state.people.values()}

    waiting = state.waiting if state.status in MAY_PAY else ()

    def who(payee: Payee) -> ContractParty:
        return people[payee.person] if payee.person else ContractParty(0, payee.payment, "")

    return ContractState(
        number=state.number,
        product=terms.product,
        currency=terms.currency,
        as_of=state.day,
        status=state.status,
        sums=dict(state.sums),
        instalment=state.instalment,
        instalments_paid=state.instalments_paid,
        next_due_date=next_due_date(state),
        grace_ends=state.grace_ends,
        converts_on=state.converts_on if state.is_live else None,
        maturity_date=state.schedule.maturity,
        arrears=state.arrears,
        credit=state.credit,
        bonus=state.bonus,
        reserve=values.reserve,
        surrender_value=values.surrender_value,
        frequency=state.schedule.frequency(state.billing_period),
        loan=state.owed_on_loan,
        loan_rate=state.loan.rate if state.loan else None,
        call_ends=state.call_ends,
        call_pay_by=demand.by if (demand := loan_demand(state)) else None,
        call_to_pay=demand.cents if demand else 0,
        indexation=next((c.rate for c in waiting if isinstance(c, Indexation)), None),
        changes_on=sorted({change.day for change in waiting}),
        payouts=[
            PayoutState(
                id=payable.payout.id,
                kind=payable.payout.kind,
                date=payable.payout.day,
                amount=payable.amount,
                status=payable.status,
                set_off=payable.set_off,
                tax=payable.tax,
                payee_role=payable.payout.role,
                payee_id=payable.payout.payee.person,
                payee_name=who(payable.payout.payee).name,
            )
            for payable in account.payables
        ],
        debt=account.debt_in(terms.currency),
        debts=[
            Debt(debtor=who(payee).reference, name=who(payee).name, amount=cents, currency=currency)
            for (payee, currency), cents in account.debts.items()
        ],
        open_claims=[case.event for case in state.open_cases],
        on_hold=on_hold,
        unprocessed_events=history.unprocessed,
    )


class PaidTo(NamedTuple):
    """A kind of payout, and the person who gets it."""

    kind: PayoutKind
    person: int | None
    role: PayeeRole
    known_as: str

    @property
    def name(self) -> Message | str:
        return Private(self.known_as) or self.role.label


def amounts_by_payee(state: ContractState, *, settled: bool = False) -> Counter[PaidTo]:
    """Add up the payouts by kind and payee. With `settled`, count only what is paid or set off."""
    amounts = Counter[PaidTo]()
    for p in state.payouts:
        amounts[PaidTo(p.kind, p.payee_id, p.payee_role, p.payee_name)] += (
            p.set_off if settled and p.status in UNPAID else p.amount
        )
    return amounts


def surrender_value(
    number: str, day: dt.date | None = None, known_at: dt.datetime | None = None
) -> SurrenderValue:
    """Return the surrender value on a day: from a span, else a checkpoint, else a full replay."""
    present = today_at(known_at)
    day = day or present
    if known_at:
        then = issued(replay(history_of(number, known_at), day, projected_after=present))
        return surrender_value_of(then, known_at)
    if day <= present and (stored := stored_span(number, day)):
        span, currency = stored
        if STATUSES[span.status] in RUNNING:
            return _surrender_value_in(span, day, currency)
    state = resumed_states([number], day, present).get(number)
    return surrender_value_of(state or issued(projected(history_for_values(number), day)))


def _surrender_value_in(span: Span, day: dt.date, currency: str) -> SurrenderValue:
    status, loan = STATUSES[span.status], span.loan_on(day)
    paid = proceeds(span.surrender_value, span.arrears, loan, span.bonus, span.credit)
    amount = net_of(paid.total, span.debt) if status in LIVE else 0
    return SurrenderValue(
        date=day,
        status=status,
        period=span.period,
        guaranteed_value=span.surrender_value,
        arrears=span.arrears,
        credit=span.credit,
        bonus=span.bonus,
        loan=loan,
        debt=span.debt,
        amount=amount,
        projected=False,
        currency=currency,
        in_roubles=in_roubles(amount, latest_rate(currency)),
    )


def surrender_value_of(state: State, known_at: dt.datetime | None = None) -> SurrenderValue:
    guaranteed, currency = state.values().surrender_value, state.schedule.terms.currency
    amount = surrender_amount(state, guaranteed)
    return SurrenderValue(
        date=state.day,
        status=state.status,
        period=state.period,
        guaranteed_value=guaranteed,
        arrears=state.arrears,
        credit=state.credit,
        bonus=state.bonus,
        loan=state.owed_on_loan,
        debt=state.debt,
        amount=amount,
        projected=state.day > today_at(known_at),
        currency=currency,
        in_roubles=in_roubles(amount, latest_rate(currency, known_at)),
    )
