"""The tables that add up to what a holder is asked to pay, on the page and in letters."""

from collections.abc import Iterable

from django.utils.safestring import SafeString

from policies.lifecycle.rules.loan_calls import LoanDemand
from policies.lifecycle.state import State
from pricing.common.admin.html import table
from pricing.wording import Amount, Message, say

Line = tuple[Message, int]


def added_up(lines: Iterable[Line], total: Line, currency: str) -> SafeString:
    """Return a table of the lines that are not zero, with their total in the last row."""
    rows = [(label, Amount(cents)) for label, cents in lines if cents]
    label, cents = total
    return table(("", currency), [*rows, (label, Amount(cents))], marked=[len(rows)])


def less_credit(credit: int) -> Line:
    if credit < 0:
        return say("Shortfall of earlier payments"), -credit
    return say("Already received, and held as credit"), -credit


def arrears_table(state: State, asked: int) -> SafeString:
    unpaid = [
        (say("Instalment due on {day}", day=period.starts), period.instalment)
        for period in state.schedule.payable(state.paid, state.due)
    ]
    lines = [*unpaid, less_credit(state.credit)]
    return added_up(lines, (say("To pay"), asked), state.schedule.terms.currency)


def loan_demand_table(demand: LoanDemand, currency: str) -> SafeString:
    day, lines = demand.call_ends, []
    if demand.loan > demand.surrender_value:
        lines += [
            (say("Loan with its interest on {day}", day=day), demand.loan),
            (say("Guaranteed surrender value on {day}", day=day), -demand.surrender_value),
        ]
    lines += [(say("Instalments up to {day}", day=day), demand.instalments)]
    return added_up([*lines, less_credit(demand.credit)], (say("To pay"), demand.cents), currency)
