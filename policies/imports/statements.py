"""Bank statements in the 1C exchange format."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from django.utils import timezone

from policies.clock import today
from policies.imports.findings import BadRow, Finding, bad_rows
from policies.imports.payments import Payment, checked_payment
from policies.imports.settlements import PAYOUT_ID, Account, PayoutLines
from policies.services.inbox.registration import Payer
from pricing.common.bank_accounts import BankAccount
from pricing.common.files.cells import NUMERIC_CURRENCIES, bare_amount
from pricing.common.files.records import ReadOptions
from pricing.common.files.sheets import encoding_of, kind_of, lines_of
from pricing.common.inputs import Invalid, parse
from pricing.common.money import to_cents
from pricing.common.refusals import Problem, Refusal, refusal
from pricing.common.spelling import read_date, read_number
from pricing.common.wording import Amount, say

_SIGNATURE = "1cclientbankexchange"
_DOCUMENT, _ACCOUNT, _HEAD = "секциядокумент", "секциярасчсчет", "head"
_ENDS = {"конецдокумента": _DOCUMENT, "конецрасчсчет": _ACCOUNT}
_MOST_KEYS = 500


def is_statement(path: Path, options: ReadOptions) -> bool:
    if kind_of(path) != "text":
        return False
    with encoding_of(path, options.encoding) as encoding:
        first = next(filter(str.strip, lines_of(path, encoding.name)), "")
    return first.strip().lower().startswith(_SIGNATURE)


@dataclass
class _Section:
    kind: str
    row: int
    values: dict[str, str] = field(default_factory=dict)

    def get(self, *keys: str) -> str:
        """The first of these that is filled in."""
        return next(filter(None, (self.values.get(key.lower()) for key in keys)), "")

    def amount(self, key: str) -> Decimal:
        try:
            return read_number(bare_amount(self.get(key)), ".")
        except Invalid as error:
            raise refusal(key, error.message) from None

    def day(self, key: str) -> date:
        try:
            return read_date(self.get(key), today(), timezone.get_default_timezone(), "dmy")
        except Invalid as error:
            raise refusal(key, error.message) from None


def _sections(path: Path, encoding: str) -> Iterator[_Section]:
    """Each account that the file's head names comes as a section of its own."""
    section, row, ended = None, 0, False
    for row, line in enumerate(lines_of(path, encoding), 1):
        name, _, value = (part.strip() for part in line.partition("="))
        key = name.lower().replace("ё", "е")
        if section and (
            key in (_DOCUMENT, _ACCOUNT, "конецфайла") or len(section.values) > _MOST_KEYS
        ):
            raise refusal(
                "", say("The section that begins in row {row} never ends.", row=section.row)
            )
        if key in (_DOCUMENT, _ACCOUNT):
            section, ended = _Section(key, row), False
        elif section and _ENDS.get(key) == section.kind:
            yield section
            section = None
        elif section:
            section.values.setdefault(key, value)
        elif key in _ENDS:
            raise refusal("", say("Row {row} ends a section that never began.", row=row))
        elif key == "расчсчет":
            yield _Section(_HEAD, row, {key: value})
        ended |= key == "конецфайла"
    if not ended:
        raise refusal(
            "", say("The statement is cut short at row {row}: КонецФайла is missing.", row=row)
        )


class _Side(NamedTuple):
    """The keys of money that comes in, or of money that goes out."""

    us: str
    them: str
    moved_on: str

    def ours(self, document: _Section) -> str:
        return document.get(f"{self.us}Счет", f"{self.us}РасчСчет")

    def theirs(self, document: _Section) -> str:
        return document.get(f"{self.them}Счет", f"{self.them}РасчСчет")


_IN = _Side("Получатель", "Плательщик", "ДатаПоступило")
_OUT = _Side("Плательщик", "Получатель", "ДатаСписано")


def _documents(path: Path, encoding: str, ours: set[str], side: _Side) -> Iterator[_Section]:
    for section in _sections(path, encoding):
        if section.kind == _DOCUMENT and side.ours(section) in ours and section.get(side.moved_on):
            yield section


def _purpose(document: _Section) -> str:
    lines = (document.get(f"НазначениеПлатежа{line}") for line in range(1, 7))
    return " ".join((document.get("НазначениеПлатежа") or " ".join(lines)).split())


def _account_of_payer(document: _Section, number: str) -> dict[str, str] | str | None:
    """A bank's own figures are kept as text where they do not make a checked account."""
    bic = document.get("ПлательщикБИК")
    try:
        return parse(BankAccount, {"bic": bic, "number": number}).as_json()
    except Refusal:
        return f"{number} {bic}".strip()[:200] or None


