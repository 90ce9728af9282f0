"""A month's cash, by booking day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Q

from policies.lifecycle.accounts import Account, Movement
from policies.models import LedgerEntry
from policies.models.db.totals import Total
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from policies.reports.parameters import last_day_of
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import say

_FIGURES = [
    Column("received", say("Received")),
    Column("reversed", say("Payments reversed")),
    Column("settled", say("Paid out")),
    Column("returned", say("Payouts that came back")),
    Column("net", say("Change of cash")),
    Column("tax_withheld", say("Tax withheld")),
]
_PAYING_OUT = (Movement.SETTLEMENT, Movement.FOREIGN_SETTLEMENT)


def by_day(month: date, known_at: datetime | None = None) -> Iterator[Row]:
    """Yield a row of cash in and out for each booking day of the month and each currency."""
    accounts = Account.CASH, Account.TAX
    entries = (
        LedgerEntry.booked_by(known_at)
        .filter(booking_date__range=(month, last_day_of(month)))
        .filter(Q(debit__in=accounts) | Q(credit__in=accounts))
        .values_list("booking_date", "currency", "movement", "debit", "credit", "reversal")
        .annotate(cents=Total("amount"))
    )
    days = defaultdict[tuple[date, str], Counter[str]](Counter)
    for day, currency, movement, debit, credit, correction, cents in entries:
        figures = days[day, currency]
        if credit == Account.TAX:
            figures["tax_withheld"] += cents
        if debit == Account.TAX:
            figures["tax_withheld"] -= cents
        if Account.CASH in (debit, credit):
            figures["net"] += cents if debit == Account.CASH else -cents
            if movement == Movement.BANK_FEE:
                # It was kept back from what was received.
                figures["received"] += cents if debit == Account.CASH else -cents
                continue
            # A correction moves no money at the bank, so it comes off the column that it corrects.
            came_in = (debit == Account.CASH) != correction
            figures[_column_for(movement, came_in=came_in)] += -cents if correction else cents
    for (day, currency), figures in sorted(days.items()):
        yield day, currency, *(to_decimal(figures[column.name]) for column in _FIGURES)


def _column_for(movement: str, *, came_in: bool) -> str:
    if movement in _PAYING_OUT:
        return "returned" if came_in else "settled"
    return "received" if came_in else "reversed"


register(
    Report(
        name="cash",
        title=say("Cash of a month"),
        parameters=[parameters.MONTH],
        columns=[columns.BOOKING_DATE, columns.CURRENCY, *_FIGURES],
        rows=by_day,
        takes_known_at=True,
        chart=Bars(by="booking_date", of="net"),
        rank=40,
    )
)
