"""What a column means: its unit, whether its row counts, and what is not known of it."""

import shlex
from datetime import datetime, time

import openpyxl
import pytest

from policies.models import InboxEvent, Remittance
from pricing.common.files import records
from pricing.common.files.cells import NUMERIC_CURRENCIES
from tests.book import Contract, S
from tests.commands import MISREAD, run, saved
from tests.trail import told

HEADER = "id;contract;date;amount;currency"
ROW = "7700;31.01.2024;100;RUB"


@pytest.fixture
def read(tmp_path, db):
    """A register's dry run."""
    return lambda text, *more: run("import_payments", saved(tmp_path, text), "--dry-run", *more)


def with_column(heading, *values):
    return "\n".join([f"{HEADER};{heading}", *(f"p{n};{ROW};{v}" for n, v in enumerate(values, 1))])


def ids(done):
    assert not done.failed, done.said
    return [row[0] for row in done.rows[1:]]


def as_advised(done, flag):
    """The flag as the message has it, pasted into a shell."""
    advice = done.said[done.said.index(f"{flag} ") :].split(". If")[0].splitlines()[0]
    return shlex.split(advice.removesuffix("."))[:2]


@pytest.mark.parametrize(
    ("name", "day", "amount"),
    [
        ("kopecks", "2024-01-31", "8166.32"),
        ("thousands", "2024-01-31", "8500.00"),
        ("utc", "2024-02-01", "100.00"),
        ("declined", "2024-01-31", "100.00"),
        ("direction", "2024-01-31", "100.00"),
    ],
)
def test_a_register_means_what_its_author_meant(db, name, day, amount):
    done = run("import_payments", MISREAD / f"{name}.csv", "--dry-run")

    assert [row[:5] for row in done.rows[1:]] == [["p-1", "7700", day, amount, "RUB"]]
    assert ("left out" in done.said) == (name in ("declined", "direction"))


@pytest.mark.parametrize(
    ("heading", "amount", "currency"),
    [
        *(
            (heading, "12.34", "RUB")
            for heading in ("Сумма, коп.", "Сумма в копейках", "Amount (kopecks)", "amount_kop")
        ),
        *(
            (heading, "12.34", "EUR")
            for heading in (
                "amount_cents",
                "amountCents",
                "Amount [minor units]",
                "AMOUNT IN CENTS",
            )
        ),
        *(
            (heading, "1234000.00", "RUB")
            for heading in ("Сумма в тыс. руб.", "Сумма, тыс.руб", "Сумма, т.р.", "Sum (RUB '000)")
        ),
        ("Amount, thousands of dollars", "1234000.00", "USD"),
        ("Сумма (млн ₽)", "1234000000.00", "RUB"),
        ("Сумма, руб. коп.", "1234.00", "RUB"),
        ("Amount, $", "1234.00", "USD"),
        ("USD amount", "1234.00", "USD"),
        ("amount_kzt", "1234.00", "KZT"),
        ("Сумма в юанях", "1234.00", "CNY"),
    ],
)
def test_an_amount_is_in_the_unit_of_its_heading(read, heading, amount, currency):
    done = read(f"id;contract;date;{heading}\np1;7700;31.01.2024;1234", "--currency", "EUR")

    assert done.rows[1][3:5] == [amount, currency], done.said


@pytest.mark.parametrize(
    ("above", "below", "amount"),
    [
        ("(в тысячах рублей)", "", "100000.00"),
        ("Реестр за январь, тыс. руб.", "", "100000.00"),
        ("All amounts in thousands of roubles", "", "100000.00"),
        ("Единица измерения:;коп.", "", "1.00"),
        ("", ";;дд.мм.гггг;тыс. руб.;", "100000.00"),
        ("Всего на 15 тыс. руб. (сто тысяч рублей 00 копеек)", "", "100.00"),
        ("ООО «Банк», Москва", "", "100.00"),
        ("Million Insurance Ltd", "", "100.00"),
    ],
)
def test_a_title_or_a_row_of_units_gives_the_unit(read, above, below, amount):
    assert read(f"{above}\n{HEADER}\n{below}\np1;{ROW}").rows[1][3] == amount


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER.replace('amount', 'amount (net)')}\np1;{ROW}",
        f"{HEADER.replace('amount', 'amount (UTC)')}\np1;{ROW}",
        f"в тыс. руб.\n{HEADER.replace('amount', 'amount, RUB')}\np1;{ROW}",
        f"{HEADER}\n;;;нетто;\np1;{ROW}",
        f"{HEADER}\np1;{ROW}\n* Суммы указаны в тыс. руб.",
        with_column("Ед. изм.", "тыс. руб."),
    ],
)
def test_a_unit_that_is_not_clear_stops_the_import_until_it_is_given(read, text):
    stopped = read(text, "--skip-bad-rows")
    flag, advice = as_advised(stopped, "--unit")

    assert stopped.failed
    assert read(text, flag, advice.replace("UNIT,", "plain")).rows[1][3] == "100.00"
    assert read(text, "--unit", "amount=kopecks").rows[1][3] == "1.00"


