"""The contracts that unmatched money may be for, the likeliest first."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from itertools import product
from typing import NamedTuple

from policies.inputs.contract_numbers import keys_of
from policies.inputs.purposes import keys_within, read_purpose
from policies.lifecycle.joining.matching import CAME_BACK, UNCERTAIN
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.sources import LONGEST_GAP
from policies.lifecycle.statuses import COLLECTING, EventStatus
from policies.models import Contract, InboxEvent, Remittance
from policies.queries.payments.payers import Identity, contracts_with_party, debts
from policies.queries.payments.rehearsals import rehearse
from policies.queries.search import numbers_by_key
from policies.queries.state.histories import load_histories
from pricing.wording import say

_MOST_OFFERED, _MOST_REHEARSED, _MOST_COMPARED = 3, 10, 2000
_MOST_IN_A_SPLIT = 4
#: Any shorter number is one typing mistake away from many others.
_FEWEST_DIGITS_TO_MISTYPE = 4


_LETTER_O = re.compile(r"(?<=\d)[oо]+|[oо]+(?=\d)", re.IGNORECASE)


class Clue(Enum):
    REPORTED = 20, say("the same payment, reported by another source")
    NUMBER = 10, say("its number")
    DEBT = 6, say("the payer's debt, which it will repay")
    PART = 4, say("a number in the purpose")
    PAYER = 3, say("the payer's name")
    AMOUNT = 2, say("the amount due")
    NEAR_NUMBER = 1.5, say("a like number")

    def __init__(self, weight: float, label: object) -> None:
        self.weight, self.label = weight, label


class Suggestion(NamedTuple):
    contract: Contract
    clues: list[Clue]
    #: Whose debt the money would repay, as an event's `debtor` names them.
    debtor: str = ""
    #: The payer's own contracts, where only another source's like payment speaks for this one.
    payers_own: Sequence[str] = ()


def suggestions(payments: Sequence[InboxEvent]) -> dict[str, list[Suggestion]]:
    """Return the likeliest contracts by payment id, in a few queries for any number of payments."""
    payments = [payment for payment in payments if payment.amount]
    sent = Remittance.objects.in_bulk([payment.id for payment in payments])
    payers = {payment: Identity.of(row.name, row.account) for payment, row in sent.items()}
    debtors = _debtors(payers)
    clues = {payment.id: defaultdict[str, set[Clue]](set) for payment in payments}
    for payment, number, clue in (
        *_by_number(payments, sent),
        *_by_payer(payers),
        *_by_amount(payments),
        *((payment, number, Clue.DEBT) for payment, number in debtors),
    ):
        clues[payment][number].add(clue)
    for payment, number, clue in list(_by_other_reports(payments, clues)):
        clues[payment][number].add(clue)
    numbers = {number for found in clues.values() for number in found}
    issued = Contract.objects.filter(number__among=numbers).exclude(state__status="")
    contracts = issued.select_related("state", "holder").in_bulk()
    return {
        payment.id: [
            each._replace(debtor=debtors.get((payment.id, each.contract.number), ""))
            for each in _ranked(payment, clues[payment.id], contracts)
        ]
        for payment in payments
    }


def named_or_paid_by_a_party(payments: Sequence[InboxEvent]) -> dict[str, set[str]]:
    """Return, by a payment's id, the contracts that it names or that its payer is a party to."""
    sent = Remittance.objects.in_bulk([payment.id for payment in payments])
    payers = {payment: Identity.of(row.name, row.account) for payment, row in sent.items()}
    found = defaultdict(set)
    for payment, number, clue in (*_by_number(payments, sent), *_by_payer(payers)):
        if clue is not Clue.NEAR_NUMBER:
            found[payment].add(number)
    return found


def _ranked(
    payment: InboxEvent, clues: Mapping[str, set[Clue]], contracts: Mapping[str, Contract]
) -> list[Suggestion]:
    offered, named = [], any(own & {Clue.NUMBER, Clue.PART} for own in clues.values())
    payers_own = sorted(n for n in clues.keys() & contracts.keys() if Clue.PAYER in clues[n])
    for contract in (contracts[number] for number in sorted(clues.keys() & contracts.keys())):
        own = set(clues[contract.number])
        if payment.amount in _amounts_due(contract, payment.currency):
            own.add(Clue.AMOUNT)
        if named:
            own.discard(Clue.NEAR_NUMBER)
        if Clue.NUMBER in own:
            own.discard(Clue.PART)
        if own:
            only_alike = own - {Clue.AMOUNT} == {Clue.REPORTED}
            others = payers_own[:_MOST_OFFERED] if only_alike else []
            offered.append(Suggestion(contract, [c for c in Clue if c in own], payers_own=others))
    offered.sort(
        key=lambda each: (-sum(c.weight for c in each.clues), not each.contract.state.next_due_date)
    )
    # A contract that the payer has named is never crowded out.
    named_too = [each for each in offered[_MOST_OFFERED:] if Clue.NUMBER in each.clues]
    return offered[:_MOST_OFFERED] + named_too[:_MOST_OFFERED]


def _amounts_due(contract: Contract, currency: str) -> set[int]:
    """Return the cents that it expects in that currency: an instalment, or its arrears."""
    state = contract.state
    if contract.currency != currency or not state.next_due_date:
        return set()
    return {cents for cents in (state.instalment, state.arrears - state.credit) if cents > 0}


