"""Payees who owe money that no set-off reaches: on another contract, or under another record."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from policies.lifecycle.rules.money_out import PayeesNamed
from policies.models import InboxEvent, Party, Person, Remittance, StoredPayout, StoredState
from policies.queries.payouts.payees import Recipient, with_these_accounts
from policies.queries.people.deaths import twins_of
from pricing.common.names import same_name

#: A person's id, or the numbers of an account.
_Sign = int | tuple[str, ...]


class DebtElsewhere(NamedTuple):
    contract: str
    cents: int
    currency: str


def owing_elsewhere(
    payouts: Sequence[StoredPayout], recipients: Mapping[str, Recipient]
) -> dict[str, list[DebtElsewhere]]:
    """Return, by a payout's id, what is still owed by anyone who stands for its payee.

    That is the payee, the person whose heir they are, a twin of either, or the same account. On the
    payout's own contract, the same name is enough.
    """
    in_debt = StoredState.objects.filter(debts__isnull=False).values("number")
    suspects = Person.current().filter(
        pk__in=Party.objects.filter(contract__in=in_debt).values("person")
    )
    if not in_debt.exists():
        return {payout.id: [] for payout in payouts}
    people = _payees_and_testators(payouts)
    twins = twins_of(set[int]().union(*people.values()), suspects)
    parties = Party.objects.filter(contract__among={payout.contract for payout in payouts})
    names = defaultdict[str, dict[int, str]](dict)
    for number, person, name in parties.values_list("contract", "person", "person__name"):
        names[number][person] = name
    debts = _debts_by_debtor(
        {
            *(person for own in names.values() for person in own),
            *with_these_accounts(suspects, recipients.values()).values_list("pk", flat=True),
        }.union(*twins.values())
    )
    found = {}
    for payout in payouts:
        signs = set(_signs(None, recipients[payout.id].account))
        for person in people[payout.id]:
            signs |= {person, *twins.get(person, ())}
        name = recipients[payout.id].name
        namesakes = (pk for pk, other in names[payout.contract].items() if same_name(name, other))
        here = {d for pk in namesakes for d in debts.get(pk, ()) if d.contract == payout.contract}
        owed = here | {debt for sign in signs for debt in debts.get(sign, ())}
        found[payout.id] = sorted(owed)
    return found


def _payees_and_testators(payouts: Sequence[StoredPayout]) -> dict[str, set[int]]:
    """Return, by a payout's id, its payee and the person from whom they inherit it."""
    namings = InboxEvent.objects.filter(
        id__among={payout.named_by for payout in payouts}, type=PayeesNamed.type
    )
    of = {row.id: event.of for row in namings if isinstance(event := row.event, PayeesNamed)}
    return {p.id: {each for each in (p.payee_id, of.get(p.named_by)) if each} for p in payouts}


def _debts_by_debtor(people: set[int]) -> dict[_Sign, set[DebtElsewhere]]:
    """Return the debts on these people's contracts."""
    theirs = Party.objects.filter(person__among=people).values("contract")
    states = StoredState.objects.filter(debts__isnull=False, number__in=theirs)
    owed = [
        (DebtElsewhere(number, cents, currency), person or (None if payment else holder), payment)
        for number, holder, debts in states.values_list("number", "contract__holder", "debts")
        for person, payment, currency, cents in debts or ()
    ]
    debtors = Person.objects.in_bulk([person for _, person, _ in owed if person])
    sent = Remittance.objects.in_bulk([payment for _, _, payment in owed if payment])
    found = defaultdict(set)
    for debt, person, payment in owed:
        debtor = debtors.get(person) if person else sent.get(payment)
        for sign in _signs(person, debtor.account if debtor else None):
            found[sign].add(debt)
    return found


def _signs(person: int | None, account: Any) -> Iterator[_Sign]:
    """Yield what a debtor is known by. A payer's account may be mere text, which tells nothing."""
    if person:
        yield person
    if account and isinstance(account, Mapping):
        yield (account["iban"],) if account.get("iban") else (account["bic"], account["number"])
