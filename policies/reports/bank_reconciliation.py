"""From a month's bank statements to its movement of cash."""

from collections.abc import Iterator
from datetime import date

from policies.queries.finance.bank_reconciliation import Line, gaps, reconciled
from policies.reports import columns, parameters
from policies.reports.catalogue import Report, register
from policies.reports.columns import Column, words_of
from policies.reports.parameters import last_day_of
from pricing.common.clock import today
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import Message, say


def bank_to_book(month: date) -> Iterator[Row]:
    with reconciled(month, last_day_of(month)) as reconciliation:
        for currency, line, count, cents in reconciliation.totals():
            yield currency, line.value, count, to_decimal(cents)


def days_not_covered(month: date) -> Iterator[Message]:
    for account, first, last in gaps(month, min(last_day_of(month), today())):
        days = {"first": first, "last": last}
        if account:
            yield say(
                "No statement of {account} covers {first} to {last}.", account=account, **days
            )
        else:
            yield say("No statement covers {first} to {last}.", **days)


BANK_RECONCILIATION = register(
    Report(
        name="bank-reconciliation",
        title=say("Bank reconciliation"),
        parameters=[parameters.MONTH],
        columns=[
            columns.CURRENCY,
            Column("line", say("Line"), words_of(Line)),
            Column("count", say("Count")),
            Column("amount", say("Amount")),
        ],
        rows=bank_to_book,
        remarks=days_not_covered,
        rank=41,
    )
)
