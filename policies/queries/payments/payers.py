"""Whom the book knows a payer as: a party, an earlier payer or a debtor."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from django.db.models import Expression, OuterRef, Q, QuerySet, Subquery, TextField, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce, Left, StrIndex, Substr

from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.sources import account_digest
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, Party, Person, Remittance, StoredState
from pricing.common.names import name_words, same_name

Account = Mapping[str, str] | str | None
_A_BANK = re.compile(r"банка?\b|bank\b|\bнко\b|почта россии", re.IGNORECASE)
_NO_NAME = re.compile(
    r"\(.*?\)|\bр/с.*|\b(?:ип|инн|индивидуальный предприниматель)\b|\d+", re.IGNORECASE
)
_ACCOUNT = re.compile(r"\b\d{20}\b|\b[A-Z]{2}\d\d[A-Z\d]{11,30}\b")
_MOST_WORDS = 4


class Identity(NamedTuple):
    """Who paid, or a person to compare a payer with. Either part may be empty."""

    #: As it was sent.
    name: str = ""
    #: Only the person's own, and never a go-between's.
    account: str = ""

    @classmethod
    def of(cls, name: str, account: Account) -> "Identity":
        if isinstance(account, Mapping):
            account = account.get("number") or account.get("iban")
        own = filter(account_digest, _ACCOUNT.findall((account or "").upper()))
        return cls(name, next(own, ""))

    @property
    def own_name(self) -> str:
        return _own_name(self.name)

    def is_same(self, other: "Identity") -> bool:
        if self.account and self.account == other.account:
            return True
        one, two = self.own_name, other.own_name
        return bool(one and two) and same_name(one, two) and _initials_agree(one, two)


@lru_cache(maxsize=4096)
def _own_name(sent: str) -> str:
    """Return the name without the bank before it, the address after it, or a trader's title."""
    first, second, *_ = *sent.split("//"), ""
    name = second if _A_BANK.search(first) else first
    return " ".join(_NO_NAME.sub(" ", name).split())


def _initials_agree(one: str, other: str) -> bool:
    """Tell whether initials stand in the order of the names: М. И. is not И. М."""
    short, full = sorted(
        map(name_words, (one, other)), key=lambda words: min(map(len, words or [""]))
    )
    surname = next((word for word in short if len(word) > 1), None)
    if surname is None or all(len(word) > 1 for word in short):
        return True
    letters = ([word[0] for word in words if word != surname] for words in (short, full))
    return surname in full and all(a == b for a, b in zip(*letters, strict=False))


def _person(name: str, account: Account, details: str) -> Identity:
    return Identity.of(name, account or details)


def parties_to(numbers: Collection[str]) -> dict[str, set[Identity]]:
    rows = Party.objects.filter(contract__among=numbers).values_list(
        "contract", "person__name", "person__account", "person__bank_details"
    )
    found = defaultdict(set)
    for number, name, account, details in rows:
        found[number].add(_person(name, account, details))
    return found


def _applied_payments() -> QuerySet[InboxEvent]:
    return InboxEvent.objects.filter(type=PremiumPaid.type, status=EventStatus.APPLIED)


def payers_of(numbers: Collection[str]) -> dict[str, dict[Identity, date]]:
    """Return who has paid for each contract, with the day of their first payment."""
    rows = _applied_payments().filter(contract__among=numbers)
    payments = {
        id_: (number, day)
        for id_, number, day in rows.values_list("id", "contract", "effective_date")
    }
    sent = Remittance.objects.filter(payment__among=payments)
    found: dict[str, dict[Identity, date]] = defaultdict(dict)
    for payment, name, account in sent.values_list("payment", "name", "account"):
        (number, day), payer = payments[payment], Identity.of(name, account)
        found[number][payer] = min(day, found[number].get(payer, day))
    return found


