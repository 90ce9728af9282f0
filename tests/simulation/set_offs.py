"""Negative credit that was set off against payouts.

How much was unpaid at that moment of a day the auditor does not reckon. So it reads the amounts
from the ledger, and requires that nothing is left to pay beside negative credit.
"""

from collections import Counter

from policies.lifecycle.statuses import PAYING, UNPAID
from policies.models import LedgerEntry, StoredPayout, StoredState
from tests.simulation.cashbook import payee_of
from tests.simulation.holders import Holders
from tests.simulation.house import MOST_TOLERANCE


def set_offs():
    """By contract and day. It is negative where a later payment has undone one."""
    totals = Counter()
    entries = LedgerEntry.objects.filter(movement="credit_set_off")
    for *key, credit, amount in entries.values_list(
        "contract", "effective_date", "credit", "amount"
    ):
        totals[*key] += amount if credit == "holder_credit" else -amount
    return totals


def check_set_offs(tally):
    holders = Holders(tally)
    short = StoredState.objects.filter(credit__lt=0)
    short = short.exclude(status__in=PAYING, credit__gte=-MOST_TOLERANCE)
    unpaid = StoredPayout.objects.filter(contract__in=short.values("number"), status__in=UNPAID)
    for payout in unpaid.exclude(payee_role="payer").select_related("payee"):
        is_the_holders = payee_of(payout) == holders.today(payout.contract)
        is_a_repayment = tally.events.get(payout.cause, {}).get("type") == "debt_repaid"
        if is_the_holders or not (is_a_repayment or payout.payee_role == "holder"):
            yield f"{payout.id} is to be paid, and the credit of {payout.contract} is negative"
