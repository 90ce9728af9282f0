"""Bank statements in the 1C exchange format."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from django.utils import timezone

from policies.imports.findings import BadRow, Finding, LeftOut, bad_rows, wrong_total
from policies.imports.payments import Payment
from policies.imports.statements.lines import (
    ONE_C,
    OUTGOING,
    Counterparty,
    StatementLine,
    currency_of,
    digest_of,
    letters_of,
    numbered,
    payout_ids_in,
)
from policies.imports.statements.meanings import classify_lines
from policies.imports.statements.settlements import payout_named_by
from policies.inputs.purposes import PAYOUT_ID
from policies.models.fields import ID_LENGTH
from policies.services.inbox.bank_lines import DaysCovered
from pricing.common.clock import today
from pricing.common.files.cells import bare_amount
from pricing.common.files.records import ReadOptions
from pricing.common.files.sheets import Encoding, encoding_of, kind_of, lines_of
from pricing.common.inputs import Invalid
from pricing.common.spelling import read_date, read_number
from pricing.money import to_cents
from pricing.refusals import Refusal, refusal
from pricing.wording import say

_SIGNATURE = "1cclientbankexchange"
_DOCUMENT, _ACCOUNT, _HEAD = "секциядокумент", "секциярасчсчет", "head"
_ENDS = {"конецдокумента": _DOCUMENT, "конецрасчсчет": _ACCOUNT}
_PERIOD = ("датаначала", "датаконца")
_MOST_KEYS = 500


def is_one_c(path: Path, options: ReadOptions) -> bool:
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
        """Return the value of the first of these keys that is filled in, or empty text."""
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
    """Yield the file's sections. Each account that its head names comes as a section too."""
    section, row, ended, period = None, 0, False, dict[str, str]()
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
        elif key in _PERIOD:
            period[key] = value
        elif key == "расчсчет":
            yield _Section(_HEAD, row, period | {key: value})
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


_IN = _Side("Получатель", "Плательщик", "ДатаПоступило")
_OUT = _Side("Плательщик", "Получатель", "ДатаСписано")


def _account(document: _Section, role: str) -> str:
    return document.get(f"{role}Счет", f"{role}РасчСчет")


def _party(document: _Section, role: str) -> Counterparty:
    name, account = document.get(f"{role}1", role), _account(document, role)
    return Counterparty(name, account, document.get(f"{role}БИК"), document.get(f"{role}ИНН"))


def _purpose(document: _Section) -> str:
    lines = (document.get(f"НазначениеПлатежа{line}") for line in range(1, 7))
    pieces = [whole] if (whole := document.get("НазначениеПлатежа")) else lines
    return "\n".join(" ".join(piece.split()) for piece in pieces if piece)


def read_one_c(path: Path, options: ReadOptions) -> Iterator[Payment | Finding]:
    with encoding_of(path, options.encoding) as encoding:
        yield from encoding.remarks
        accounts, names_a_payout = [], False
        for section in _sections(path, encoding.name):
            if section.kind != _DOCUMENT:
                accounts.append(section)
            else:
                names_a_payout |= bool(PAYOUT_ID.search(_purpose(section)))
        ours = {section.get("РасчСчет") for section in accounts} - {""}
        if not ours:
            raise refusal("", say("The statement does not name our account: РасчСчет is missing."))
        statement = _Statement(path, encoding, options, ours)
        # The order in which lines are read is part of twins' ids.
        debits = statement.debits_of_payouts() if names_a_payout else ()
        yield from classify_lines(chain(debits, statement.the_rest(accounts)), ours)


