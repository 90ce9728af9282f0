"""Payments that may have come already: under another spelling of their id, or a new id."""

from collections.abc import Container, Iterable, Sequence

from policies.inputs.payment_checks import (
    SPREADSHEET_ENDINGS,
    bare_id,
    may_be_a_double,
    sent_again_as,
    twin_key,
)
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, InboxEvent
from policies.models.db.compiled_queries import GIVEN, Query
from policies.models.inbox import BARE_ID
from policies.services.inbox.registration import Entry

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


def flag_moved_doubles(parts: Sequence[Entry]) -> None:
    """Raise an alert for each part of a move that its source may have sent again."""
    for number, part in _payments(parts):
        alike = InboxEvent.objects.filter(contract=number, amount=part.amount)
        counted = (row.event for row in alike.exclude(status=EventStatus.VOIDED))
        if other := sent_again_as(part, counted):
            _alert(number, part, other.id).save()
