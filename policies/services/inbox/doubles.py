"""Payments that may have come already: another way, or under another spelling of their id."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from datetime import timedelta

from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, InboxEvent
from policies.models.db.compiled_queries import GIVEN, Query
from policies.models.inbox import BARE_ID
from policies.services.inbox.registration import Entry
from pricing.wording import Amount, Message, say

#: A bank credits a payment up to this long after billing has heard of it.
_BANKING_DAYS = timedelta(days=3)
#: What a spreadsheet puts after an id that it takes for a number.
_DECIMALS = (".0", ".00")
#: Voided ones too, since a payment that was moved still counts elsewhere.
_BY_BARE_ID = Query(
    InboxEvent.objects.alias(bare=BARE_ID)
    .filter(bare__among=GIVEN, type=PremiumPaid.type)
    .values_list("position", "id", "amount", "currency")
)


def _bare(event_id: str) -> str:
    whole = event_id.rpartition(".")[0] if event_id.endswith(_DECIMALS) else event_id
    return whole.lower().lstrip("0")


def likeness(event_id: str, cents: int, currency: str) -> str:
    """The same for twins: equal payments whose ids are one id, spelt in two ways."""
    return f"{_bare(event_id)} {cents} {currency}"


def _payments(entries: Iterable[Entry]) -> list[tuple[str, PremiumPaid]]:
    return [(e.contract, e.event) for e in entries if isinstance(e.event, PremiumPaid)]


def earlier_twins(entries: Iterable[Entry]) -> dict[str, str]:
    """By a payment's id, the id of its twin that was stored first, on any contract and any day."""
    payments = [payment for _, payment in _payments(entries)]
    bare = {payment.id: _bare(payment.id) for payment in payments}
    spellings = {each + end for each in bare.values() for end in ("", *_DECIMALS)}
    first: dict[tuple[str, int, str], str] = {}
    for _, event_id, cents, currency in sorted(map(tuple, _BY_BARE_ID.rows(spellings))):
        first.setdefault((bare.get(event_id) or _bare(event_id), cents, currency), event_id)
    return {
        payment.id: twin
        for payment in payments
        if (twin := first.get((bare[payment.id], payment.amount, payment.currency)))
        and twin != payment.id
    }


def may_be_a_double(payment: PremiumPaid, other: str) -> Message:
    return say(
        "Payment {payment} of {amount} on {day} may be a double of {other}.",
        payment=payment.id,
        amount=Amount(payment.amount),
        day=payment.day,
        other=other,
    )


def _alert(number: str, payment: PremiumPaid, other: str) -> Alert:
    message = may_be_a_double(payment, other)
    return Alert.about(Alert.Kind.LIKELY_DOUBLE, number, payment.id, message)


def flag_twins(entries: Sequence[Entry]) -> Container[str]:
    """For all that has just been stored. Both payments count until one is voided or returned."""
    if twins := earlier_twins(entries):
        Alert.objects.bulk_create(
            _alert(number, payment, twins[payment.id])
            for number, payment in _payments(entries)
            if payment.id in twins
        )
    return twins


def flag_doubles(entries: Sequence[Entry], kind_of_file: str | None, own: Container[str]) -> int:
    """For stored payments of a file or a move, besides those that are flagged as twins."""
    return len(Alert.objects.bulk_create(likely_doubles(entries, kind_of_file, own)))


def likely_doubles(
    entries: Sequence[Entry], kind_of_file: str | None, own: Container[str]
) -> list[Alert]:
    """Unsaved alerts of like payments, besides `own` and those from the same kind of file."""
    new = _payments(entries)
    if not new:
        return []
    days = [payment.day for _, payment in new]
    others = InboxEvent.objects.filter(
        contract__among={number for number, _ in new},
        type=PremiumPaid.type,
        effective_date__range=(min(days) - _BANKING_DAYS, max(days) + _BANKING_DAYS),
    ).exclude(status=EventStatus.VOIDED)
    if kind_of_file:
        others = others.exclude(channel__startswith=f"{kind_of_file} ")
    alike = defaultdict(list)
    for event_id, day, *key in others.values_list(
        "id", "effective_date", "contract", "amount", "currency"
    ):
        alike[tuple(key)].append((event_id, day))
    alerts = []
    for number, payment in new:
        for other, day in alike.get((number, payment.amount, payment.currency), ()):
            if abs(day - payment.day) <= _BANKING_DAYS and other not in own:
                alerts.append(_alert(number, payment, other))
                break
    return alerts