@dataclass
class _Statement:
    path: Path
    encoding: Encoding
    options: ReadOptions
    ours: set[str]
    seen: Counter[str] = field(default_factory=Counter)
    #: A debit that names no payout of the book must not change the id of a credit that is its twin.
    strays: Counter[str] = field(default_factory=Counter)
    #: The days of each account's lines.
    days: dict[str, set[date]] = field(default_factory=lambda: defaultdict(set))

    def _documents(self) -> Iterator[_Section]:
        return (s for s in _sections(self.path, self.encoding.name) if s.kind == _DOCUMENT)

    def _moved(self, document: _Section, side: _Side) -> bool:
        return _account(document, side.us) in self.ours and bool(document.get(side.moved_on))

    def _pays_a_payout(self, document: _Section) -> bool:
        return self._moved(document, _OUT) and bool(PAYOUT_ID.search(_purpose(document)))

    def debits_of_payouts(self) -> Iterator[StatementLine | Finding]:
        for document in filter(self._pays_a_payout, self._documents()):
            is_in_the_book = payout_named_by(payout_ids_in(_purpose(document)))
            seen = self.seen if is_in_the_book else self.strays
            yield from self._line(document, _OUT, seen)

    def the_rest(self, accounts: list[_Section]) -> Iterator[StatementLine | Finding]:
        received, reliable = Counter[str](), True
        for document in self._documents():
            if self._moved(document, _IN):
                for found in self._line(document, _IN, self.seen):
                    if isinstance(found, StatementLine):
                        received[found.us.account] += to_cents(found.amount)
                    reliable &= isinstance(found, StatementLine)
                    yield found
            elif not self._moved(document, _OUT):
                yield self._left_out(document)
            if self._moved(document, _OUT) and not self._pays_a_payout(document):
                yield from self._line(document, _OUT, self.strays)
        if reliable:
            yield from _check_totals(accounts, received)
        yield from self._periods(accounts)

    def _periods(self, accounts: list[_Section]) -> Iterator[DaysCovered]:
        """Yield the days that each account's sections state, or else those of its lines."""
        unstated = dict(self.days)
        for section in accounts:
            account = section.get("РасчСчет")
            with suppress(Refusal):
                days = [min(section.day(key), today()) for key in _PERIOD if section.get(key)]
                if account and days:
                    unstated.pop(account, None)
                    yield DaysCovered(account[:ID_LENGTH], min(days), max(days))
        for account, own in unstated.items():
            yield DaysCovered(account[:ID_LENGTH], min(own), max(own))

    def _left_out(self, document: _Section) -> LeftOut:
        side = _IN
        if _account(document, _IN.us) in self.ours:
            why = say("the bank has not credited it: ДатаПоступило is empty")
        elif _account(document, _OUT.us) in self.ours:
            why, side = OUTGOING, _OUT
        else:
            why = say("neither of its accounts is ours")
        day, amount = document.get(_OUT.moved_on, "Дата"), document.get("Сумма")
        them = _party(document, side.them)
        shown = ("", "", day[:40], amount[:40], "", them.name, _purpose(document))
        return LeftOut(document.row, why, shown)

    def _line(
        self, document: _Section, side: _Side, seen: Counter[str]
    ) -> Iterator[StatementLine | Finding]:
        us, them = _party(document, side.us), _party(document, side.them)
        currency, purpose = currency_of(us.account, self.options), _purpose(document)
        try:
            amount, day = document.amount("Сумма"), document.day(side.moved_on)
            written_on = document.day("Дата") if document.get("Дата") else ""
        except Refusal as refused:
            yield from bad_rows(document.row, self.encoding.explained(refused))
            return
        # Номер repeats among payers and years. The purpose counts by its letters and digits alone,
        # since the DOS encoding has no quotation marks or dashes.
        identity = (
            us.account,
            them.account,
            document.get("Номер").lstrip("0"),
            written_on,
            day,
            to_cents(amount),
            letters_of(purpose),
        )
        line_id = numbered(ONE_C + digest_of(*identity, size=12), seen)
        self.days[us.account].add(day)
        line = StatementLine(
            document.row, line_id, day, amount, currency, side is _IN, us, them, purpose
        )
        yield line if amount or line.incoming else line.left_out(say("its amount is zero"))


def _check_totals(accounts: list[_Section], received: Counter[str]) -> Iterator[Finding]:
    """Check each account's stated receipts against the sum of its documents.

    A bank gives an account one section for the period, or one for each day, or both.
    """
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
        has_days_and_a_period = len({first == last for first, last in periods}) > 1
        summed_up = has_days_and_a_period and 2 * max(stated) == sum(stated)
        total = max(stated) if summed_up else sum(stated)
        if total == received[account]:
            yield say("The total in row {row} agrees.", row=own[0].row)
            continue
        yield BadRow(own[0].row, wrong_total("ВсегоПоступило", total, received[account]))