def _account_number() -> Expression:
    """Return the number in the column `account`: a checked one, or the start of a text."""
    in_text = Substr(Cast("account", TextField()), 2, 20)
    return Coalesce(KT("account__number"), KT("account__iban"), in_text, output_field=TextField())


def _accounts(payers: Iterable[Identity]) -> set[str]:
    return {payer.account for payer in payers} - {""}


def _heads(payer: Identity) -> set[str]:
    """Return how the payer's stored name may begin: with a word, and the next one's initial."""
    words = name_words(payer.own_name)[:_MOST_WORDS]
    return {f"{word} {other[0]}" for word, other in permutations(words, 2) if len(word) > 1}


def contracts_with_party(payers: Collection[Identity]) -> dict[Identity, set[str]]:
    """Return the contracts to which each payer is a party, other than as a beneficiary.

    One pass over the people serves all the payers.
    """
    sought = defaultdict(list)
    for payer in payers:
        for mark in (_heads(payer) | {payer.account}) - {""}:
            sought[mark].append(payer)
    people = Person.objects.alias(
        head=Left("name_key", StrIndex("name_key", Value(" ")) + 1), number=_account_number()
    ).filter(Q(head__among=sought) | Q(number__among=_accounts(payers)))
    rows = (
        Party.objects.filter(person__in=people)
        .exclude(role=Party.Role.BENEFICIARY)
        .values_list("contract", "person__name", "person__account", "person__bank_details")
    )
    found = defaultdict(set)
    for number, name, account, details in rows if sought else ():
        person = _person(name, account, details)
        for payer in {
            p for mark in (*_heads(person), person.account) for p in sought.get(mark, ())
        }:
            if payer.is_same(person):
                found[payer].add(number)
    return found


def contracts_paid_by(payers: Collection[Identity]) -> dict[Identity, set[str]]:
    """Return the contracts that have money from each payer's account, or under their name.

    One pass over the remittances serves all the payers.
    """
    names = {payer: _spellings(payer) for payer in payers}
    sought, accounts = set[str]().union(*names.values()), _accounts(payers)
    contract = _applied_payments().filter(id=OuterRef("payment")).values("contract")
    rows = (
        Remittance.objects.annotate(number=_account_number())
        .filter(Q(name__among=sought) | Q(number__among=accounts))
        .values_list("name", "number", Subquery(contract))
        .distinct()
    )
    by_name, by_account = defaultdict(set), defaultdict(set)
    for name, account, number in rows if sought or accounts else ():
        if number:
            by_name[name].add(number)
            by_account[account].add(number)
    by_account.pop("", None)
    return {
        payer: by_account[payer.account].union(*(by_name[name] for name in names[payer]))
        for payer in payers
    }


def _spellings(payer: Identity) -> set[str]:
    own = payer.own_name
    return {payer.name, own, own.upper(), own.title()} if own else set()


class OpenDebt(NamedTuple):
    contract: str
    debtor: Identity
    #: The value that names this debtor in an event's `debtor`.
    key: str


def debts(numbers: Collection[str] | None = None) -> Iterator[OpenDebt]:
    """Yield the debts that a payment towards `debt` can repay, of these contracts or of all.

    Negative credit is not among them, since any payment makes that good.
    """
    states = StoredState.objects.filter(debts__isnull=False)
    if numbers is not None:
        states = states.filter(number__among=numbers)
    owed = [
        (number, person, payment)
        for number, own_currency, each in states.values_list(
            "number", "contract__currency", "debts"
        )
        for person, payment, currency, _ in each or ()
        if currency == own_currency
    ]
    people = Person.objects.in_bulk([person for _, person, _ in owed if person])
    sent = Remittance.objects.in_bulk([payment for _, _, payment in owed if payment])
    for number, person_id, payment in owed:
        if person := people.get(person_id):
            debtor = _person(person.name, person.account, person.bank_details)
            yield OpenDebt(number, debtor, person.reference)
        elif payment in sent:
            yield OpenDebt(number, Identity.of(sent[payment].name, sent[payment].account), payment)
