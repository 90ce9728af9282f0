"""A month's books, by booking date. A month that has ended never changes."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Q

from policies.models import LedgerEntry
from policies.models.db.totals import Total
from pricing.actuarial.dates import add_months
from pricing.common.chunks import in_chunks
from pricing.money import to_decimal

JOURNAL_COLUMNS = (
    *("id", "booking_date", "effective_date", "contract", "movement", "cause"),
    *("debit_account", "credit_account", "amount", "currency", "reversal"),
)
BALANCE_COLUMNS = ("currency", "account", "opening", "debits", "credits", "closing")


def journal(month: date) -> Iterator[list[object]]:
    entries = LedgerEntry.objects.filter(
        booking_date__gte=month, booking_date__lt=add_months(month, 1)
    )
    for chunk in in_chunks(entries, 5000):
        for entry in chunk:
            cells = vars(entry) | {"debit_account": entry.debit, "credit_account": entry.credit}
            cells |= {"amount": to_decimal(entry.amount), "reversal": int(entry.reversal)}
            yield [cells[name] for name in JOURNAL_COLUMNS]


def trial_balance(month: date, known_at: datetime | None = None) -> Iterator[tuple[object, ...]]:
    """A debit balance is positive. Each currency's total is zero at both ends of the month."""
    earlier = Q(booking_date__lt=month)
    pairs = (
        LedgerEntry.booked_by(known_at)
        .filter(booking_date__lt=add_months(month, 1))
        .values_list("currency", "debit", "credit")
        .annotate(
            before=Total("amount", filter=earlier),
            during=Total("amount", filter=~earlier),
        )
    )
    accounts: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0, 0, 0])
    for currency, debit, credit, before, during in pairs:
        for account, sign, turnover in ((debit, 1, 1), (credit, -1, 2)):
            for name in (account, "total"):
                accounts[currency, name][0] += sign * before
                accounts[currency, name][turnover] += during
    for currency, account in sorted(accounts, key=lambda key: (key[0], key[1] == "total", key[1])):
        opening, debits, credits = accounts[currency, account]
        yield (
            currency,
            account,
            *map(to_decimal, (opening, debits, credits, opening + debits - credits)),
        )