def exact_split(payment: InboxEvent, suggested: Sequence[Suggestion]) -> dict[str, int]:
    """Return the cents for each named contract, if what they have due makes up the payment.

    It is empty unless there is exactly one way to do that.
    """
    named = [each.contract for each in suggested if Clue.NUMBER in each.clues]
    if not 2 <= len(named) <= _MOST_IN_A_SPLIT:
        return {}
    due = (_amounts_due(contract, payment.currency) for contract in named)
    ways = [way for way in product(*due) if sum(way) == payment.amount]
    if len(ways) != 1:
        return {}
    return {contract.number: cents for contract, cents in zip(named, ways[0], strict=True)}


#: A payment's id, a contract's number, and the clue that links them.
_Found = Iterator[tuple[str, str, Clue]]


def _by_number(payments: Sequence[InboxEvent], sent: Mapping[str, Remittance]) -> _Found:
    keys: list[tuple[str, str, Clue]] = []
    for payment in payments:
        texts = [sent[payment.id].text] if payment.id in sent else []
        if not payment.contract.startswith((UNCERTAIN, CAME_BACK)):
            texts.append(payment.contract)
        whole = keys_of(*texts[-1:]).union(*(read_purpose(text).keys for text in texts))
        within = whole.union(*map(keys_within, texts))
        keys += ((payment.id, key, Clue.NUMBER if key in whole else Clue.PART) for key in within)
        keys += (
            (payment.id, slip, Clue.NEAR_NUMBER) for key in within for slip in _mistyped_keys(key)
        )
        as_zeros = (
            keys_within(_LETTER_O.sub(lambda o: "0" * len(o[0]), text)) - within for text in texts
        )
        keys += ((payment.id, key, Clue.NEAR_NUMBER) for key in set().union(*as_zeros))
    found = numbers_by_key({key for _, key, _ in keys})
    return ((payment, number, clue) for payment, key, clue in keys for number in found.get(key, ()))


def _mistyped_keys(key: str) -> Iterator[str]:
    """Yield the key with a typing mistake in its last run of digits.

    One digit is wrong, missing, extra or swapped, or the leading zeros differ.
    """
    *series, digits = key.split("-")
    if len(series) > 1 or not digits.isdigit() or len(digits) > 12:
        return
    spellings = {digits.lstrip("0").zfill(length) for length in range(12)}
    places = len(digits) + 1 if len(digits) >= _FEWEST_DIGITS_TO_MISTYPE else 0
    for at in range(places):
        before, here, after = digits[:at], digits[at : at + 1], digits[at + 1 :]
        spellings |= {before + after, before + after[:1] + here + after[1:]}
        spellings |= {
            before + other + rest for other in "0123456789" for rest in (after, here + after)
        }
    yield from ("-".join((*series, spelling)) for spelling in spellings)


def _by_payer(payers: Mapping[str, Identity]) -> _Found:
    found = contracts_with_party(set(payers.values()))
    for payment, payer in payers.items():
        yield from ((payment, n, Clue.PAYER) for n in sorted(found[payer])[:_MOST_COMPARED])


def _debtors(payers: Mapping[str, Identity]) -> dict[tuple[str, str], str]:
    """Return, by a payment's id and a contract, the one debtor who its payer can be."""
    found = defaultdict(set)
    for debt in debts() if payers else ():
        for payment, payer in payers.items():
            if payer.is_same(debt.debtor):
                found[payment, debt.contract].add(debt.key)
    return {place: min(keys) for place, keys in found.items() if len(keys) == 1}


def _by_other_reports(
    payments: Sequence[InboxEvent], clues: Mapping[str, Mapping[str, set[Clue]]]
) -> _Found:
    """Yield the contracts on which a payment would be joined to another report of it."""
    likely = _with_like_payments(payments, clues)
    histories = load_histories({number for numbers in likely.values() for number in numbers})
    for payment in payments:
        for number in likely[payment.id]:
            if payment.id in rehearse(histories[number], [payment.event]).same_as:
                yield payment.id, number, Clue.REPORTED


def _with_like_payments(
    payments: Sequence[InboxEvent], clues: Mapping[str, Mapping[str, set[Clue]]]
) -> dict[str, list[str]]:
    """Return the few contracts worth trying for each payment: those with other clues come first."""
    days = [payment.effective_date for payment in payments]
    if not days:
        return {}
    rows = InboxEvent.objects.filter(
        type=PremiumPaid.type,
        status=EventStatus.APPLIED,
        amount__among={payment.amount for payment in payments},
        effective_date__range=(min(days) - LONGEST_GAP, max(days) + LONGEST_GAP),
    ).values_list("amount", "currency", "contract", "source", "effective_date")
    alike = defaultdict(list)
    for cents, currency, number, source, day in rows:
        alike[cents, currency].append((number, source, day))
    likely = {}
    for payment in payments:
        near = sorted(
            (number not in clues[payment.id], gap, number)
            for number, source, day in alike[payment.amount, payment.currency]
            if source != payment.source
            and number != payment.contract
            and (gap := abs(day - payment.effective_date)) <= LONGEST_GAP
        )
        likely[payment.id] = list(dict.fromkeys(number for *_, number in near))[:_MOST_REHEARSED]
    return likely


def _by_amount(payments: Sequence[InboxEvent]) -> _Found:
    """Yield the contracts that bill a payment's amount, where only very few do."""
    billing = Contract.objects.filter(
        state__instalment__among={payment.amount for payment in payments},
        state__status__in=COLLECTING,
    )
    rows = list(billing.values_list("number", "state__instalment", "currency")[:_MOST_COMPARED])
    if len(rows) == _MOST_COMPARED:
        return
    billed = defaultdict(list)
    for number, cents, currency in rows:
        billed[cents, currency].append(number)
    for payment in payments:
        numbers = billed[payment.amount or 0, payment.currency]
        if len(numbers) <= _MOST_OFFERED:
            yield from ((payment.id, number, Clue.AMOUNT) for number in numbers)
