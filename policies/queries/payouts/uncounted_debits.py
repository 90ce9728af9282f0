"""Debits that name a payout and settle nothing. The payee may have been paid by hand."""

from collections import defaultdict

from policies.models import Alert
from pricing.wording import Message


def uncounted_debits() -> dict[str, dict[str, Message]]:
    """Return, by a payout's id, the open alerts of the debits that name it, by each debit's id."""
    alerts = Alert.objects.filter(kind=Alert.Kind.PAYOUT, cleared_at=None, payout="")
    found: dict[str, dict[str, Message]] = defaultdict(dict)
    for debit, stored in alerts.order_by("pk").values_list("event", "message"):
        message = Message.from_json(stored)
        if "why" in message.values and isinstance(named := message.values.get("payout"), str):
            for payout in named.split(", "):
                found[payout][debit] = message
    return found
