"""A year's payouts and the tax withheld from them, by person and booking date."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime

from django.db.models import Q, QuerySet

from policies.lifecycle.accounts import SETTLING, Account
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.models import InboxEvent, LedgerEntry, Merge, Person
from policies.queries.finance.balances import balances, between
from policies.queries.state.book_values import chunk_bounds
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from policies.reports.parameters import last_day_of
from pricing.common.chunks import batched, in_chunks
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import say

_FIGURES = [
    Column("payouts", say("Payouts")),
    Column("premiums_paid", say("Premiums paid")),
    Column("tax_withheld", say("Tax withheld")),
]
#: Money that went back to its sender has no person.
_NOBODY = 0
#: By person and currency.
_Sums = defaultdict[tuple[int, str], Counter[str]]


def by_person(last_month: date, known_at: datetime | None = None) -> Iterator[Row]:
    """Yield a row for each person and currency, from January to the end of `last_month`."""
    booked = LedgerEntry.booked_by(known_at).filter(booking_date__lte=last_day_of(last_month))
    sums: _Sums = defaultdict(Counter)
    for bounds in chunk_bounds():
        _add_settlements(
            sums, booked.filter(between(*bounds)), last_month.replace(month=1), known_at
        )
    keys = sorted(key for key, figures in sums.items() if any(figures.values()))
    for chunk in batched(keys, 500):
        people = Person.objects.in_bulk([person for person, _ in chunk])
        for person, currency in chunk:
            reference, name = "", ""
            if person != _NOBODY:
                reference, name = people[person].reference, people[person].name
            figures = [to_decimal(sums[person, currency][column.name]) for column in _FIGURES]
            yield reference, name, currency, *figures


def _add_settlements(
    sums: _Sums, booked: QuerySet[LedgerEntry], since: date, known_at: datetime | None
) -> None:
    """Add the payouts and tax booked since a day, and the premiums paid on those contracts."""
    settling = Q(movement__in=SETTLING) | Q(debit=Account.TAX) | Q(credit=Account.TAX)
    paid_under = set()
    for entries in in_chunks(booked.filter(settling, booking_date__gte=since)):
        payees = _payees({entry.cause for entry in entries}, known_at)
        for entry in entries:
            person = payees.get(entry.cause, _NOBODY)
            sides = Counter({entry.debit: entry.amount, entry.credit: -entry.amount})
            sums[person, entry.currency].update(
                payouts=sides[Account.PAYABLE], tax_withheld=-sides[Account.TAX]
            )
            if person:
                paid_under.add((person, entry.contract, entry.currency))
    if paid_under:
        numbers = {number for _, number, _ in paid_under}
        premiums = balances(booked.filter(contract__among=numbers), [Account.PREMIUMS])
        for person, number, currency in paid_under:
            sums[person, currency]["premiums_paid"] -= premiums[number][currency, Account.PREMIUMS]


def _payees(causes: Collection[str], known_at: datetime | None) -> dict[str, int]:
    """Return the id of the person who was paid, by the id of a settlement or its reversal."""
    events = [row.event for row in InboxEvent.objects.filter(id__among=causes)]
    people = {
        event.id: event.cash.payee.person
        for event in events
        if isinstance(event, PayoutSettled) and event.cash and event.cash.payee.person
    }
    merges = Merge.objects.filter(Q(at__lte=known_at) if known_at else Q())
    kept_for = merges.values_list("duplicate", "kept")
    # A record that was kept in one merge may be the duplicate in another.
    while kept := dict(kept_for.filter(duplicate__among=set(people.values()))):
        people = {cause: kept.get(person, person) for cause, person in people.items()}
    if undone := {e.id: e.reverses for e in events if isinstance(e, SettlementReversed)}:
        earlier = _payees(set(undone.values()), known_at)
        people |= {cause: earlier.get(paid, _NOBODY) for cause, paid in undone.items()}
    return people


register(
    Report(
        name="tax",
        title=say("Tax withheld in a year"),
        parameters=[parameters.YEAR],
        columns=[
            Column("reference", say("Reference")),
            Column("payee", say("Payee")),
            columns.CURRENCY,
            *_FIGURES,
        ],
        rows=by_person,
        takes_known_at=True,
        chart=Bars(by="payee", of="tax_withheld"),
        rank=50,
    )
)