def read_statement(path: Path, options: ReadOptions) -> Iterator[Payment | Finding]:
    with encoding_of(path, options.encoding) as encoding:
        yield from encoding.remarks
        accounts, others, names_a_payout = [], 0, False
        for section in _sections(path, encoding.name):
            if section.kind != _DOCUMENT:
                accounts.append(section)
            else:
                others += 1
                names_a_payout |= bool(PAYOUT_ID.search(_purpose(section)))
        ours = {section.get("РасчСчет") for section in accounts} - {""}
        if not ours:
            raise refusal("", say("The statement does not name our account: РасчСчет is missing."))
        received, seen, reliable = Counter[str](), Counter[bytes](), True
        payouts = PayoutLines()
        # What left comes first, since a bank may list a return above the payment that it undoes.
        for document in _documents(path, encoding.name, ours, _OUT) if names_a_payout else ():
            if not (payout := payouts.named_in(_purpose(document))):
                continue
            try:
                paid = _payment(document, _OUT, seen, options).event
            except Refusal as refused:
                yield from bad_rows(document.row, encoding.explained(refused))
            else:
                others -= 1
                to = Account(_OUT.theirs(document), document.get("ПолучательБИК"))
                yield payouts.debited(document.row, payout, paid, to)
        for document in _documents(path, encoding.name, ours, _IN):
            others -= 1
            try:
                payment = _payment(document, _IN, seen, options)
            except Refusal as refused:
                reliable = False
                yield from bad_rows(document.row, encoding.explained(refused))
                continue
            received[_IN.ours(document)] += payment.event.amount
            payout = payouts.named_in(purpose := payment.purpose or "")
            back = payout and payouts.credited(document.row, payout, payment.event, purpose)
            yield back or payment
    if others:
        yield say(
            "Documents that are not incoming payments, and are left out: {count}.", count=others
        )
    if reliable:
        yield from _check_totals(accounts, received)


def _payment(
    document: _Section, side: _Side, seen: Counter[bytes], options: ReadOptions
) -> Payment:
    amount, day = document.amount("Сумма"), document.day(side.moved_on)
    account, purpose = side.ours(document), _purpose(document)
    theirs = side.theirs(document)
    # Номер repeats among payers and years. The purpose counts by its letters and digits alone,
    # since the DOS encoding has no quotation marks or dashes.
    identity = (
        account,
        theirs,
        document.get("Номер").lstrip("0"),
        document.day("Дата") if document.get("Дата") else "",
        day,
        to_cents(amount),
        "".join(filter(str.isalnum, purpose.casefold())),
    )
    digest = blake2b("\0".join(map(str, identity)).encode(), digest_size=12).digest()
    seen[digest] += 1
    event_id = f"1c-{digest.hex()}" + (f"-{seen[digest]}" if seen[digest] > 1 else "")
    # The sixth to eighth digits of a Russian account number are its currency.
    currency = NUMERIC_CURRENCIES.get(account[5:8]) or (options.currency or "RUB").upper()
    name = document.get("Плательщик1", "Плательщик")
    payer = Payer(name[:200], _account_of_payer(document, theirs), purpose[:1000])
    event = checked_payment(event_id, day, amount, currency)
    return Payment(document.row, event, purpose=purpose, payer=payer)


def _check_totals(accounts: list[_Section], received: Counter[str]) -> Iterator[Finding]:
    """A bank gives an account one section for the period, or one for each day, or both."""
    with_totals = [section for section in accounts if section.get("ВсегоПоступило")]
    if not with_totals:
        yield say("The statement has no totals to check.")
    for account in dict.fromkeys(section.get("РасчСчет") for section in with_totals):
        own = [section for section in with_totals if section.get("РасчСчет") == account]
        stated = [to_cents(section.amount("ВсегоПоступило")) for section in own]
        periods = {
            (section.get("ДатаНачала"), section.get("ДатаКонца") or section.get("ДатаНачала"))
            for section in own
        }
        summed_up = len({first == last for first, last in periods}) > 1 and 2 * max(stated) == sum(
            stated
        )
        total = max(stated) if summed_up else sum(stated)
        if total == received[account]:
            yield say("The total in row {row} agrees.", row=own[0].row)
            continue
        message = say(
            "The total is {stated}, but the rows add up to {found}.",
            stated=Amount(total),
            found=Amount(received[account]),
        )
        yield BadRow(own[0].row, Problem("ВсегоПоступило", "wrong_total", message))
