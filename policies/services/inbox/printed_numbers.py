"""Money that names its contract by the printed number. The numbers themselves stay exact."""

import re
from collections.abc import Container, Sequence

from policies.inputs.contract_numbers import keys_of, number_key
from policies.inputs.purposes import LONGEST_PURPOSE
from policies.lifecycle.joining.matching import UNCERTAIN
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.models import Contract, InboxEvent
from policies.queries.search import numbers_by_key
from policies.services.inbox.registration import Entry, Payer
from pricing.common.inputs import ID_PATTERN
from pricing.refusals import Refusal

_NUMBER = re.compile(ID_PATTERN)


def holding_number(written: str, money: PremiumPaid | PaymentReversed) -> str:
    """Return the number under which money is stored unless a contract matches it.

    A reversal gets the same number as its payment.
    """
    if _NUMBER.fullmatch(written):
        return written
    return derived_id(UNCERTAIN, money.reverses if isinstance(money, PaymentReversed) else money.id)


def could_refer_to(entry: Entry, number: str) -> bool:
    """Return whether what the sender wrote could have led to this number at any time.

    Contracts that were issued or voided since do not change the answer.
    """
    if not (entry.written and isinstance(entry.event, PremiumPaid | PaymentReversed)):
        return False
    if number == holding_number(entry.written, entry.event):
        return True
    printed = Contract.objects.filter(number=number).values_list("printed_number", flat=True)
    return number_key(entry.written) in keys_of(*printed)


def match_printed_numbers(
    entries: Sequence[Entry | Refusal], issued: Container[str]
) -> list[Entry | Refusal]:
    """Return the entries, with money assigned to the contracts whose printed numbers it gives.

    Money that gives a contract's own number exactly is left as it is, and costs no query.
    """
    good = [entry for entry in entries if isinstance(entry, Entry)]
    coming = {entry.contract for entry in good if isinstance(entry.event, Issue)}
    unknown = [e for e in good if e.written and e.written not in issued and e.written not in coming]
    if not unknown:
        return list(entries)
    found = _contracts_by_printed_key({number_key(entry.written) for entry in unknown})
    placed = {id(entry): _assigned(entry, found[number_key(entry.written)]) for entry in unknown}
    reversals = {id(e): e.event.reverses for e in unknown if isinstance(e.event, PaymentReversed)}
    if reversals:
        payments = {e.event.id: placed.get(id(e), e).contract for e in reversed(good)}
        stored = InboxEvent.objects.filter(id__among=set(reversals.values()))
        payments |= dict(stored.values_list("id", "contract"))
        for each, payment in reversals.items():
            placed[each] = _with_its_payment(placed[each], payments.get(payment))
    return [placed.get(id(entry), entry) for entry in entries]


def _contracts_by_printed_key(keys: set[str]) -> dict[str, set[str]]:
    """Return, for each key, the contracts whose printed number has that key."""
    found = numbers_by_key(keys)
    contracts = Contract.objects.filter(number__among=set().union(*found.values()))
    printed = dict(contracts.values_list("number", "printed_number"))
    return {key: {n for n in found[key] if key in keys_of(printed[n])} for key in keys}


def _assigned(entry: Entry, numbers: set[str]) -> Entry:
    """Assign the entry to the only one of these contracts, or else keep it as unmatched money."""
    if len(numbers) == 1:
        return entry._replace(contract=min(numbers))
    # Text that could be a contract's own number waits for a contract with exactly that number.
    if isinstance(entry.event, PaymentReversed) or entry.contract == entry.written:
        return entry
    # What the sender wrote goes into the purpose, where a clerk will see it.
    payer = entry.payer or Payer()
    payer = payer._replace(text=f"{entry.written} {payer.text}".strip()[:LONGEST_PURPOSE])
    return entry._replace(payer=payer, awaits="" if numbers else number_key(entry.written))


def _with_its_payment(reversal: Entry, payment_under: str | None) -> Entry:
    """Put a reversal under its payment's number, if what its sender wrote could mean it."""
    if (
        payment_under
        and payment_under != reversal.contract
        and could_refer_to(reversal, payment_under)
    ):
        return reversal._replace(contract=payment_under)
    return reversal
