"""The contracts that unmatched money may be for, the likeliest first."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from django.db.models import Q

from policies.inputs.contract_numbers import keys_of
from policies.inputs.purposes import keys_within, read_purpose
from policies.lifecycle.matching import CAME_BACK, UNCERTAIN
from policies.lifecycle.statuses import COLLECTING
from policies.models import Contract, InboxEvent, Party, Person, Remittance
from policies.models.fields import name_words
from policies.queries.people.identity import same_name
from policies.queries.search import numbers_by_key
from pricing.wording import say

_MOST_OFFERED, _MOST_COMPARED = 3, 2000
#: Any shorter number is one typing mistake away from many others.
_FEWEST_DIGITS_TO_MISTYPE = 4


_LETTER_O = re.compile(r"(?<=\d)[oо]+|[oо]+(?=\d)", re.IGNORECASE)


class Clue(Enum):
    NUMBER = 4, say("its number")
    PAYER = 3, say("the payer's name")
    AMOUNT = 2, say("the amount due")
    NEAR_NUMBER = 1.5, say("a like number")

    def __init__(self, weight: float, label: object) -> None:
        self.weight, self.label = weight, label


class Suggestion(NamedTuple):
    contract: Contract
    clues: list[Clue]


def suggestions(payments: Sequence[InboxEvent]) -> dict[str, list[Suggestion]]:
    """Return the likeliest contracts by payment id, in a few queries for any number of payments."""
    payments = [p for p in payments if p.amount and not p.contract.startswith(CAME_BACK)]
    sent = Remittance.objects.in_bulk([payment.id for payment in payments])
    payments = [
        p for p in payments if p.id not in sent or not read_purpose(sent[p.id].text).other_business
    ]
    sent = {payment.id: sent[payment.id] for payment in payments if payment.id in sent}
    clues = {payment.id: defaultdict[str, set[Clue]](set) for payment in payments}
    for payment, number, clue in (
        *_by_number(payments, sent),
        *_by_payer(sent),
        *_by_amount(payments),
    ):
        clues[payment][number].add(clue)
    numbers = {number for found in clues.values() for number in found}
    issued = Contract.objects.filter(number__among=numbers).exclude(state__status="")
    contracts = issued.select_related("state", "holder").in_bulk()
    return {payment.id: _ranked(payment, clues[payment.id], contracts) for payment in payments}


def _ranked(
    payment: InboxEvent, clues: Mapping[str, set[Clue]], contracts: Mapping[str, Contract]
) -> list[Suggestion]:
    offered, named = [], any(Clue.NUMBER in own for own in clues.values())
    for contract in (contracts[number] for number in sorted(clues.keys() & contracts.keys())):
        own, state = set(clues[contract.number]), contract.state
        expected = (state.instalment, state.arrears - state.credit) if state.next_due_date else ()
        if contract.currency == payment.currency and payment.amount in expected:
            own.add(Clue.AMOUNT)
        if named:
            own.discard(Clue.NEAR_NUMBER)
        if own:
            offered.append(Suggestion(contract, [clue for clue in Clue if clue in own]))
    offered.sort(
        key=lambda each: (-sum(c.weight for c in each.clues), not each.contract.state.next_due_date)
    )
    return offered[:_MOST_OFFERED]


#: A payment's id, a contract's number, and the clue that links them.
_Found = Iterator[tuple[str, str, Clue]]


def _by_number(payments: Sequence[InboxEvent], sent: Mapping[str, Remittance]) -> _Found:
    keys: list[tuple[str, str, Clue]] = []
    for payment in payments:
        texts = [sent[payment.id].text] if payment.id in sent else []
        if not payment.contract.startswith(UNCERTAIN):
            texts.append(payment.contract)
        within = keys_of(*texts[-1:]).union(*map(keys_within, texts))
        keys += ((payment.id, key, Clue.NUMBER) for key in within)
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


def _by_payer(sent: Mapping[str, Remittance]) -> _Found:
    # Banks put the address after the name, between double slashes.
    names = {payment: row.name.partition("//")[0] for payment, row in sent.items()}
    starts = [words for words in map(name_words, names.values()) if len(words) > 1]
    heads = {f"{surname} {first[0]}" for surname, first, *_ in starts}
    near = (Q(name_key__startswith=head, name_key__may_contain=head) for head in heads)
    people = Person.objects.filter(Q(Q(pk=None), *near, _connector=Q.OR))
    parties = Party.objects.filter(person__in=people).exclude(role=Party.Role.BENEFICIARY)
    by_surname = defaultdict(list)
    for name, number in parties.values_list("person__name", "contract")[:_MOST_COMPARED]:
        by_surname[name_words(name)[0]].append((name, number))
    for payment, payer in names.items():
        for name, number in by_surname["".join(name_words(payer)[:1])]:
            if same_name(payer, name):
                yield payment, number, Clue.PAYER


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
