"""Payments that may have come already: another way, or under another spelling of their id."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence

from policies.inputs.payment_checks import (
    BANKING_DAYS,
    SPREADSHEET_ENDINGS,
    PaymentFacts,
    bare_id,
    is_likely_double,
    twin_key,
)
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, InboxEvent
from policies.models.db.compiled_queries import GIVEN, Query
from policies.models.inbox import BARE_ID
from policies.services.inbox.registration import Entry
from pricing.wording import Amount, Message, say

#: Voided ones too, since a payment that was moved still counts elsewhere.
_BY_BARE_ID = Query(
    InboxEvent.objects.alias(bare=BARE_ID)
    .filter(bare__among=GIVEN, type=PremiumPaid.type)
    .values_list("position", "id", "amount", "currency")
)


def _payments(entries: Iterable[Entry]) -> list[tuple[str, PremiumPaid]]:
    return [(e.contract, e.event) for e in entries if isinstance(e.event, PremiumPaid)]


def earlier_twins(entries: Iterable[Entry]) -> dict[str, str]:
    """Return, by a payment's id, the id of its first stored twin on any contract and any day."""
    payments = [payment for _, payment in _payments(entries)]
    bare_ids = {bare_id(payment.id) for payment in payments}
    spellings = {bare + ending for bare in bare_ids for ending in ("", *SPREADSHEET_ENDINGS)}
    first_stored: dict[str, str] = {}
    for _position, event_id, cents, currency in sorted(map(tuple, _BY_BARE_ID.rows(spellings))):
        first_stored.setdefault(twin_key(event_id, cents, currency), event_id)
    twins = {}
    for payment in payments:
        first = first_stored.get(twin_key(payment.id, payment.amount, payment.currency))
        if first and first != payment.id:
            twins[payment.id] = first
    return twins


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
    """Raise an alert for each newly stored payment that has a twin, and return their ids.

    Both payments count until one is voided or returned.
    """
    if twins := earlier_twins(entries):
        Alert.objects.bulk_create(
            _alert(number, payment, twins[payment.id])
            for number, payment in _payments(entries)
            if payment.id in twins
        )
    return twins


def flag_doubles(entries: Sequence[Entry], kind_of_file: str | None, own: Container[str]) -> int:
    """Raise alerts for the likely doubles among these stored payments, and return how many.

    Callers leave out the payments that `flag_twins` has flagged.
    """
    return len(Alert.objects.bulk_create(likely_doubles(entries, kind_of_file, own)))


def likely_doubles(
    entries: Sequence[Entry], kind_of_file: str | None, own: Container[str]
) -> list[Alert]:
    """Return an unsaved alert for each payment that is a likely double of a stored one.

    It skips the stored payments in `own`, and those that came in the same kind of file.
    """
    new = _payments(entries)
    if not new:
        return []
    days = [payment.day for _, payment in new]
    others = InboxEvent.objects.filter(
        contract__among={number for number, _ in new},
        type=PremiumPaid.type,
        effective_date__range=(min(days) - BANKING_DAYS, max(days) + BANKING_DAYS),
    ).exclude(status=EventStatus.VOIDED)
    if kind_of_file:
        others = others.exclude(channel__startswith=f"{kind_of_file} ")
    # Grouped by amount too, so that a contract's other payments are never compared.
    candidates = defaultdict(list)
    rows = others.values_list("contract", "id", "effective_date", "amount", "currency")
    for number, event_id, day, cents, currency in rows:
        candidates[number, cents].append(PaymentFacts(event_id, day, cents or 0, currency))
    alerts = []
    for number, payment in new:
        for other in candidates.get((number, payment.amount), ()):
            is_double = is_likely_double(PaymentFacts.of(payment), other, within=BANKING_DAYS)
            if is_double and other.id not in own:
                alerts.append(_alert(number, payment, other.id))
                break
    return alerts
