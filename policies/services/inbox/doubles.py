"""Payments from a file, or moved by a clerk, that may already have come another way."""

from collections import defaultdict
from collections.abc import Container, Sequence
from datetime import timedelta

from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import Alert, InboxEvent
from policies.services.inbox.registration import Entry
from pricing.common.wording import Amount, say

#: A bank credits a payment up to this long after billing has heard of it.
_BANKING_DAYS = timedelta(days=3)


def flag_doubles(entries: Sequence[Entry], kind_of_file: str | None, own: Container[str]) -> int:
    """Both payments count until one is voided or returned."""
    return len(Alert.objects.bulk_create(likely_doubles(entries, kind_of_file, own)))


def likely_doubles(
    entries: Sequence[Entry], kind_of_file: str | None, own: Container[str]
) -> list[Alert]:
    """Unsaved alerts of like payments, besides `own` and those from the same kind of file."""
    new = [
        (entry.contract, entry.event) for entry in entries if isinstance(entry.event, PremiumPaid)
    ]
    if not new:
        return []
    days = [payment.day for _, payment in new]
    others = InboxEvent.objects.filter(
        contract__in={number for number, _ in new},
        type=PremiumPaid.type,
        effective_date__range=(min(days) - _BANKING_DAYS, max(days) + _BANKING_DAYS),
    ).exclude(status=EventStatus.VOIDED)
    if kind_of_file:
        others = others.exclude(channel__startswith=f"{kind_of_file} ")
    alike = defaultdict(list)
    for event_id, day, *likeness in others.values_list(
        "id", "effective_date", "contract", "amount", "currency"
    ):
        alike[tuple(likeness)].append((event_id, day))
    alerts = []
    for number, payment in new:
        for other, day in alike[number, payment.amount, payment.currency]:
            if abs(day - payment.day) <= _BANKING_DAYS and other not in own:
                message = say(
                    "Payment {payment} of {amount} on {day} may be a double of {other}.",
                    payment=payment.id,
                    amount=Amount(payment.amount),
                    day=payment.day,
                    other=other,
                )
                alerts.append(Alert.about(Alert.Kind.LIKELY_DOUBLE, number, payment.id, message))
                break
    return alerts
