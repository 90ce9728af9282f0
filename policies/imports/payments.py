"""A payment from a file, and the contract that it is for."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from policies.imports.findings import NAMES_A_LOAN, Finding, GoodRow
from policies.inputs.contract_numbers import number_key
from policies.inputs.events import parse_event
from policies.inputs.purposes import LONGEST_PURPOSE, Purpose, read_purpose
from policies.lifecycle.joining.matching import CAME_BACK, UNCERTAIN
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import InboxEvent
from policies.queries.payments.evidence import Credit, begins_with_number, borne_out, namings
from policies.queries.payments.openings import days_counted_by_openings
from policies.queries.payments.payers import Identity
from policies.queries.search import numbers_by_key, numbers_for
from policies.services.inbox.registration import Entry, Payer
from pricing.common.chunks import batched
from pricing.common.clock import today
from pricing.common.inputs import ID_PATTERN
from pricing.money import to_decimal
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, listed, say

HEADINGS = ("id", "contract", "date", "amount", "currency", "payer", "purpose", "same_as")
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
        stored = InboxEvent.objects.filter(id__among=[payment.event.id for payment in payments])
        earlier = dict(stored.values_list("id", "contract"))
        found_for = _by_column(payments, purposes)
        # A stored payment stays where it is, so its purpose needs no weighing.
        rest = [p for p in payments if p.event.id not in earlier and id(p) not in found_for]
        found_for |= _by_purpose(rest, purposes)
        _hold_what_an_opening_may_count(
            [p for p in payments if p.event.id not in earlier], found_for
        )
        for each in chunk:
            if isinstance(each, Payment):
                candidates = found_for.get(id(each), _Candidates(set()))
                yield _row_of(
                    each, purposes[each.purpose or ""], candidates, earlier.get(each.event.id)
                )
            else:
                yield each


class _Candidates(NamedTuple):
    """The contracts that a payment may be for."""

    #: Every contract that it could be for.
    numbers: set[str]
    certain: bool = False
    #: The one number that it gives, where no contract has it yet.
    awaited: str = ""
    #: Its purpose names one contract, and nothing bears that out.
    unconfirmed: bool = False
    #: It is no later than its contract's takeover, and the old system may have counted it.
    taken_over: bool = False


def _hold_what_an_opening_may_count(
    payments: Sequence[Payment], found_for: dict[int, _Candidates]
) -> None:
    """Leave to a clerk each payment up to its contract's takeover and before its `paid_to`."""
    certain = [p for p in payments if id(p) in found_for and found_for[id(p)].certain]
    if not certain:
        return
    numbers = {number for p in certain for number in found_for[id(p)].numbers}
    counted_before = days_counted_by_openings(numbers, min(p.event.day for p in certain))
    for payment in certain:
        (number,) = found_for[id(payment)].numbers
        if payment.event.day < counted_before.get(number, date.min):
            found_for[id(payment)] = _Candidates({number}, taken_over=True)


def _by_column(payments: Sequence[Payment], purposes: dict[str, Purpose]) -> dict[int, _Candidates]:
    """Return the candidates of each payment whose column holds a number, by its `id()`."""
    in_columns = numbers_for({payment.written for payment in payments})
    stated_keys = {
        text: {key for number in purpose.stated for key in number.keys}
        for text, purpose in purposes.items()
    }
    by_key, found = numbers_by_key(set[str]().union(*stated_keys.values())), {}
    for payment in payments:
        written, text = payment.written, payment.purpose or ""
        in_column = in_columns[written]
        if in_column or any(map(str.isdigit, written)) or _NUMBER.fullmatch(written):
            stated = {number for key in stated_keys[text] for number in by_key[key]}
            clear = not (purposes[text].came_back or (stated and not stated & in_column))
            awaited = written if clear and not in_column else ""
            certain = clear and len(in_column) == 1
            found[id(payment)] = _Candidates(in_column | stated, certain, awaited)
    return found


