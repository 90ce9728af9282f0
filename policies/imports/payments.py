"""A payment from a file, and the contract that it is for."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from policies.clock import today
from policies.imports.findings import Finding, GoodRow
from policies.imports.settlements import PAYOUT_ID
from policies.inputs.events import parse_event
from policies.lifecycle.matching import CAME_BACK
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import InboxEvent
from policies.queries.search import numbers_for
from policies.services.inbox.registration import Entry, Payer
from pricing.common.inputs import ID_PATTERN
from pricing.common.money import to_decimal
from pricing.common.refusals import Refusal, refusal
from pricing.common.wording import say

HEADINGS = ("id", "contract", "date", "amount", "currency")
_CHUNK = 1000
_NUMBER = re.compile(ID_PATTERN)
_WORD = re.compile(r"[^\s,;:()«»\"'№#]+")
_LEADS_TO_A_NUMBER = re.compile(
    r"\b(?:договор|дог|полис|contract|policy)[а-яё]*\.?(?:\s+страхования)?(?:\s+жизни)?"
    r"\s*(?:№|#|номер|n[o.]*(?=[\s0-9]))?[\s:]*",
    re.IGNORECASE,
)
_SEVERAL = re.compile(
    r"\b(?:договорам|полисам|договоров|полисов|contracts|policies)\b", re.IGNORECASE
)
#: A holder who repays a loan or a debt uses the same word.
_A_RETURN = re.compile(
    r"\b(?:возврат|возвр|return|returned|refund)\b(?!\.?\s+(?:займа|долга))", re.IGNORECASE
)
_LONGEST_PRINTED, _LONGEST_PURPOSE = 4, 500


class Payment(NamedTuple):
    row: int
    event: PremiumPaid
    #: The contract's column, which comes before the payer's own words in the purpose.
    written: str = ""
    purpose: str | None = None
    payer: Payer | None = None


def checked_payment(
    event_id: str, day: date, amount: Decimal, currency: str, fx_rate: Decimal | None = None
) -> PremiumPaid:
    """By the same rules as one that comes over HTTP."""
    given = {"id": event_id, "type": PremiumPaid.type, "contract": "unknown", "effective_date": day}
    try:
        checked = parse_event(given | {"amount": amount, "currency": currency, "fx_rate": fx_rate})
    except Refusal as refused:
        renamed = (replace(p, field=p.field.removeprefix("effective_")) for p in refused.problems)
        raise Refusal(*renamed) from None
    if day > today():
        raise refusal("date", say("Must not be in the future. Today is {day}.", day=today()))
    payment = checked.as_event()
    assert isinstance(payment, PremiumPaid)
    return payment


def with_contracts(found: Iterable[Payment | Finding]) -> Iterator[Finding]:
    remaining = iter(found)
    while chunk := list(islice(remaining, _CHUNK)):
        payments = [each for each in chunk if isinstance(each, Payment)]
        mentions = {payment.row: _mentions(payment) for payment in payments}
        numbers = numbers_for({text for texts in mentions.values() for text in texts})
        stored = InboxEvent.objects.filter(id__in=[payment.event.id for payment in payments])
        earlier = dict(stored.values_list("id", "contract"))
        for each in chunk:
            if not isinstance(each, Payment):
                yield each
                continue
            named = {number for text in mentions[each.row] for number in numbers.get(text, ())}
            yield _line(each, named, earlier.get(each.event.id))


def _line(payment: Payment, named: set[str], earlier: str | None) -> GoodRow:
    """Money that names no contract for certain lies under a number that no contract has yet."""
    event, certain = payment.event, len(named) == 1
    written = payment.written or ("" if named else _number_stated_in(payment.purpose or ""))
    kind = CAME_BACK if _came_back(payment.purpose or "") else "unmatched"
    waiting = written if _NUMBER.fullmatch(written) else derived_id(kind, event.id)
    number = named.pop() if certain else waiting
    # A contract issued since the first import does not make the same payment a different one.
    if earlier and (earlier == waiting or payment.purpose is not None):
        number = earlier
    shown = (
        event.id,
        number if certain else written,
        event.day,
        to_decimal(event.amount),
        event.currency,
    )
    payer = payment.payer
    if payment.written and not certain and payment.written != number:
        payer = Payer(text=payment.written[:_LONGEST_PURPOSE])
    return GoodRow(payment.row, Entry(number, event, payer=payer), shown)


def _came_back(purpose: str) -> bool:
    return bool(PAYOUT_ID.search(purpose) or _A_RETURN.search(purpose))


def _mentions(payment: Payment) -> Sequence[str]:
    """Every run of words that could be a number. Bare digits count only after “contract”."""
    if payment.purpose is None:
        return [payment.written]
    purpose = payment.purpose[:_LONGEST_PURPOSE]
    if _SEVERAL.search(purpose) or _came_back(purpose):
        return []
    led_to = {found.end() for found in _LEADS_TO_A_NUMBER.finditer(purpose)}
    starts = sorted(led_to | {word.start() for word in _WORD.finditer(purpose)})
    mentions = []
    for start in starts:
        for word in islice(_WORD.finditer(purpose, start), _LONGEST_PRINTED):
            text = purpose[start : word.end()].rstrip(".")
            if any(map(str.isdigit, text)) and (start in led_to or any(map(str.isalpha, text))):
                mentions.append(text)
    return mentions


def _number_stated_in(purpose: str) -> str:
    """The one number that follows “contract”, which may be issued later."""
    words = (_WORD.match(purpose, found.end()) for found in _LEADS_TO_A_NUMBER.finditer(purpose))
    stated = {word[0].rstrip(".") for word in words if word and any(map(str.isdigit, word[0]))}
    return (
        stated.pop()
        if len(stated) == 1 and not (_SEVERAL.search(purpose) or _came_back(purpose))
        else ""
    )
