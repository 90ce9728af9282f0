"""When a payment looks like a mistake: a double of another, or too large for its contract."""

from collections.abc import Iterable
from datetime import timedelta

from policies.lifecycle.events import Event
from policies.lifecycle.rules.money_in import PremiumPaid
from pricing.wording import Amount, Message, say

_SENT_AGAIN_WITHIN = timedelta(days=3)
#: What a spreadsheet puts after an id that it takes for a number.
SPREADSHEET_ENDINGS = (".0", ".00")
#: Two years of monthly instalments pass, and an amount without its decimal mark does not.
_MOST_INSTALMENTS_AT_ANY_FREQUENCY = 25


def bare_id(event_id: str) -> str:
    """Return an id in lower case, without leading zeros and without a spreadsheet's decimals."""
    if event_id.endswith(SPREADSHEET_ENDINGS):
        event_id = event_id.rpartition(".")[0]
    return event_id.lower().lstrip("0")


def twin_key(event_id: str, cents: int, currency: str) -> str:
    """Return a key that twins share: equal payments under two spellings of one id.

    Twins are likely doubles on any contract and any day.
    """
    return f"{bare_id(event_id)} {cents} {currency}"


def sent_again_as(part: PremiumPaid, events: Iterable[Event]) -> PremiumPaid | None:
    """Return the contract's payment of which a part that is moved there may be a double.

    A source that named the wrong contract often sends the payment again, under a new id. Reports
    from one source are never joined, so a person must decide.
    """
    for other in events:
        if (
            isinstance(other, PremiumPaid)
            and part.moved_from not in (None, other.id, other.moved_from)
            and (other.source, other.amount, other.currency)
            == (part.source, part.amount, part.currency)
            and abs(other.day - part.day) <= _SENT_AGAIN_WITHIN
        ):
            return other
    return None


def may_be_a_double(payment: PremiumPaid, other: str) -> Message:
    return say(
        "Payment {payment} of {amount} on {day} may be a double of {other}.",
        payment=payment.moved_from or payment.id,
        amount=Amount(payment.amount),
        day=payment.day,
        other=other,
    )


def is_too_large(cents: int, *, instalment: int, owed: int, frequency: int | None) -> bool:
    """Return whether the money, after what is owed, pays suspiciously many instalments ahead.

    That is more than a year's instalments and one more. A file's rows are checked against stored
    states, which hold no frequency, and get a limit that suits any.
    """
    most = frequency + 1 if frequency is not None else _MOST_INSTALMENTS_AT_ANY_FREQUENCY
    return cents > most * instalment + owed
