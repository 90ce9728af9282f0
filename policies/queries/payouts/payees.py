"""Who a payout goes to, and at which account."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.db.models.fields.json import KT

from policies.lifecycle.obligations import Payee
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import InboxEvent, Person, RefundAccount, Remittance, StoredPayout, StoredState
from policies.models.fields import digits
from pricing.common.language import in_words
from pricing.refusals import refusal
from pricing.wording import Message, Value, listed, money, say

#: Free text with fewer digits cannot hold the number of an account.
_FEWEST_DIGITS = 8
_PARTS: dict[str, Value] = {
    "iban": "IBAN",
    "number": "",
    "bic": say("BIC"),
    "bank_name": "",
    "bank_city": "",
    "correspondent_account": say("corr. account"),
    "inn": say("INN"),
    "name_for_bank": say("in the name of"),
}


_ACCOUNT_NUMBER = re.compile(r"\b(?:[0-9]{20}|[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30})\b")


class Recipient(NamedTuple):
    name: str = ""
    #: A `BankAccount`, whose check digits were proved.
    account: Mapping[str, str] | None = None
    #: Free text, which nothing has checked.
    details: str = ""

    @classmethod
    def of(cls, name: str, account: Any) -> "Recipient":
        """Return the recipient at a stored account, which is a checked one or text."""
        return cls(name, details=account) if isinstance(account, str) else cls(name, account)

    @property
    def account_or_text(self) -> Mapping[str, str] | str:
        return self.account or self.details

    @property
    def numbers(self) -> set[str]:
        """The account's number or IBAN, or whatever looks like one in the text."""
        if self.account:
            return {self.account[part] for part in ("number", "iban") if part in self.account}
        return set(_ACCOUNT_NUMBER.findall(self.details))

    @property
    def name_for_bank(self) -> str:
        return (self.account or {}).get("name_for_bank", self.name)

    @property
    def has_account(self) -> bool:
        return bool(self.account) or len(digits(self.details)) >= _FEWEST_DIGITS

    @property
    def words(self) -> Value:
        if (account := self.account) is None:
            return self.details
        return listed(
            Message("{name} {code}", {"name": name, "code": code}) if name else code
            for part, name in _PARTS.items()
            if (code := account.get(part))
        )

    @property
    def as_text(self) -> str:
        """Return the account in the reader's language."""
        return in_words(self.words)


def payers(payments: Iterable[str]) -> dict[str, Recipient]:
    kept = Remittance.objects.filter(payment__among=[*filter(None, payments)])
    return {row.payment: Recipient.of(row.name, row.account) for row in kept}


def given_for_refunds(payments: Iterable[str]) -> dict[str, Recipient]:
    """Return the latest account that was given for each of these payments' refunds, if any was."""
    given = RefundAccount.objects.filter(payment__among=[*filter(None, payments)]).order_by("pk")
    return {row.payment: Recipient(row.name, row.account) for row in given}


def refunds_go_to(payments: Iterable[str]) -> dict[str, Recipient]:
    """Return where each payment's refunds go: back to where it came from, unless told otherwise."""
    payments = list(payments)
    return payers(payments) | given_for_refunds(payments)


def subject_of_payer(payment: str) -> str:
    """Return the subject under which the audit trail lists this payment's payer."""
    return f"payer {payment}"


def of_person(person: Person) -> Recipient:
    return Recipient(str(person), person.account, person.bank_details)


def recipients(payouts: Iterable[StoredPayout]) -> dict[str, Recipient]:
    """Return who would get each payout today, by its id. Load the payouts with their payees."""
    payouts = list(payouts)
    sent_by = refunds_go_to(payout.payment for payout in payouts)
    return {
        payout.id: of_person(payout.payee)
        if payout.payee
        else sent_by.get(payout.payment, Recipient())
        for payout in payouts
    }


def person_named(reference: str) -> int:
    if person := Person.objects.filter(reference=reference).first():
        return person.pk
    raise refusal("of", say("No person has this reference."), "not_found")


def debtor_named(text: str) -> Payee:
    """Return the person with this reference, or else the payer of the payment with this id."""
    if person := Person.objects.filter(reference=text).first():
        return Payee(person.pk)
    if InboxEvent.objects.filter(id=text, type=PremiumPaid.type).exists():
        return Payee(payment=text)
    raise refusal(
        "debtor", say("No person has this reference, and no payment this id."), "not_found"
    )


class NamedDebt(NamedTuple):
    #: The value that names this debtor in an event's `debtor`.
    key: str
    name: Message | str
    currency: str
    cents: int

    @property
    def words(self) -> Message:
        return listed([self.name, money(self.cents, self.currency)])


def debts_of(stored: StoredState) -> list[NamedDebt]:
    """Return the contract's debts, one for each debtor and currency.

    A holder who was overpaid and also has negative credit has one debt.
    """
    owed = Counter[tuple[int | None, str, str]]()
    for person, payment, currency, cents in stored.debts or ():
        debtor = person
        if not person and not payment:
            debtor = stored.contract.holder_id
        owed[debtor, payment, currency] += cents
    people = Person.objects.in_bulk([person for person, _, _ in owed if person])
    debts = []
    for (person, payment, currency), cents in owed.items():
        if person:
            debts.append(NamedDebt(people[person].reference, str(people[person]), currency, cents))
        else:
            payer = say("The payer of {payment}", payment=payment)
            debts.append(NamedDebt(payment, payer, currency, cents))
    return debts


def with_these_accounts(people: QuerySet[Person], to: Iterable[Recipient]) -> QuerySet[Person]:
    """Return those of the people whose account has the number of a recipient's."""
    numbers = {number for each in to for number in each.numbers}
    alike = Q(number__among=numbers) | Q(iban__among=numbers)
    return people.alias(number=KT("account__number"), iban=KT("account__iban")).filter(alike)
