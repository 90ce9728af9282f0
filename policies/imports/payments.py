"""A payment from a file, and the contract that it is for."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from policies.clock import today
from policies.imports.findings import Finding, GoodRow, LeftOut
from policies.inputs.contract_numbers import number_key
from policies.inputs.events import parse_event
from policies.inputs.purposes import LONGEST, Purpose, read_purpose
from policies.lifecycle.matching import CAME_BACK, UNCERTAIN
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import InboxEvent
from policies.queries.search import numbers_by_key, numbers_for
from policies.services.inbox.registration import Entry, Payer
from pricing.common.chunks import batched
from pricing.common.inputs import ID_PATTERN
from pricing.money import to_decimal
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, listed, say

HEADINGS = ("id", "contract", "date", "amount", "currency")
#: On the page alone, after those.
WORDS = ("payer", "purpose")
_CHUNK, _LONGEST_NUMBER, _MOST_NAMED = 1000, 200, 5
_NUMBER = re.compile(ID_PATTERN)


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
    for chunk in batched(found, _CHUNK):
        payments = [each for each in chunk if isinstance(each, Payment)]
        purposes = {text: read_purpose(text) for text in {p.purpose or "" for p in payments}}
        in_columns = numbers_for({payment.written for payment in payments})
        by_key = numbers_by_key({key for said in purposes.values() for key in said.keys})
        stored = InboxEvent.objects.filter(id__among=[payment.event.id for payment in payments])
        earlier = dict(stored.values_list("id", "contract"))
        for each in chunk:
            if not isinstance(each, Payment):
                yield each
                continue
            said = purposes[each.purpose or ""]
            meant = _meant(each.written, in_columns[each.written], said, by_key)
            yield _line(each, said, meant, earlier.get(each.event.id))


class _Meant(NamedTuple):
    #: All that it could be.
    numbers: set[str]
    certain: bool = False
    #: The one number that it gives, where no contract has it yet.
    awaited: str = ""


def _meant(
    written: str, in_column: set[str], said: Purpose, by_key: Mapping[str, set[str]]
) -> _Meant:
    named = {number for key in said.keys for number in by_key[key]}
    if in_column or any(map(str.isdigit, written)) or _NUMBER.fullmatch(written):
        stated = {number for text in said.stated for number in by_key[number_key(text)]}
        clear = not (said.came_back or (stated and not stated & in_column))
        awaited = written if clear and not in_column else ""
        return _Meant(in_column | stated, clear and len(in_column) == 1, awaited)
    unknown = {key: text for text in said.stated if not by_key[key := number_key(text)]}
    if said.doubtful or len(named) + len(unknown) != 1:
        return _Meant(named)
    return _Meant(named, bool(named), "".join(unknown.values()))


def _line(payment: Payment, said: Purpose, meant: _Meant, earlier: str | None) -> Finding:
    """Money that names no contract for certain lies under a number that no contract has yet."""
    event, written = payment.event, payment.written
    figures = event.day, to_decimal(event.amount), event.currency
    if said.is_interest and not (earlier or written):
        return LeftOut(payment.row, say("it is the bank's interest"), (event.id, "", *figures))
    waiting = (
        [derived_id(kind, event.id) for kind in (UNCERTAIN, CAME_BACK)]
        if not meant.certain or earlier
        else []
    )
    if meant.certain:
        (number,) = meant.numbers
    else:
        number = meant.awaited if _NUMBER.fullmatch(meant.awaited) else waiting[said.came_back]
    # What has been issued since the first import does not make the same payment a different one.
    if earlier and (not written or earlier in (written, *waiting, *meant.numbers)):
        number = earlier
    payer = payment.payer
    if written and not meant.certain and written != number:
        payer = payer or Payer()
        payer = payer._replace(text=f"{written} {payer.text}".strip()[:LONGEST])
    entry = Entry(number, event, payer=payer, awaits=number_key(meant.awaited[:_LONGEST_NUMBER]))
    shown: tuple[object, ...] = (
        event.id,
        number if meant.certain else written or meant.awaited,
        *figures,
    )
    shown += (payer.name, payment.purpose) if payer else ()
    return GoodRow(payment.row, entry, shown, None if earlier else _doubt(said, meant))


def _doubt(said: Purpose, meant: _Meant) -> Message | None:
    if meant.certain:
        loan = say("It names a loan, and is booked as credit. Then use “Repay the loan”.")
        return loan if said.names_a_loan else None
    if said.other_business:
        return say("It may be no life premium, and stays unmatched.")
    if said.came_back:
        return say("It may be a payout that came back, so it waits for a clerk.")
    if meant.numbers:
        numbers = listed(sorted(meant.numbers)[:_MOST_NAMED])
        return say("It may be for {numbers}. It stays unmatched, for a clerk.", numbers=numbers)
    return say("It names no contract, and stays unmatched.")
