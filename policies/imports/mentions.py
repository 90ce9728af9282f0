"""The contract that a row's words name, which is less than the evidence that moves money."""

import re
from collections.abc import Collection

from policies.inputs.purposes import read_purpose
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import InboxEvent
from policies.queries.search import numbers_by_key

#: A payment's id in running text. Bare digits are more often a date or an invoice.
_ID = re.compile(r"(?<![\w-])(?=[\w-]*[0-9])(?=[\w-]*[A-Za-z])[\w-]{3,64}")


def named_in(texts: Collection[str], ids: Collection[str] = ()) -> dict[str, str]:
    """Return the contract that each text or id names, itself or by one of its payments.

    It is empty for a text that names several, and a text that names none is not listed.
    """
    keys = {text: read_purpose(text).keys for text in texts}
    by_key = numbers_by_key(set().union(*keys.values()))
    words = {text: _ID.findall(text) for text in texts} | {id_: [id_] for id_ in ids if id_}
    payments = InboxEvent.objects.filter(
        id__among={word for some in words.values() for word in some}, type=PremiumPaid.type
    )
    by_id = dict(payments.values_list("id", "contract"))
    named = {}
    for text, some in words.items():
        numbers = {number for key in keys.get(text, ()) for number in by_key[key]}
        if numbers := numbers | {by_id[word] for word in some if word in by_id}:
            named[text] = numbers.pop() if len(numbers) == 1 else ""
    return named
