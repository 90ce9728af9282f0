"""Payment registers, in CSV or a workbook."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from django.utils import timezone

from policies.clock import today
from policies.imports.findings import BadRow, Finding, bad_rows
from policies.imports.payments import Payment, checked_payment
from pricing.common.files.boxes import option
from pricing.common.files.cells import currency_in, currency_named_in, id_in, text_in
from pricing.common.files.headers import Layout
from pricing.common.files.records import ReadOptions, Record, records_of
from pricing.common.inputs import Invalid
from pricing.common.money import to_cents
from pricing.common.refusals import Problem, Refusal, refusal
from pricing.common.wording import Amount, Message, say
from pricing.labels import coded

#: A bare № counts the rows. It is no id, since the next register starts from 1 again.
LAYOUT = Layout(
    {
        "id": "payment id|transaction id|event id|operation id|payment number|payment no|"
        "ид|идентификатор|идентификатор платежа|ид платежа|id платежа|код платежа|номер платежа|"
        "номер операции|код операции|id операции|номер транзакции|уникальный номер",
        "contract": "contract number|contract no|contract id|policy|policy number|policy no|"
        "договор|номер договора|договор номер|полис|номер полиса",
        "date": "payment date|effective date|value date|paid on|"
        "дата|дата платежа|дата оплаты|дата операции|дата поступления|дата и время",
        "amount": "sum|payment amount|сумма|сумма платежа|сумма оплаты|сумма взноса|взнос",
        "currency": "ccy|currency code|валюта|валюта платежа|код валюты",
        "fx_rate": "exchange rate|курс|курс валюты",
    },
    required=("id", "contract", "date", "amount"),
    numbers=("amount", "fx_rate"),
    dates=("date",),
    named=coded,
)


def read_register(path: Path, options: ReadOptions) -> Iterator[Payment | Finding]:
    zone, totals = timezone.get_default_timezone(), _Totals()
    with records_of(
        path, LAYOUT, options, today().replace(today().year + 1, 1, 1), zone
    ) as records:
        yield from records.encoding.remarks
        header = records.header
        unit = currency_named_in(str(header.row.cells[header.fields.index("amount")]))
        for record in records:
            try:
                if record.is_total:
                    yield from totals.check(record)
                elif record.is_remark:
                    yield say("Row {row} is not a payment, and is left out.", row=record.row.number)
                else:
                    yield totals.add(_payment(record, unit, options))
            except Refusal as refused:
                totals.reliable = False
                explained = records.encoding.explained(refused, record.cells)
                yield from bad_rows(record.row.number, explained)
        yield from records.remarks


def _payment(record: Record, unit: str | None, options: ReadOptions) -> Payment:
    record.check_width()
    table, beside = record.table, currency_named_in(text_in(record.cells.get("amount", "")))
    amount, day = record.require("amount", table.number), record.require("date", table.day)
    named = {record.read("currency", currency_in), beside} - {None} or {unit or options.currency}
    if len(named) > 1:
        raise refusal("currency", say("The amount is written in another currency."))
    if not (currency := named.pop()):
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
        currency.upper(),
        record.read("fx_rate", table.number),
    )
    return Payment(record.row.number, event, written=record.read("contract", id_in) or "")


class _Totals:
    """A total is of the whole file or of the rows since the last, in one currency or in all."""

    def __init__(self) -> None:
        self.reliable = True
        self._all, self._since = Counter[str](), Counter[str]()
        self._count, self._checked = 0, False

    def add(self, payment: Payment) -> Payment:
        if self._checked:
            self._since, self._checked = Counter(), False
        for cents in (self._all, self._since):
            cents[payment.event.currency] += payment.event.amount
        self._count += 1
        return payment

    def check(self, record: Record) -> Iterator[BadRow | Message]:
        self._checked, row = True, record.row.number
        stated = self._stated(record)
        if not stated or not self.reliable:
            yield say("Row {row} is not a payment, and is left out.", row=row)
            return
        currency = currency_named_in(" ".join(map(str, record.row.cells)))
        sums = [
            cents[currency] if currency else cents.total() for cents in (self._all, self._since)
        ]
        counts = [] if record.cells.get("amount", "") != "" else [100 * self._count]
        if {100 * number for number in stated} & {*sums, *counts}:
            yield say("The total in row {row} agrees.", row=row)
        else:
            message = say(
                "The total is {stated}, but the rows add up to {found}.",
                stated=Amount(to_cents(max(stated))),
                found=Amount(sums[0]),
            )
            yield BadRow(row, Problem("amount", "wrong_total", message))

    def _stated(self, record: Record) -> list[Decimal]:
        """The amount in its column or, failing that, any number in the row."""
        with suppress(Refusal):
            return [round(record.require("amount", record.table.number), 2)]
        found = []
        for text in re.findall(
            r"[0-9][0-9\s.,]*[0-9]|[0-9]", " | ".join(map(text_in, record.row.cells))
        ):
            with suppress(Invalid):
                found.append(record.table.number(text))
        return found
