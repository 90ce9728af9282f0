"""Payment registers, in CSV or a workbook."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import TypeVar

from django.utils import timezone

from policies.imports.findings import BadRow, Finding, LeftOut, RefundRow, bad_rows, wrong_total
from policies.imports.payments import Payment, checked_payment
from policies.imports.statuses import CANCELLED, OUTGOING, PAYMENTS, REFUNDED
from policies.services.inbox.registration import Payer
from pricing.common.bank_accounts import BankAccount
from pricing.common.clock import today
from pricing.common.files.cells import currency_named_in, id_in, text_in
from pricing.common.files.headers import Layout
from pricing.common.files.measures import converted
from pricing.common.files.option_names import option, with_value
from pricing.common.files.records import ReadOptions, Record, Records, records_of
from pricing.common.files.sheets import Cell
from pricing.common.files.statuses import COUNTS, RowStatus, value_key
from pricing.common.files.units import Measure
from pricing.common.inputs import Invalid, parse
from pricing.labels import coded
from pricing.money import to_cents
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, say

T = TypeVar("T")
_NOTHING = ("", "-", "–", "—")
_NOT_INCOME = re.compile(
    r"\b(?:возврат|отмен|отклон|исходящ|списани|refund|declin|cancel|chargeback|outgoing)\w*",
    re.IGNORECASE,
)
_TIMES = "время платежа|время оплаты|время операции|payment time|transaction time|время|time"

#: A bare № counts the rows. It is no id, since the next register starts from 1 again.
LAYOUT = Layout(
    {
        "id": "payment id|transaction id|event id|operation id|payment number|payment no|"
        "ид|идентификатор|идентификатор платежа|ид платежа|id платежа|код платежа|номер платежа|"
        "номер операции|код операции|id операции|id транзакции|номер транзакции|уникальный номер",
        "contract": "contract number|contract no|contract id|policy|policy number|policy no|"
        "договор|номер договора|договор номер|полис|номер полиса",
        "date": "payment date|effective date|value date|paid on|"
        "дата|дата платежа|дата оплаты|дата операции|дата поступления|дата и время",
        "amount": "sum|payment amount|сумма|сумма платежа|сумма оплаты|сумма взноса|взнос",
        "currency": "ccy|currency code|валюта|валюта платежа|код валюты",
        "fx_rate": "exchange rate|курс|курс валюты",
        "time": "",
        "debit": "debit amount|withdrawal|paid out|money out|amount out|amount refunded|"
        "refund amount|дебет|сумма по дебету|расход|списание|списано|сумма возврата",
        "status": "state|result|payment status|transaction status|статус|состояние|результат|"
        "статус платежа|статус оплаты|статус операции|статус транзакции|состояние платежа|"
        "результат операции",
        "direction": "d/c|c/d|dr/cr|cr/dr|debit/credit|credit/debit|CdtDbtInd|in/out|type|"
        "operation|operation type|transaction type|дт/кт|кт/дт|д/к|дебет/кредит|приход/расход|"
        "направление|признак дт/кт|тип|операция|тип операции|вид операции|тип транзакции",
        "purpose": "",
        "payer": "",
        "payer_account": "",
        "payer_bic": "",
        "batch": "",
    },
    spare={
        "date": "дата и время платежа|дата и время операции|дата время|transaction date|"
        f"date and time|datetime|timestamp|paid at|{_TIMES}",
        "time": _TIMES,
        "amount": "сумма операции|transaction amount|credit|credit amount|paid in|money in|"
        "amount in|кредит|сумма по кредиту|приход|поступление|зачисление|зачислено",
        "currency": "валюта операции|payment currency|transaction currency",
        "purpose": "назначение платежа|назначение|purpose|payment purpose|описание|"
        "описание платежа|описание заказа|description|remittance information|details|narrative",
        "payer": "плательщик|фио плательщика|имя плательщика|наименование плательщика|payer|"
        "payer name|отправитель|sender",
        "payer_account": "счёт плательщика|номер счёта плательщика|счёт отправителя|"
        "payer account|payer iban|sender account",
        "payer_bic": "бик плательщика|бик банка плательщика|payer bic",
        "batch": "batch|batch id|batch name|batch number|batch no|settlement batch|пакет|"
        "номер пакета|пакет платежей|партия|номер партии",
    },
    instead={"contract": "purpose"},
    measures={"fx_rate": Measure.EXCHANGE_RATE},
    rivals={
        "date": r"дата|время|\bdate|date\b|\btime",
        "amount": r"сумм|взнос|amount|\bsum\b|^(?:credit|кредит|приход)$",
        "contract": r"договор|полис|лицев|contract|policy",
    },
    # What the acquirer keeps or passes on, and what describes the card, the payer or the file.
    aside=r"комисси|нетто|к перечислению|ндс|налог|остаток|карт[аы]|чек|рожден|дата договора|"
    r"дата (?:начала|окончания|реестра|выгрузки)|страховая сумма|сумма договора|"
    r"\b(?:fees?|commission|net|vat|tax|balance|card|receipt|birth|due|expiry|insured)\b",
    statuses=PAYMENTS,
    required=("id", "contract", "date", "amount"),
    numbers=("amount", "debit", "fx_rate"),
    dates=("date",),
    named=coded,
)


def read_register(path: Path, options: ReadOptions) -> Iterator[Payment | Finding]:
    zone, totals = timezone.get_default_timezone(), _Totals()
    with records_of(
        path, LAYOUT, options, today().replace(today().year + 1, 1, 1), zone
    ) as records:
        yield from records.encoding.remarks
        _check_the_title(records, options)
        for record in records:
            try:
                if record.is_total:
                    yield from totals.check(record)
                elif record.is_remark:
                    yield say("Row {row} is not a payment, and is left out.", row=record.row.number)
                else:
                    yield _row(record, totals, options.batch)
            except Refusal as refused:
                totals.reliable = False
                explained = records.encoding.explained(refused, record.cells)
                yield from bad_rows(record.row.number, explained)
        yield from records.remarks


def _check_the_title(records: Records, options: ReadOptions) -> None:
    """Refuse a register whose title speaks of refunds, unless the user has accepted that word.

    A register of refunds has positive amounts, and may say what it is nowhere else.
    """
    title = " ".join(text_in(cell) for row in records.units.above for cell in row.cells)
    found = None if records.status_columns else _NOT_INCOME.search(title)
    if found and value_key(found[0]) not in map(value_key, options.accept):
        message = say(
            "The title says “{word}”. If these are payments to us all the same, give {accept}.",
            word=found[0],
            accept=with_value("--accept", found[0]),
        )
        raise refusal("", message)


def _row(record: Record, totals: "_Totals", batch: str | None) -> Payment | LeftOut | RefundRow:
    record.check_width()
    if not (status := _outgoing(record) or record.status()):
        payment = _payment(record, batch)
        totals.add(COUNTS, payment.event.currency, payment.event.amount)
        return payment
    table, currency = record.table, ""
    with suppress(Refusal):
        currency = record.currency() or ""
    amount = _read_or_none(record, "amount", table.number)
    totals.add(status.meaning, currency, abs(to_cents(amount)) if amount else 0)
    day = _read_or_none(record, "date", table.day)
    amount = amount or _read_or_none(record, "debit", table.number)
    cells = (text_in(record.cells.get(field, "")) for field in ("id", "contract"))
    payer, purpose = (text_in(record.cells.get(field, "")) for field in ("payer", "purpose"))
    shown = (*cells, day, amount, currency, payer, purpose)
    left_out = LeftOut(record.row.number, status.why, shown)
    meaning = status.meaning
    if meaning == OUTGOING:
        # A negative amount may have a status too: it was refunded, say, or declined.
        with suppress(Refusal):
            meaning = (record.status() or status).meaning
    if meaning not in (REFUNDED, CANCELLED, OUTGOING):
        return left_out
    row_id, written = (_read_or_none(record, field, id_in) or "" for field in ("id", "contract"))
    cents = abs(to_cents(amount)) if amount else 0
    return RefundRow(left_out, row_id, written, purpose, day, cents, currency, meaning)


def _read_or_none(record: Record, field: str, meaning: Callable[[Cell], T]) -> T | None:
    """Return a field's value, or None if it cannot be read, as a row that is left out may be."""
    try:
        return record.read(field, meaning)
    except Refusal:
        return None


