"""Money that names its contract by the printed number. The numbers themselves stay exact."""

import re
from collections.abc import Container, Sequence

from policies.inputs.contract_numbers import keys_of, number_key
from policies.inputs.purposes import LONGEST
from policies.lifecycle.matching import UNCERTAIN
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.models import Contract, InboxEvent
from policies.queries.search import numbers_by_key
from policies.services.inbox.registration import Entry, Payer
from pricing.common.inputs import ID_PATTERN
from pricing.refusals import Refusal

_NUMBER = re.compile(ID_PATTERN)


def lying_under(written: str, money: PremiumPaid | PaymentReversed) -> str:
    """Where it lies unless it is matched. A reversal lies with its payment."""
    if _NUMBER.fullmatch(written):
        return written
    return derived_id(UNCERTAIN, money.reverses if isinstance(money, PaymentReversed) else money.id)


def once_meant(entry: Entry, number: str) -> bool:
    """Whether what it names could have led there, whatever has been issued or voided since."""
    if not (entry.written and isinstance(entry.event, PremiumPaid | PaymentReversed)):
        return False
    if number == lying_under(entry.written, entry.event):
        return True
    printed = Contract.objects.filter(number=number).values_list("printed_number", flat=True)
    return number_key(entry.written) in keys_of(*printed)


def matched(entries: Sequence[Entry | Refusal], issued: Container[str]) -> list[Entry | Refusal]:
    """A contract whose number is the very text stands alone, and costs no query."""
    good = [entry for entry in entries if isinstance(entry, Entry)]
    coming = {entry.contract for entry in good if isinstance(entry.event, Issue)}
    loose = [e for e in good if e.written and e.written not in issued and e.written not in coming]
    if not loose:
        return list(entries)
    found = _printed_as({number_key(entry.written) for entry in loose})
    placed = {id(entry): _placed(entry, found[number_key(entry.written)]) for entry in loose}
    if reversals := {
        id(e): e.event.reverses for e in loose if isinstance(e.event, PaymentReversed)
    }:
        payments = {e.event.id: placed.get(id(e), e).contract for e in reversed(good)}
        stored = InboxEvent.objects.filter(id__among=set(reversals.values()))
        payments |= dict(stored.values_list("id", "contract"))
        for each, payment in reversals.items():
            placed[each] = _beside(placed[each], payments.get(payment))
    return [placed.get(id(entry), entry) for entry in entries]


def _printed_as(keys: set[str]) -> dict[str, set[str]]:
    found = numbers_by_key(keys)
    contracts = Contract.objects.filter(number__among=set().union(*found.values()))
    printed = dict(contracts.values_list("number", "printed_number"))
    return {key: {n for n in found[key] if key in keys_of(printed[n])} for key in keys}


def _placed(entry: Entry, numbers: set[str]) -> Entry:
    if len(numbers) == 1:
        return entry._replace(contract=min(numbers))
    # What can be a contract's own number waits for that very contract.
    if isinstance(entry.event, PaymentReversed) or entry.contract == entry.written:
        return entry
    # A clerk must see what it named.
    payer = entry.payer or Payer()
    payer = payer._replace(text=f"{entry.written} {payer.text}".strip()[:LONGEST])
    return entry._replace(payer=payer, awaits="" if numbers else number_key(entry.written))


def _beside(reversal: Entry, payment_under: str | None) -> Entry:
    if payment_under and payment_under != reversal.contract and once_meant(reversal, payment_under):
        return reversal._replace(contract=payment_under)
    return reversal