def test_a_named_column_keeps_its_unit_and_a_unit_needs_its_column(read):
    text = f"{HEADER.replace('amount', 'К оплате, коп.')}\np1;{ROW}"
    named = ("--column", "amount=К оплате, коп.")

    assert read(text, *named).rows[1][3] == "1.00"
    assert "is called “Сума”" in read(text, *named, "--unit", "Сума=thousands").said


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("Сумма, коп.", "100 руб.;RUB", "a unit of its own"),
        ("Сумма, коп.", "100,5;RUB", "two decimals"),
        ("Сумма, руб.", "100;USD", "another currency"),
        ("Сумма", "100;XXX", "“XXX” is not a currency"),
        ("Сумма", "100;ABC", "“ABC” is not a currency"),
    ],
)
def test_a_row_that_contradicts_its_heading_or_has_no_real_currency_is_bad(
    read, heading, cell, cause
):
    assert cause in read(f"id;contract;date;{heading};currency\np1;7700;31.01.2024;{cell}").said


def test_a_currency_may_be_given_by_its_number(read):
    rows = (f"p{code};7700;31.01.2024;1;{code}" for code in (810, 643, 156, 51))

    assert [r[4] for r in read("\n".join([HEADER, *rows])).rows[1:]] == ["RUB", "RUB", "CNY", "AMD"]
    assert "999" not in NUMERIC_CURRENCIES
    assert "not a currency" in read(f"{HEADER}\np1;{ROW}", "--currency", "XXX").said


@pytest.mark.parametrize(
    ("heading", "cells", "day"),
    [
        ("Date, GMT", "31.01.2024 10:30 PM", "02-01"),
        ("date_utc", "2024-01-31T21:00:00", "02-01"),
        ("Date (UTC)", "2024-01-31 20:59:59", "01-31"),
        ("Date (UTC)", "45322.9375", "02-01"),
        ("Date (UTC)", "2024-01-31T22:30:00+03:00", "01-31"),
        ("Дата (UTC+5)", "31.01.2024 01:30", "01-30"),
        ("Дата (UTC+5)", "31.01.2024", "01-31"),
        ("Дата (МСК+4)", "31.01.2024 03:00", "01-30"),
        ("Дата по МСК", "31.01.2024 23:30", "01-31"),
        ("Date (America/New_York)", "2024-01-31 17:00", "02-01"),
        ("Date (mm/dd/yyyy)", "02/01/2024", "02-01"),
        ("Дата;Время (UTC)", "31.01.2024;22:30", "02-01"),
        ("Дата (UTC);Время", "31.01.2024;22:30:00", "02-01"),
        ("Дата;Время", "31.01.2024;22:30 UTC", "02-01"),
        ("Дата;Время", "31.01.2024;23:30", "01-31"),
        ("Дата;Время (UTC)", "01.02.2024;31.01.2024 22:30", "02-01"),
        ("date", "2024-01-31 22:30:00 UTC", "02-01"),
        ("date", "Wed, 31 Jan 2024 22:30:00 GMT", "02-01"),
        ("date", "31.01.2024 23:30 MSK", "01-31"),
        ("date", "31.01.2024 22:30:00 +00:00", "02-01"),
        ("date", "2024-01-31 UTC", "01-31"),
    ],
)
def test_a_moment_falls_on_its_day_in_our_zone(read, heading, cells, day):
    done = read(f"id;contract;{heading};amount;currency\np1;7700;{cells};1;RUB")

    assert done.rows[1][2] == f"2024-{day}", done.said