def _by_purpose(
    payments: Sequence[Payment], purposes: dict[str, Purpose]
) -> dict[int, _Candidates]:
    """Return the candidates of each payment by its purpose, its payer and its amount."""
    if not payments:
        return {}
    credits = [
        Credit(p.event, purposes[p.purpose or ""], Identity.of(*(p.payer or Payer())[:2]))
        for p in payments
    ]
    named, found = namings(credits), {}
    verdicts = iter(borne_out([(c, n.only) for c, n in zip(credits, named, strict=True) if n.only]))
    for payment, naming in zip(payments, named, strict=True):
        certain = bool(naming.only) and next(verdicts)
        # It would pass for a column's number, which needs no second piece of evidence.
        is_first = naming.awaited and begins_with_number(
            f"{payment.written} {payment.purpose}", number_key(naming.awaited)
        )
        awaited = "" if is_first else naming.awaited
        found[id(payment)] = _Candidates(
            naming.numbers, certain, awaited, unconfirmed=bool(naming.only) and not certain
        )
    return found


def _row_of(
    payment: Payment, purpose: Purpose, candidates: _Candidates, earlier: str | None
) -> GoodRow:
    """Return the payment's row, under its contract's number.

    Money that names no contract for certain is stored under a number that no contract has yet.
    """
    event, written = payment.event, payment.written
    if candidates.certain:
        (number,) = candidates.numbers
    elif candidates.awaited == written and _NUMBER.fullmatch(written):
        number = written
    else:
        number = derived_id(CAME_BACK if purpose.came_back else UNCERTAIN, event.id)
    if earlier:
        # A contract issued since the first import does not make the same payment a different one.
        waiting = [derived_id(kind, event.id) for kind in (UNCERTAIN, CAME_BACK)]
        has_no_number = not (any(map(str.isdigit, written)) or _NUMBER.fullmatch(written))
        if (has_no_number and not candidates.numbers) or earlier in (
            written,
            *waiting,
            *candidates.numbers,
        ):
            number = earlier
    payer = payment.payer
    if written and not candidates.certain and written != number:
        payer = payer or Payer()
        payer = payer._replace(text=f"{written} {payer.text}".strip()[:LONGEST_PURPOSE])
    entry = Entry(
        number, event, payer=payer, awaits=number_key(candidates.awaited[:_LONGEST_NUMBER])
    )
    contract = written or candidates.awaited if is_a_placeholder(number) else number
    shown: tuple[object, ...] = (
        event.id,
        contract,
        event.day,
        to_decimal(event.amount),
        event.currency,
    )
    if payer:
        shown += (payer.name, payment.purpose)
    return GoodRow(payment.row, entry, shown, None if earlier else _doubt(purpose, candidates))


def is_a_placeholder(number: str) -> bool:
    """Tell whether it is a made-up number under which money waits."""
    return number.startswith((f"{UNCERTAIN}-", f"{CAME_BACK}-"))


def _doubt(purpose: Purpose, candidates: _Candidates) -> Message | None:
    if candidates.certain:
        return NAMES_A_LOAN if purpose.names_a_loan else None
    if purpose.came_back:
        return say("It may be a payout that came back, so it waits for a clerk.")
    if candidates.taken_over:
        return say(
            "It was paid before {number} was taken over, and the old system may have counted it. "
            "It stays unmatched, for a clerk.",
            number=min(candidates.numbers),
        )
    if candidates.unconfirmed:
        return say(
            "It names {number}, but that is not enough to be sure of the contract. "
            "It stays unmatched, for a clerk.",
            number=min(candidates.numbers),
        )
    if candidates.numbers:
        numbers = listed(sorted(candidates.numbers)[:_MOST_NAMED])
        return say("It may be for {numbers}. It stays unmatched, for a clerk.", numbers=numbers)
    return say("It names no contract, and stays unmatched.")
