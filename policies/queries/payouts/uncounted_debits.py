"""Debits that name a payout and settle nothing. The payee may have been paid by hand."""

from collections import defaultdict

from policies.models import Alert, StoredPayout
from pricing.wording import Message


def payouts_named(alert: Message) -> list[str]:
    """Return the ids of the payouts that a debit names, from its alert."""
    named = alert.values.get("payout")
    return named.split(", ") if isinstance(named, str) else []


def uncounted_debits() -> dict[str, dict[str, Message]]:
    """Return, by contract, the open alerts of debits that name its payouts, by each debit's id.

    They bear on the whole contract, since a payout that replaces or tops up another has a new id.
    """
    alerts = Alert.objects.filter(kind=Alert.Kind.PAYOUT, cleared_at=None, payout="")
    by_payout: dict[str, dict[str, Message]] = defaultdict(dict)
    for debit, stored in alerts.order_by("pk").values_list("event", "message"):
        message = Message.from_json(stored)
        for payout in payouts_named(message) if "why" in message.values else ():
            by_payout[payout][debit] = message
    found: dict[str, dict[str, Message]] = defaultdict(dict)
    payouts = StoredPayout.objects.filter(id__among=by_payout).order_by("id")
    for payout, number in payouts.values_list("id", "contract") if by_payout else ():
        found[number] |= by_payout[payout]
    return found
