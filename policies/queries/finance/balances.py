"""Balances of accounts, contract by contract. A debit balance is positive."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import Q, QuerySet

from policies.lifecycle.accounts import Account, Posting
from policies.models import LedgerEntry
from policies.models.db.totals import Total

#: Cents, by currency and account.
Balances = Counter[tuple[str, str]]


def between(after: str, last: str | None) -> Q:
    """Return a filter for a chunk's contract numbers, whether or not they have a contract."""
    return Q(contract__gt=after) & (Q(contract__lte=last) if last else Q())


def balances(
    entries: QuerySet[LedgerEntry], accounts: Collection[Account]
) -> defaultdict[str, Balances]:
    """Return the accounts' balances by contract number.

    An account that has had entries is included even if they add up to zero.
    """
    found = defaultdict[str, Balances](Counter)
    own = entries.filter(Q(debit__in=accounts) | Q(credit__in=accounts))
    sums = own.values_list("contract", "currency", "debit", "credit").annotate(
        cents=Total("amount")
    )
    for number, currency, debit, credit, cents in sums:
        found[number][currency, debit] += cents
        found[number][currency, credit] -= cents
    return found


def balances_on(day: date, postings: Iterable[Posting]) -> Balances:
    """Return the balances that the postings leave at the end of the day."""
    found = Balances()
    for effective, movement, _, currency, cents in postings:
        if effective <= day:
            found[currency, movement.debit] += cents
            found[currency, movement.credit] -= cents
    return found
