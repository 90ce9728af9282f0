"""A statement's line, in whatever format it came."""

from collections import Counter
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from typing import NamedTuple

from policies.imports.findings import GoodRow, LeftOut
from policies.imports.payments import checked_payment
from policies.inputs.purposes import PAYOUT_ID
from policies.lifecycle.events import Event
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.sources import Source, account_digest
from policies.models.fields import ID_LENGTH
from policies.services.inbox.bank_lines import KeptLine, LineRecord
from policies.services.inbox.registration import Entry, Payer
from pricing.common.bank_accounts import BankAccount
from pricing.common.files.cells import NUMERIC_CURRENCIES, currency_in
from pricing.common.files.option_names import option
from pricing.common.files.records import ReadOptions
from pricing.common.inputs import Invalid, parse
from pricing.money import to_cents
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, say

#: The prefixes of the ids of each format's lines.
ONE_C, CAMT = "1c-", "camt-"
_GAINED = ("reference", "one_c_id", "camt_id", "party", "words", "order")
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
    #: The reference that the payer gave the order.
    order: str = ""
    #: The cents that the bank took out of it, which `amount` includes.
    charge: int = 0
    #: The bank's reference of the entry.
    bank_reference: str = ""
    #: For a part of a batch: the id of the first part, and the booked cents of the whole entry.
    entry: str = ""
    entry_cents: int | None = None
    #: The entry lists no transaction, and it may say that it is a batch.
    is_brief: bool = False
    is_a_batch: bool = False
    #: It tells the statements of one file apart. The pages of one statement share it.
    statement: str = ""
    page: str = ""
    #: What is known of this line from earlier imports.
    known: KeptLine | None = None
    #: The id of the lump in a 1C statement that this part replaces.
    replaces: str | None = None

    @property
    def key(self) -> str:
        return line_key(self.id, incoming=self.incoming)

    @property
    def is_camt(self) -> bool:
        return self.id.startswith(CAMT)

    @property
    def source(self) -> Source:
        return Source.CAMT if self.is_camt else Source.ONE_C

    @property
    def cents(self) -> int:
        """The amount before the bank's charge. A debit's is below zero."""
        return to_cents(self.amount) if self.incoming else -to_cents(self.amount)

    @property
    def booked(self) -> int:
        return self.cents - self.charge

    @property
    def payouts(self) -> list[str]:
        return payout_ids_in(f"{self.purpose} {self.reference} {self.notes}")

    @property
    def words(self) -> str:
        return " ".join(f"{self.purpose} {self.reference} {self.notes}".split())

    @property
    def payer(self) -> Payer:
        return Payer(self.them.name[:200], self.them.kept_account(), self.purpose[:1000])

    def as_payment(self) -> PremiumPaid:
        return checked_payment(self.id, self.day, self.amount, self.currency)

    def as_kept(self, fate: str = "", event: str = "") -> KeptLine:
        return KeptLine(
            self.key,
            self.us.account[:ID_LENGTH],
            self.day,
            self.booked,
            self.currency,
            fate,
            event,
            self.charge,
            self.bank_reference,
            one_c_id=self.replaces if self.is_camt else self.id,
            camt_id=self.id if self.is_camt else None,
            party=account_digest(self.them.account),
            words=words_digest(self.purpose),
            order=order_in(self.id_prefix) if self.incoming or self.undoes else "",
            entry=self.entry,
            entry_amount=self.entry_cents,
            page=self.page,
        )

    def record(self, fate: str, event: str = "") -> LineRecord:
        """Return the line to store. One that is known only gains what it lacked."""
        own, known = self.as_kept(str(fate), event), self.known
        if known is None:
            return LineRecord(
                own, them=None if event else self.payer._replace(text=self.words[:1000])
            )
        gained = {name: getattr(own, name) for name in _GAINED if not getattr(known, name)}
        line = known._replace(fate=own.fate, event=event, page=own.page or known.page, **gained)
        # What an earlier release stored has no account, and no line yet.
        if not known.account:
            line = line._replace(
                account=own.account, entry=own.entry, entry_amount=own.entry_amount
            )
            return LineRecord(line._replace(amount=own.amount, charge=known.amount - own.amount))
        return LineRecord(line, known)

    def shown(self, contract: str = "") -> tuple[object, ...]:
        signed = self.amount if self.incoming else -self.amount
        return self.id, contract, self.day, signed, self.currency, self.them.name, self.words

    def as_row(self, contract: str, event: Event) -> GoodRow:
        return GoodRow(self.row, Entry(contract, event), self.shown(contract))

    def left_out(self, why: Message) -> LeftOut:
        return LeftOut(self.row, why, self.shown())


def letters_of(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def digest_of(*parts: object, size: int = 10) -> str:
    return blake2b("\0".join(map(str, parts)).encode(), digest_size=size).hexdigest()


def line_key(line_id: str, *, incoming: bool) -> str:
    """Return the id under which a line is kept. In 1C a debit may have a credit's id."""
    return line_id if incoming else f"{line_id}-out"


def words_digest(purpose: str) -> str:
    return digest_of(letters, size=4) if (letters := letters_of(purpose)) else ""


def order_in(camt_id: str) -> str:
    """Return the start of the digest that a payment's id shares with its reversal's."""
    return camt_id.removeprefix(CAMT)[:16]


def camt_ending(day: date, cents: int, reference: str, them: Counterparty, letters: str) -> str:
    """Return the digest that ends the id of a camt line."""
    return digest_of(day, cents, reference, them.account or letters_of(them.name), letters)


def payout_ids_in(text: str) -> list[str]:
    """Return the ids of payouts in the text, even one that a line break cuts in two."""
    return list(dict.fromkeys(PAYOUT_ID.findall(text.lower().replace("\n", ""))))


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
