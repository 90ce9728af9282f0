"""A month's journal and trial balance, by booking date. A month that has ended never changes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Q

from policies.lifecycle.accounts import Account, Movement
from policies.models import LedgerEntry
from policies.models.db.totals import Total
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column, words_of
from pricing.actuarial.dates import add_months
from pricing.common.chunks import in_chunks
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import say

#: In the place of an account, it marks the row that totals a currency.
_TOTAL = "total"


def journal(month: date) -> Iterator[Row]:
    entries = LedgerEntry.objects.filter(
        booking_date__gte=month, booking_date__lt=add_months(month, 1)
    )
    for chunk in in_chunks(entries, 5000):
        for entry in chunk:
            yield (
                entry.pk,
                entry.booking_date,
                entry.effective_date,
                entry.contract,
                entry.movement,
                entry.cause,
                entry.debit,
                entry.credit,
                to_decimal(entry.amount),
                entry.currency,
                int(entry.reversal),
            )


def _cause_in_words(cause: str) -> object:
    bonus = re.fullmatch(r"bonus (\d+)", str(cause))
    return say("Bonus for {year}", year=bonus[1]) if bonus else cause


def _reversal_in_words(reversal: int) -> object:
    return say("(taken back)") if reversal else ""


@dataclass
class _AccountTotals:
    opening: int = 0
    debits: int = 0
    credits: int = 0


def trial_balance(month: date, known_at: datetime | None = None) -> Iterator[Row]:
    """Yield each account's opening balance, debits, credits and closing balance for the month.

    A debit balance is positive. Each currency's total is zero at both ends of the month.
    """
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
    accounts = defaultdict[tuple[str, str], _AccountTotals](_AccountTotals)
    for currency, debit, credit, before, during in pairs:
        for account in (debit, _TOTAL):
            accounts[currency, account].opening += before
            accounts[currency, account].debits += during
        for account in (credit, _TOTAL):
            accounts[currency, account].opening -= before
            accounts[currency, account].credits += during
    for currency, account in sorted(accounts, key=_total_last):
        totals = accounts[currency, account]
        closing = totals.opening + totals.debits - totals.credits
        cents = (totals.opening, totals.debits, totals.credits, closing)
        yield currency, account, *map(to_decimal, cents)


def _total_last(key: tuple[str, str]) -> tuple[str, bool, str]:
    currency, account = key
    return currency, account == _TOTAL, account


register(
    Report(
        name="journal",
        title=say("Journal of a month"),
        parameters=[parameters.MONTH],
        columns=[
            Column("id", say("Id")),
            columns.BOOKING_DATE,
            Column("effective_date", say("Effective date")),
            columns.CONTRACT,
            Column("movement", say("Movement"), words_of(Movement)),
            Column("cause", say("Cause"), _cause_in_words),
            Column("debit_account", say("Debit account"), words_of(Account)),
            Column("credit_account", say("Credit account"), words_of(Account)),
            columns.AMOUNT,
            columns.CURRENCY,
            Column("reversal", say("Taken back"), _reversal_in_words),
        ],
        rows=journal,
        chart=Bars(by="debit_account", of="amount"),
        rank=20,
    )
)


register(
    Report(
        name="trial-balance",
        title=say("Trial balance of a month"),
        parameters=[parameters.MONTH],
        columns=[
            columns.CURRENCY,
            Column("account", say("Account"), words_of(Account) | {_TOTAL: say("Totals")}),
            Column("opening", say("Opening")),
            Column("debits", say("Debits")),
            Column("credits", say("Credits")),
            Column("closing", say("Closing")),
        ],
        rows=trial_balance,
        takes_known_at=True,
        header_first=True,
        chart=Bars(by="account", of="closing", leave_out=_TOTAL),
        rank=30,
    )
)
