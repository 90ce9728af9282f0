"""Storing official exchange rates."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from policies.models import ExchangeRate, ReplacedRate
from policies.models.db import sql
from policies.queries.rates import is_a_slip
from policies.services.access import record, require_permission
from policies.services.inbox.waiting_rates import bring_rates
from pricing.common.audit import FieldChange
from pricing.refusals import refusal
from pricing.wording import Coded, Message, say

#: Roubles for one unit, by day and currency.
Rates = Mapping[tuple[date, str], Decimal]
REPLACE = say("Replace stored rates that differ")
_SUBJECT = "exchange rates"


class Compared(NamedTuple):
    given: Rates
    #: The stored rates of the given days and currencies.
    stored: Rates

    @property
    def new(self) -> list[tuple[date, str]]:
        return sorted(self.given.keys() - self.stored.keys())

    @property
    def differing(self) -> list[tuple[date, str]]:
        return sorted(key for key, old in self.stored.items() if old != self.given[key])

    def summary(self) -> Message:
        days, replaced = [day for day, _ in self.given], len(self.differing)
        return say(
            "Rates from {first} to {last}. New: {new}. Replaced: {replaced}. Unchanged: {same}.",
            first=min(days),
            last=max(days),
            new=len(self.new),
            replaced=replaced,
            same=len(self.stored) - replaced,
        )

    def changes(self) -> list[FieldChange]:
        return [
            FieldChange(
                Message("{currency}, {day}", {"currency": currency, "day": day}),
                float(self.stored[day, currency]),
                float(self.given[day, currency]),
            )
            for day, currency in self.differing
        ]


def checked_rates(rates: Rates, user: User | None, *, replace: bool) -> Compared:
    """Compare the rates with the stored ones, and refuse a difference unless it is to replace."""
    require_permission(user, "policies.add_exchangerate")
    rows = ExchangeRate.objects.filter(day__among={day for day, _ in rates})
    stored = {(row.day, row.currency): row.roubles for row in rows}
    compared = Compared(rates, {key: stored[key] for key in stored.keys() & rates.keys()})
    if not (changes := compared.changes()):
        return compared
    if not replace:
        message = say(
            "Stored rates that differ: {count}. The first is {field}: {old}, and {new} in the "
            "file. They are replaced only with {option}.",
            count=len(changes),
            option=Coded("--replace", say("the box “{box}”", box=REPLACE)),
            **changes[0]._asdict(),
        )
        raise refusal("", message, "conflict")
    require_permission(user, "policies.change_exchangerate")
    return compared


def jumps(compared: Compared) -> Iterator[Message]:
    """Yield a warning for each rate to be stored that is over 30% from the one before it."""
    to_store: dict[str, dict[date, Decimal]] = defaultdict(dict)
    for day, currency in (*compared.new, *compared.differing):
        to_store[currency][day] = compared.given[day, currency]
    for currency, own in sorted(to_store.items()):
        stored = ExchangeRate.objects.filter(currency=currency).values_list("day", "roubles")
        rates = dict(stored.filter(day__lt=min(own)).order_by("-day")[:1])
        rates |= dict(stored.filter(day__range=(min(own), max(own)))) | own
        for earlier, day in pairwise(sorted(rates)):
            if day in own and is_a_slip(rates[day], rates[earlier]):
                yield say(
                    "{currency} is {rate} on {day}, over 30% from {before} on {earlier}.",
                    currency=currency,
                    rate=float(rates[day]),
                    day=day,
                    before=float(rates[earlier]),
                    earlier=earlier,
                )


@transaction.atomic
def store_rates(rates: Rates, user: User | None, *, replace: bool) -> Compared:
    """Store all of the rates or none. Booked money keeps its rate, unless that was a slip."""
    compared = checked_rates(rates, user, replace=replace)
    now = sql.stamp()
    ExchangeRate.objects.bulk_create(
        (
            ExchangeRate(day=day, currency=currency, roubles=rates[day, currency], known_at=now)
            for day, currency in compared.new
        ),
        ignore_conflicts=True,
    )
    # Read again, since another import may have stored some of them meanwhile.
    stored = checked_rates(rates, user, replace=replace)
    for day, currency in stored.differing:
        _replace(day, currency, rates[day, currency])
    if compared.new or stored.differing:
        record(user, _SUBJECT, compared.summary(), stored.changes())
    bring_rates(since=min((day for day, _ in rates), default=date.max))
    return compared


def _replace(day: date, currency: str, roubles: Decimal) -> None:
    row = ExchangeRate.objects.select_for_update().get(day=day, currency=currency)
    ReplacedRate.objects.create(
        day=day, currency=currency, roubles=row.roubles, known_at=row.known_at
    )
    row.roubles, row.known_at = roubles, sql.stamp()
    row.save()
