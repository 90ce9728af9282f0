"""A month's cash, by booking day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Q

from policies.lifecycle.accounts import Account, Movement
from policies.models import LedgerEntry
from policies.models.db.totals import Total
from policies.reports.parameters import last_day_of
from pricing.common.files.writing import Row
from pricing.money import to_decimal

_FIGURES = ("received", "reversed", "settled", "returned", "net", "tax_withheld")
COLUMNS = ("booking_date", "currency", *_FIGURES)
_PAYING_OUT = (Movement.SETTLEMENT, Movement.FOREIGN_SETTLEMENT)


def by_day(month: date, known_at: datetime | None = None) -> Iterator[Row]:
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
        figures["tax_withheld"] += cents * ((credit == Account.TAX) - (debit == Account.TAX))
        if Account.CASH in (debit, credit):
            figures["net"] += cents if debit == Account.CASH else -cents
            # A correction moves no money at the bank, so it comes off the column that it corrects.
            came_in = (debit == Account.CASH) != correction
            figures[_column(movement, came_in=came_in)] += -cents if correction else cents
    for key, figures in sorted(days.items()):
        yield *key, *(to_decimal(figures[name]) for name in _FIGURES)


def _column(movement: str, *, came_in: bool) -> str:
    if movement in _PAYING_OUT:
        return "returned" if came_in else "settled"
    return "received" if came_in else "reversed"