def test_a_workbooks_moments_and_fractions_are_converted_exactly(db, tmp_path):
    book, day = openpyxl.Workbook(), datetime.fromisoformat("2024-01-31")
    for row in (
        ["id", "contract", "Date (UTC)", "Time", "Сумма, тыс. руб."],
        ["p1", "7700", day.replace(hour=22), None, 8.16632],
        ["p2", "7700", day, time(22, 30), 1.005],
        ["p3", "7700", day, None, 0.1 + 0.2],
    ):
        book.active.append(row)
    book.save(tmp_path / "file.xlsx")

    assert [
        r[2:4] for r in run("import_payments", tmp_path / "file.xlsx", "--dry-run").rows[1:]
    ] == [
        ["2024-02-01", "8166.32"],
        ["2024-02-01", "1005.00"],
        ["2024-01-31", "300.00"],
    ]


@pytest.mark.parametrize(
    ("heading", "counts", "others"),
    [
        ("Статус", "Проведён", "ОТКЛОНЕН|Отменён банком|Не оплачен|В обработке|Возврат"),
        ("Result", "succeeded", "failed|Canceled|PENDING|refunded|not_paid|Declined: no funds"),
        ("Дт/Кт", "Кт", "Дт|Дебет"),
        ("Тип операции", "Оплата", "Возврат|Отмена|Списание"),
        ("Direction", "+", "-|out|DBIT"),
        ("Статус;Результат;D/C", "Оплачен;OK;C", "Оплачен;Ошибка;C|Оплачен;OK;D"),
    ],
)
def test_rows_that_are_declined_or_outgoing_are_left_out_and_a_refund_waits(
    read, heading, counts, others
):
    done = read(with_column(heading, counts, *others.split("|")))

    words = dict(enumerate(others.split("|"), 2))
    refunds = [f"p{row}" for row, word in words.items() if word in ("Возврат", "refunded")]
    assert ids(done) == ["p1", *refunds]
    assert done.said.count("the refund waits for it") == len(refunds)
    assert done.said.count("is left out: “") == len(words) - len(refunds)


def test_debits_and_negative_amounts_are_left_out(read):
    text = "id;contract;date;Дебет;Кредит;currency\n" + "\n".join(
        f"p{n};7700;31.01.2024;{sides};RUB"
        for n, sides in enumerate(("0,00;100", "200;", ";-5", "-;7"), 1)
    )

    assert ids(read(text)) == ["p1", "p4"]
    assert "both comes in and goes out" in read(text.replace("200;", "200;3")).said


def test_an_unknown_status_stops_the_import_until_it_is_accepted_or_left_out(db):
    command = ("import_payments", MISREAD / "odd_status.csv")

    stopped = run(*command, "--skip-bad-rows")

    assert "In row 3, “Статус” is “Код 14”" in stopped.said
    assert not InboxEvent.objects.exists()
    assert ids(run(*command, "--dry-run", *as_advised(stopped, "--accept"))) == ["p-1", "p-2"]
    assert ids(run(*command, "--dry-run", *as_advised(stopped, "--leave-out"))) == ["p-1"]
    assert "both accepted" in run(*command, "--accept", "код 14", "--leave-out", "Код 14").said


def test_an_empty_status_among_others_is_not_known(read):
    text = with_column("status", "paid", "")

    assert ids(read(text, *as_advised(read(text), "--leave-out"))) == ["p1"]


def test_one_value_throughout_stops_nothing_unless_it_speaks_against_its_rows(read):
    assert ids(read(with_column("Статус", "Код 14", "Код 14"))) == ["p1", "p2"]
    assert ids(read(with_column("Статус", "Отклонён", "Отклонён"))) == []
    assert read(with_column("Статус", "Частичный возврат", "Частичный возврат")).failed


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Флаг", ("OK", "Declined")),
        ("Примечание", ("", "платёж отменён банком")),
        ("Stage", ("Paid", "X7")),
        ("Side", ("C", "D")),
        ("Банковский статус", ("0", "14")),
        ("Дата отмены", ("", "01.02.2024")),
        ("Оплачен", ("да", "нет")),
        ("Дата зачисления", ("31.01.2024", "01.02.2024")),
        ("Сумма зачисления", ("100", "97")),
        ("Amount (gross)", ("100", "103")),
        ("Новый договор", ("7700", "7701")),
        (";Note", ("OK;", "failed;")),
    ],
)
def test_an_unread_column_that_could_matter_stops_the_import(read, heading, values):
    text = with_column(heading, *values)
    stopped = read(text)

    assert stopped.failed
    stopped.said = stopped.said.split("If not")[1]
    assert ids(read(text, *as_advised(stopped, "--column"))) == ["p1", "p2"]


