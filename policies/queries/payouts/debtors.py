"""Payees who owe money on another contract, which no set-off reaches."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from policies.models import Party, Person, Remittance, StoredPayout, StoredState
from policies.queries.payouts.payees import Recipient

#: A person's id, or the numbers of an account.
_Sign = int | tuple[str, ...]


def owing_elsewhere(
    payouts: Sequence[StoredPayout], recipients: Mapping[str, Recipient]
) -> dict[str, list[str]]:
    """Return, by a payout's id, the other contracts on which its payee or its account owes.

    It looks at the contracts that share a person with the payout's own.
    """
    owed_on = _contracts_by_debtor({payout.contract for payout in payouts})
    found = {}
    for payout in payouts:
        signs = _signs(payout.payee_id, recipients[payout.id].account)
        numbers = {number for sign in signs for number in owed_on.get(sign, ())}
        found[payout.id] = sorted(numbers - {payout.contract})
    return found


def _contracts_by_debtor(numbers: set[str]) -> dict[_Sign, set[str]]:
    parties = Party.objects.filter(contract__among=numbers).values("person")
    related = Party.objects.filter(person__in=parties).values("contract")
    states = StoredState.objects.filter(debts__isnull=False, number__in=related)
    owed = [
        (number, person or (None if payment else holder), payment)
        for number, holder, debts in states.values_list("number", "contract__holder", "debts")
        for person, payment, _, _ in debts or ()
    ]
    people = Person.objects.in_bulk([person for _, person, _ in owed if person])
    sent = Remittance.objects.in_bulk([payment for _, _, payment in owed if payment])
    found = defaultdict(set)
    for number, person, payment in owed:
        debtor = people.get(person) if person else sent.get(payment)
        for sign in _signs(person, debtor.account if debtor else None):
            found[sign].add(number)
    return found


def _signs(person: int | None, account: Any) -> Iterator[_Sign]:
    """Yield what a debtor is known by. A payer's account may be mere text, which tells nothing."""
    if person:
        yield person
    if account and isinstance(account, Mapping):
        yield (account["iban"],) if account.get("iban") else (account["bic"], account["number"])
