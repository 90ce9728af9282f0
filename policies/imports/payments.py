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
from policies.inputs.purposes import LONGEST_PURPOSE, Purpose, read_purpose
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
#: More columns, which only the page's preview shows.
PAGE_HEADINGS = ("payer", "purpose")
_CHUNK = 1000
_LONGEST_NUMBER = 200
_MOST_NAMED = 5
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
    """Return the payment, checked by the same rules as one that comes over HTTP."""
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
    """Turn each payment into a row for the contract that it names. Other findings pass through."""
    for chunk in batched(found, _CHUNK):
        payments = [each for each in chunk if isinstance(each, Payment)]
        purposes = {text: read_purpose(text) for text in {p.purpose or "" for p in payments}}
        in_columns = numbers_for({payment.written for payment in payments})
        by_key = numbers_by_key({key for purpose in purposes.values() for key in purpose.keys})
        stored = InboxEvent.objects.filter(id__among=[payment.event.id for payment in payments])
        earlier = dict(stored.values_list("id", "contract"))
        for each in chunk:
            if not isinstance(each, Payment):
                yield each
                continue
            purpose = purposes[each.purpose or ""]
            candidates = _candidates(each.written, in_columns[each.written], purpose, by_key)
            yield _row_of(each, purpose, candidates, earlier.get(each.event.id))


class _Candidates(NamedTuple):
    """The contracts that a payment may be for."""

    #: Every contract that it could be for.
    numbers: set[str]
    certain: bool = False
    #: The one number that it gives, where no contract has it yet.
    awaited: str = ""


def _candidates(
    written: str, in_column: set[str], purpose: Purpose, by_key: Mapping[str, set[str]]
) -> _Candidates:
    """Return the contracts that a payment may be for, by its contract column and its purpose."""
    named = {number for key in purpose.keys for number in by_key[key]}
    if in_column or any(map(str.isdigit, written)) or _NUMBER.fullmatch(written):
        stated = {number for text in purpose.stated for number in by_key[number_key(text)]}
        clear = not (purpose.came_back or (stated and not stated & in_column))
        awaited = written if clear and not in_column else ""
        return _Candidates(in_column | stated, clear and len(in_column) == 1, awaited)
    stated_by_key = {number_key(text): text for text in purpose.stated}
    unknown = {key: text for key, text in stated_by_key.items() if not by_key[key]}
    if purpose.doubtful or len(named) + len(unknown) != 1:
        return _Candidates(named)
    return _Candidates(named, bool(named), "".join(unknown.values()))


def _row_of(
    payment: Payment, purpose: Purpose, candidates: _Candidates, earlier: str | None
) -> Finding:
    """Return the payment's row, under its contract's number.

    Money that names no contract for certain is stored under a number that no contract has yet.
    """
    event, written = payment.event, payment.written
    figures = event.day, to_decimal(event.amount), event.currency
    if purpose.is_interest and not (earlier or written):
        return LeftOut(payment.row, say("it is the bank's interest"), (event.id, "", *figures))
    if candidates.certain:
        (number,) = candidates.numbers
    elif _NUMBER.fullmatch(candidates.awaited):
        number = candidates.awaited
    else:
        number = derived_id(CAME_BACK if purpose.came_back else UNCERTAIN, event.id)
    if earlier:
        # A contract issued since the first import does not make the same payment a different one.
        waiting = [derived_id(kind, event.id) for kind in (UNCERTAIN, CAME_BACK)]
        if not written or earlier in (written, *waiting, *candidates.numbers):
            number = earlier
    payer = payment.payer
    if written and not candidates.certain and written != number:
        payer = payer or Payer()
        payer = payer._replace(text=f"{written} {payer.text}".strip()[:LONGEST_PURPOSE])
    entry = Entry(
        number, event, payer=payer, awaits=number_key(candidates.awaited[:_LONGEST_NUMBER])
    )
    shown: tuple[object, ...] = (
        event.id,
        number if candidates.certain else written or candidates.awaited,
        *figures,
    )
    if payer:
        shown += (payer.name, payment.purpose)
    return GoodRow(payment.row, entry, shown, None if earlier else _doubt(purpose, candidates))


def _doubt(purpose: Purpose, candidates: _Candidates) -> Message | None:
    if candidates.certain:
        loan = say("It names a loan, and is booked as credit. Then use “Repay the loan”.")
        return loan if purpose.names_a_loan else None
    if purpose.other_business:
        return say("It may be no life premium, and stays unmatched.")
    if purpose.came_back:
        return say("It may be a payout that came back, so it waits for a clerk.")
    if candidates.numbers:
        numbers = listed(sorted(candidates.numbers)[:_MOST_NAMED])
        return say("It may be for {numbers}. It stays unmatched, for a clerk.", numbers=numbers)
    return say("It names no contract, and stays unmatched.")