def _outgoing(record: Record) -> RowStatus | None:
    """Return the status of money that went out: a negative amount, or one in a column of debits."""
    number = record.table.number
    amount = _read_or_none(record, "amount", number)
    if amount and amount < 0:
        return RowStatus(OUTGOING, "", say("the amount is negative"))
    if record.cells.get("debit", "") in _NOTHING:
        return None
    debit = record.read("debit", number)
    if not debit:
        return None
    header = record.table.header
    heading = header.heading(header.fields.index("debit"))
    if amount and amount != abs(debit):
        message = say(
            "Money both comes in and goes out. Write the amount that stayed, and empty “{column}”.",
            column=heading,
        )
        raise refusal("debit", message)
    return RowStatus(OUTGOING, "", say("its amount is under “{column}”", column=heading))


def _payer(record: Record, purpose: str) -> Payer | None:
    """Return the row's payer, if any. An account that fails its checks is kept as text."""
    name = " ".join(text_in(record.cells.get("payer", "")).split())
    account: dict[str, str] | str | None = None
    if number := record.read("payer_account", id_in):
        # A spreadsheet drops the zero that begins every Russian BIC.
        bic = re.sub("^(?=[0-9]{8}$)", "0", text_in(record.cells.get("payer_bic", "")))
        account = f"{number} {bic}".strip()[:200]
        with suppress(Refusal):
            given = {"number" if number[0].isdigit() else "iban": number, "bic": bic or None}
            account = parse(BankAccount, given).as_json()
    return Payer(name[:200], account, purpose[:1000]) if name or account or purpose else None


