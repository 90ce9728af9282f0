"""What billing should collect, and from whom."""

import datetime as dt
from collections.abc import Sequence

from django.db.models import QuerySet
from pydantic import Field

from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.lifecycle.statuses import Status
from policies.lifecycle.stored_figures import next_due_date
from policies.models import Contract
from policies.queries.in_roubles import ABOUT_IN_ROUBLES, InRoubles, in_roubles, latest_rate
from policies.queries.state.histories import load_histories, resumed_states
from pricing.common.answers import Answer, MoneyOut
from pricing.common.clock import today
from pricing.common.privacy import Personal


class Contact(Answer):
    id: int
    reference: Personal[str]
    name: Personal[str]
    phone: Personal[str]
    email: Personal[str]
    bank_details: Personal[str]


class DueInstalment(Answer):
    period: int
    date: dt.date
    amount: MoneyOut


class Due(Answer):
    contract: str
    holder: Contact
    currency: str
    status: Status
    due_date: dt.date = Field(description="Of the oldest instalment in it.")
    grace_ends: dt.date | None
    amount: MoneyOut = Field(description="The instalments, less the credit.")
    credit: MoneyOut
    instalments: list[DueInstalment]
    in_roubles: InRoubles | None = Field(description=ABOUT_IN_ROUBLES)


def contracts_due(until: dt.date) -> QuerySet[Contract]:
    return Contract.objects.filter(state__next_due_date__lte=until).select_related("holder")


def dues_of(contracts: Sequence[Contract], until: dt.date) -> list[Due]:
    """Return what each contract must pay up to that day, skipping those whose credit covers it."""
    numbers, day = [contract.number for contract in contracts], today()
    states: dict[str, State | None] = dict(resumed_states(numbers, day, day))
    for number, history in load_histories([n for n in numbers if n not in states]).items():
        states[number] = replay(history, day).state
    rates = {currency: latest_rate(currency) for currency in {c.currency for c in contracts}}
    dues = []
    for contract in contracts:
        state = states[contract.number]
        if state is None or (first := next_due_date(state)) is None:
            continue
        schedule = state.outlook(until)
        unpaid = [
            DueInstalment(period=period.number, date=period.starts, amount=period.instalment)
            for period in schedule.payable(state.paid, schedule.due_by(until))
            if period.starts < (state.converts_on or dt.date.max)
        ]
        amount = sum(instalment.amount for instalment in unpaid) - state.credit
        if unpaid and amount > 0:
            dues.append(
                Due(
                    contract=contract.number,
                    holder=Contact.model_validate(contract.holder),
                    currency=contract.currency,
                    status=state.status,
                    due_date=first,
                    grace_ends=state.grace_ends,
                    amount=amount,
                    credit=state.credit,
                    instalments=unpaid,
                    in_roubles=in_roubles(amount, rates[contract.currency]),
                )
            )
    return dues
