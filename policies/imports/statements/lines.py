"""A statement's line, in whatever format it came."""

from collections import Counter
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from typing import NamedTuple

from policies.imports.findings import GoodRow, LeftOut
from policies.imports.payments import checked_payment
from policies.lifecycle.events import Event
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.services.inbox.registration import Entry, Payer
from pricing.common.bank_accounts import BankAccount
from pricing.common.files.cells import NUMERIC_CURRENCIES, currency_in
from pricing.common.files.option_names import option
from pricing.common.files.records import ReadOptions
from pricing.common.inputs import Invalid, parse
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, say

#: The prefixes of the ids of each format's lines.
ONE_C, CAMT = "1c-", "camt-"
OUTGOING = say("it is money that went out")


class Counterparty(NamedTuple):
    """A payer or a payee, as a statement writes them."""

    name: str = ""
    account: str = ""
    #: Only a Russian bank's.
    bic: str = ""
    inn: str = ""

    def kept_account(self) -> dict[str, str] | str | None:
        """Return the account to store: a checked one, or text if it fails the checks."""
        if not (self.account or self.bic):
            return None
        is_iban = self.account[:2].isalpha()
        given = {"iban": self.account} if is_iban else {"bic": self.bic, "number": self.account}
        try:
            return parse(BankAccount, given).as_json()
        except Refusal:
            return f"{self.account} {self.bic}".strip()[:200]


class StatementLine(NamedTuple):
    """One movement of money that the bank has booked."""

    row: int
    id: str
    day: date
    amount: Decimal
    currency: str
    incoming: bool
    us: Counterparty
    them: Counterparty
    purpose: str
    #: A structured reference, which may be a contract's number.
    reference: str = ""
    #: The bank's own words, and the references of the order.
    notes: str = ""
    #: The format marks it as a reversal or a return.
    undoes: bool = False
    is_interest: bool = False
    #: The start that the ids of a payment and of its reversal share. Empty if nothing ties the two.
    id_prefix: str = ""

    @property
    def words(self) -> str:
        return " ".join(filter(None, (self.purpose, self.reference, self.notes)))

    @property
    def payer(self) -> Payer:
        return Payer(self.them.name[:200], self.them.kept_account(), self.purpose[:1000])

    def as_payment(self) -> PremiumPaid:
        return checked_payment(self.id, self.day, self.amount, self.currency)

    def in_the_same_format(self, event_id: str) -> bool:
        return event_id.startswith(ONE_C if self.id.startswith(ONE_C) else CAMT)

    def shown(self, contract: str = "") -> tuple[object, ...]:
        signed = self.amount if self.incoming else -self.amount
        return self.id, contract, self.day, signed, self.currency

    def as_row(self, contract: str, event: Event) -> GoodRow:
        return GoodRow(self.row, Entry(contract, event), self.shown(contract))

    def left_out(self, why: Message) -> LeftOut:
        return LeftOut(self.row, why, self.shown())


def letters_of(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def digest_of(*parts: object, size: int = 10) -> str:
    return blake2b("\0".join(map(str, parts)).encode(), digest_size=size).hexdigest()


def numbered(line_id: str, seen: Counter[str]) -> str:
    """Return the id, numbered if it was seen before, since identical lines are two payments."""
    seen[line_id] += 1
    return f"{line_id}-{seen[line_id]}" if seen[line_id] > 1 else line_id


def is_russian(account: str) -> bool:
    return len(account) == 20 and account.isdecimal()


def currency_of(account: str, options: ReadOptions) -> str:
    """Return an account's currency: from digits 6 to 8 of a Russian number, or else the option."""
    if is_russian(account) and account[5:8] in NUMERIC_CURRENCIES:
        return NUMERIC_CURRENCIES[account[5:8]]
    if not options.currency:
        message = say(
            "The currency of the account {account} cannot be told. Give {option}.",
            account=account[:40],
            option=option("--currency"),
        )
        raise refusal("", message)
    try:
        return currency_in(options.currency)
    except Invalid as error:
        raise refusal("--currency", error.message) from None
