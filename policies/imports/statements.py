"""Bank statements in the 1C exchange format."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from pathlib import Path

from django.utils import timezone

from policies.clock import today
from policies.imports.findings import BadRow, Finding, bad_rows
from policies.imports.payments import Payment, checked_payment
from pricing.common.files.cells import NUMERIC_CURRENCIES, bare_amount
from pricing.common.files.records import ReadOptions
from pricing.common.files.sheets import encoding_of, kind_of, lines_of
from pricing.common.inputs import Invalid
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


def read_statement(path: Path, options: ReadOptions) -> Iterator[Payment | Finding]:
    with encoding_of(path, options.encoding) as encoding:
        yield from encoding.remarks
        accounts = [s for s in _sections(path, encoding.name) if s.kind != _DOCUMENT]
        ours = {section.get("РасчСчет") for section in accounts} - {""}
        if not ours:
            raise refusal("", say("The statement does not name our account: РасчСчет is missing."))
        received, seen, others, reliable = Counter[str](), Counter[bytes](), 0, True
        for document in (s for s in _sections(path, encoding.name) if s.kind == _DOCUMENT):
            account = document.get("ПолучательСчет", "ПолучательРасчСчет")
            if account not in ours or not document.get("ДатаПоступило"):
                others += 1
                continue
            try:
                payment = _payment(document, account, seen, options)
            except Refusal as refused:
                reliable = False
                yield from bad_rows(document.row, encoding.explained(refused))
            else:
                received[account] += payment.event.amount
                yield payment
    if others:
        yield say(
            "Documents that are not incoming payments, and are left out: {count}.", count=others
        )
    if reliable:
        yield from _check_totals(accounts, received)


def _payment(
    document: _Section, account: str, seen: Counter[bytes], options: ReadOptions
) -> Payment:
    amount, day = document.amount("Сумма"), document.day("ДатаПоступило")
    lines = (document.get(f"НазначениеПлатежа{line}") for line in range(1, 7))
    purpose = " ".join((document.get("НазначениеПлатежа") or " ".join(lines)).split())
    # Номер repeats among payers and years. The purpose counts by its letters and digits alone,
    # since the DOS encoding has no quotation marks or dashes.
    identity = (
        account,
        document.get("ПлательщикСчет", "ПлательщикРасчСчет"),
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
    payer = document.get("Плательщик1", "Плательщик")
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