def _payment(record: Record, batch: str | None) -> Payment:
    """Return the row's payment. `batch` is for a row that names none."""
    table = record.table
    amount, day = record.require("amount", table.number), record.require("date", table.day)
    if not (currency := record.currency()):
        raise refusal(
            "currency",
            say(
                "No currency is given. Add a column, or say which: {option}",
                option=option("--currency", "RUB"),
            ),
        )
    event = checked_payment(
        record.require("id", id_in),
        day,
        amount,
        currency,
        record.read("fx_rate", table.number),
    )
    if named := record.read("batch", id_in):
        batch = parse(ReadOptions, {"batch": named}).batch
    event.batch = batch
    written, purpose = record.read("contract", id_in), text_in(record.cells.get("purpose", ""))
    return Payment(
        record.row.number, event, written or "", purpose or None, _payer(record, purpose)
    )


class _Totals:
    """The running sums against which a register's total rows are checked.

    A total may be of the whole file or of the rows since the last total, in one currency or in all.
    Each kind of row that is left out may be in it, be taken off it, or have a total of its own.
    """

    def __init__(self) -> None:
        self.reliable = True
        #: Cents by the rows' meaning and currency.
        self._all = Counter[tuple[str, str]]()
        #: The same, since the last total row.
        self._since = Counter[tuple[str, str]]()
        self._rows = Counter[str]()
        self._checked = False

    def add(self, meaning: str, currency: str, cents: int) -> None:
        if self._checked:
            self._since, self._checked = Counter(), False
        self._all[meaning, currency] += cents
        self._since[meaning, currency] += cents
        self._rows[meaning] += 1

    def check(self, record: Record) -> Iterator[BadRow | Message]:
        self._checked = True
        row = record.row.number
        stated = self._stated(record)
        if not stated or not self.reliable:
            yield say("Row {row} is not a payment, and is left out.", row=row)
            return
        currency = currency_named_in(" ".join(map(str, record.row.cells)))
        whole, since = (_by_meaning(cents, currency) for cents in (self._all, self._since))
        sums = _possible_totals(whole) | _possible_totals(since)
        if record.cells.get("amount", "") == "":
            sums |= {100 * count for count in _possible_totals(self._rows)}
        if {100 * number for number in stated} & sums:
            yield say("The total in row {row} agrees.", row=row)
        else:
            yield BadRow(row, wrong_total("amount", to_cents(max(stated)), whole[COUNTS]))

    def _stated(self, record: Record) -> list[Decimal]:
        """Return the number in the amount's column or, failing that, every number in the row."""
        with suppress(Refusal):
            return [round(record.require("amount", record.table.number), 2)]
        found, table = [], record.table
        for text in re.findall(
            r"[0-9][0-9\s.,]*[0-9]|[0-9]", " | ".join(map(text_in, record.row.cells))
        ):
            with suppress(Invalid):
                number = table.number(text)
                found += [number, Decimal(converted(number, table.units.of["amount"], None))]
        return found


def _by_meaning(cents: Counter[tuple[str, str]], currency: str | None) -> Counter[str]:
    sums = Counter[str]()
    for (meaning, its), amount in cents.items():
        sums[meaning] += amount if currency in (None, its) else 0
    return sums


def _possible_totals(sums: Counter[str]) -> set[int]:
    others = [amount for meaning, amount in sums.items() if meaning != COUNTS and amount]
    # Each kind of row that is left out may be ignored, added or taken off, or totalled alone.
    choices = [(0, amount, -amount) for amount in others]
    combined = {sums[COUNTS] + sum(chosen) for chosen in product(*choices)}
    return combined | set(others) | {-amount for amount in others}