def test_naming_the_column_that_counts_settles_it(read):
    flagged, dated = (
        with_column("Флаг", "OK", "Declined"),
        with_column("Дата зачисления", "31.01.2024", "01.02.2024"),
    )

    assert ids(read(flagged, *as_advised(read(flagged), "--column"))) == ["p1"]
    assert read(dated, *as_advised(read(dated), "--column")).rows[2][2] == "2024-02-01"


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Дата выписки", ("05.02.2024", "05.02.2024")),
        ("Дата проводки", ("2024-01-31 10:00", "2024-01-31 11:00")),
        ("Сумма за вычетом комиссии", ("97", "98")),
        ("Amount (net)", ("97", "98")),
        ("Дата рождения", ("14.05.1988", "01.01.1990")),
        ("Тип договора", ("savings", "term")),
        ("Card type", ("credit", "debit")),
        ("Филиал", ("Омск", "Тверь")),
    ],
)
def test_a_column_that_cannot_matter_stops_nothing(read, heading, values):
    assert ids(read(with_column(heading, *values))) == ["p1", "p2"]


@pytest.mark.parametrize(
    ("total", "agrees"), [(1000, True), (1200, True), (1230, True), (970, True), (10, False)]
)
def test_a_total_follows_the_unit_with_or_without_the_rows_left_out(read, total, agrees):
    text = "id;contract;date;Сумма, коп.;status\n" + "".join(
        f"p{amount};7700;31.01.2024;{amount};{status}\n"
        for amount, status in ((1000, "paid"), (200, "declined"), (30, "refund"))
    )

    assert ("agrees" in read(f"{text}Итого;;;{total}").said) == agrees


def test_an_ordinary_file_is_read_once(read, monkeypatch):
    passes, rows = [], records.Records._records
    monkeypatch.setattr(records.Records, "_records", lambda self: passes.append(1) or rows(self))

    assert ids(read(with_column("status;Филиал", "paid;Омск", "failed;Тверь"))) == ["p1"]
    assert passes == [1]


def test_an_acquirers_register_names_its_contract_in_a_description(api):
    Contract.issue(api, number="7700", insured=S["insured"] | {"name": "Иванова Анна"})

    assert not run("import_payments", MISREAD / "acquirer.csv").failed

    event, kept = api.read("events/p-1/"), Remittance.objects.get()
    assert InboxEvent.objects.get(id="p-1").contract == "7700"
    assert event["effective_date"] == "2024-01-31"
    assert (kept.name, kept.text) == ("Иванова А. А.", "Взнос по договору 7700")
    assert run("import_payments", MISREAD / "acquirer.csv", "--dry-run").rows[1][3] == "1000.00"


def test_a_payers_account_is_kept_and_a_contract_or_a_purpose_is_needed(read, tmp_path):
    text = with_column("Payer;Payer IBAN", "Ann;DE89 3704 0044 0532 0130 00")

    run("import_payments", saved(tmp_path, f"{HEADER}\np0;{ROW}"))
    run("import_payments", saved(tmp_path, f"{text}\np0;{ROW};Bob"))

    assert Remittance.objects.get().account == {"iban": "DE89370400440532013000"}
    assert "columns contract" in read("id;date;amount\np1;31.01.2024;1").said


def test_choices_are_saved_used_replaced_and_deleted(read):
    text = with_column("Этап", "A1", "B2", "C3")
    first = ("--column", "status=Этап", "--accept", "A1", "--leave-out", "B2", "--leave-out", "C3")
    other = ("--saved", "Банк", "--accept", "c3", "--save-as", "Банк")

    read(text, *first, "--save-as", "Банк")
    assert "--replace" in read(text, *other).said
    assert ids(read(text, "--saved", "Банк")) == ["p1"]
    read(text, *other, "--replace")
    assert ids(read(text, "--saved", "Банк")) == ["p1", "p3"]
    assert ["Банк", "accept", "A1; c3"] in run("saved_choices", "payments").rows
    run("saved_choices", "payments", "--delete", "Банк")

    assert "No choices are saved as “Банк”" in read(text, "--saved", "Банк").said
    _, replaced, deleted = told("choices Банк")
    assert "Values whose rows count: A1 → A1; c3" in replaced
    assert "Deleted" in deleted
