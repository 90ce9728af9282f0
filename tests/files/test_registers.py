"""Payment registers, as banks and people save them."""

import csv
import zipfile
from datetime import date, timedelta
from decimal import Decimal
from io import StringIO
from random import Random

import openpyxl
import pytest

from policies.imports import checked
from policies.models import Alert, InboxEvent
from policies.queries import worklists
from tests.book import Contract, differences, payment
from tests.commands import run, saved

HEADER = "id,contract,date,amount,currency\n"
JANUARY, FEBRUARY, MARCH = (f"p{m},S,2015-0{m}-28,8166.32,RUB\n" for m in (1, 2, 3))


@pytest.fixture
def load(tmp_path, db):
    return lambda text, *options: run("import_payments", saved(tmp_path, text), *options)


def payments():
    return InboxEvent.objects.filter(type="premium_paid")


def test_overlapping_files_count_each_payment_once(contract, load):
    load(HEADER + JANUARY + FEBRUARY + FEBRUARY)
    done = load(HEADER + FEBRUARY + MARCH)

    assert "New: 1." in done.said
    assert (contract.on("2015-04-01").instalments_paid, differences()) == (3, [])


def test_two_like_rows_with_different_ids_both_count(contract, load):
    load(HEADER + JANUARY + JANUARY.replace("p1", "007"))

    assert sorted(payments().values_list("id", flat=True)) == ["007", "p1"]
    assert not Alert.objects.exists()


def test_a_row_that_billing_has_reported_is_joined_to_its_payment(api, contract, load):
    api.deliver(payment(day="2015-01-27", id="by-api"), payment(day="2015-02-28", id="p2"))

    load(HEADER + JANUARY + FEBRUARY + MARCH)

    assert (api.event("p1").same_as, payments().count()) == (["by-api"], 4)
    assert (contract.now.instalments_paid, contract.now.credit) == (3, "0.00")


def test_a_contract_is_found_by_its_printed_number_or_the_money_is_kept(api, load):
    Contract.issue(api, number="S-7", printed_number="НСЖ 12/345")
    text = HEADER + "".join(
        f"p{row},{written},2015-01-31,1,RUB\n"
        for row, written in enumerate(("нсж  12/345", "s-7", "S-8", "НСЖ 99/1", ""))
    )

    load(text)
    Contract.issue(api, number="S-8", printed_number="НСЖ 99/1")

    assert [e.contract for e in payments().filter(status="applied").order_by("id")] == [
        "S-7",
        "S-7",
        "S-8",
        "S-8",
    ]
    assert [event.remittance for event in worklists.unmatched().order_by("id")] == [
        None,
    ]
    assert "New: 0." in load(text).said


def test_bad_rows_are_listed_and_nothing_is_stored_until_they_are_mended(contract, load):
    load(HEADER + MARCH)
    text = (
        HEADER
        + JANUARY
        + "\n"
        + "".join(
            f"{row}\n"
            for row in (
                "a,S,2015-02-30,1,RUB",
                "b,S,2015-01-31,0,RUB",
                "c,S,2015-01-31,1,50,RUB",
                "p1,S,2015-01-31,1,RUB",
                "p3,S,2015-01-31,1,RUB",
                "d,S,2099-01-01,1,RUB",
                "1.23457E+15,S,2015-01-31,1,RUB",
                "e,S,2015-01-31,$5,RUB",
                "f",
            )
        )
    )

    refused = load(text)

    assert refused.failed
    assert [line.split(":")[0] for line in refused.said.splitlines()[:-1]] == [
        f"Row {n}" for n in range(4, 13)
    ]
    assert payments().count() == 1
    assert not load(text, "--skip-bad-rows").failed
    assert payments().count() == 2


@pytest.mark.parametrize(
    ("row", "option", "read"),
    [
        ("p,S,03/04/2024,5,RUB", ("--dates", "mdy"), "2024-03-04"),
        ('p,S,2024-01-01,"1,234",RUB', ("--decimal", "."), "1234.00"),
        ("p,S,2024-01-01,5,", ("--currency", "usd"), "USD"),
    ],
)
def test_an_ambiguous_row_names_the_option_that_settles_it(load, row, option, read):
    refused = load(HEADER + row, "--dry-run")

    assert refused.failed
    assert "Row 2" in refused.said
    assert option[0] in refused.said
    assert read in load(HEADER + row, "--dry-run", *option).rows[1]


def test_another_row_can_settle_it_and_that_is_said(load):
    done = load(HEADER + "a,S,03/04/2024,5,RUB\nb,S,25/04/2024,5,RUB", "--dry-run")

    assert done.rows[1][2] == "2024-04-03"
    assert "--dates dmy, as row 3 shows" in done.said


@pytest.mark.parametrize(
    "total",
    [
        "Итого,,,{},",
        "Total,,2015-02-28,{},RUB",
        ",,Total:,{},RUB",
        ("Всего 2 платежа на сумму {} руб."),
    ],
)
def test_a_totals_row_is_checked_and_not_imported(load, total):
    text = HEADER + JANUARY + FEBRUARY

    assert len(load(text + total.format("16332.64"), "--dry-run").rows) == 3
    if "Всего" not in total:
        assert "rows add up to 16,332.64" in load(text + total.format("16332.65")).said


def test_unknown_headings_are_named_and_can_be_mapped(load):
    text = "Ref,contract,Когда,amount,currency\n" + JANUARY

    assert "columns id, date" in load(text).said
    assert (
        load(text, "--dry-run", "--column", "id=ref", "--column", "date=Когда").rows[1][0] == "p1"
    )


def test_an_interrupted_import_is_simply_run_again(contract, load, monkeypatch):
    text, store = HEADER + JANUARY + FEBRUARY + MARCH.replace("S", "T"), checked.store

    def store_only_s(entries, sender):
        if entries[0].contract != "S":
            raise OSError("No space left")
        return store(entries, sender)

    with monkeypatch.context() as patch:
        patch.setattr(checked, "_CHUNK", 1)
        patch.setattr(checked, "store", store_only_s)
        assert load(text).failed
    assert payments().count() == 2
    assert "New: 1." in load(text).said


def test_a_workbook_keeps_its_leading_zeros_and_real_dates(db, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (
        ["Реестр"],
        [],
        ["Номер платежа", "Договор", "Дата", "Сумма, руб."],
        [7, 12, date(2024, 4, 3), 0.1 + 0.2],
    ):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "misnamed.csv")

    assert run("import_payments", tmp_path / "misnamed.csv", "--dry-run").rows[1][:5] == [
        "007",
        "12",
        "2024-04-03",
        "0.30",
        "RUB",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b" " * 30_000_000, "100 times"), (b'<!DOCTYPE x [<!ENTITY a "b">]>', "entities")],
    ids=["bomb", "entity"],
)
def test_a_hostile_workbook_is_refused(db, tmp_path, content, cause):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", content)

    assert cause in run("import_payments", tmp_path / "book.xlsx").said


def test_an_oversized_or_missing_file_is_refused(db, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(501 * 2**20)

    assert "500 MB" in run("import_payments", tmp_path / "large.csv").said
    assert "No such file" in run("import_payments", tmp_path / "none.csv").said


@pytest.mark.parametrize("seed", range(80))
def test_random_payments_in_a_random_dialect_read_back_unchanged(db, tmp_path, seed):
    rng = Random(seed)
    rows = [
        (
            f"{n:03}",
            f"S-{rng.randrange(99)}",
            date(2020, 1, 25) + timedelta(days=n * rng.randrange(99)),
            Decimal(rng.randrange(1, 10 ** rng.randint(2, 11))).scaleb(-2),
            "RUB",
        )
        for n in range(rng.randint(1, 9))
    ]
    encoding = rng.choice(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251", "cp866", "cp1252"]
    )
    russian = encoding != "cp1252" and rng.random() < 0.7
    header = (
        ["Номер платежа", "Договор", "Дата", "Сумма", "Валюта"]
        if russian
        else HEADER.strip().split(",")
    )
    dates = rng.choice(
        [
            "%Y-%m-%d",
            "%d.%m.%Y",
            "%d.%m.%y",
            "%d/%m/%Y",
            "%m/%d/%Y 9:30 PM",
            "%d %b %Y",
            "%Y%m%d",
            "%Y-%m-%dT10:00:00+03:00",
        ]
    )
    marks = str.maketrans(
        dict(
            zip(
                ",.",
                rng.choice([",.", ".,", " ,", "\xa0,", "'.", ("", ","), ("", ".")]),
                strict=True,
            )
        )
    )
    unit, order = rng.choice(["", " руб." * russian, " RUB"]), rng.sample(range(5), 5)
    separator, text = rng.choice(",;\t|"), StringIO()
    text.write(rng.choice(["", f"sep={separator}\n", "Register, March; no. 5\n\n"]))
    writer = csv.writer(text, delimiter=separator, lineterminator=rng.choice(["\n", "\r\n", "\r"]))
    writer.writerow(rng.choice([str.upper, str.lower, str])(header[place]) for place in order)
    for event_id, number, day, amount, currency in rows:
        cells = (
            event_id,
            number,
            f"{day:{dates}}",
            f"{amount:,}".translate(marks) + unit,
            currency.lower(),
        )
        writer.writerows([[cells[place] for place in order], *[[""] * 5] * rng.randrange(2)])

    # These two are in DOS with five Russian headings and no other Russian, too little to go by.
    named = ("--encoding", encoding) if seed in (49, 54) else ()

    done = run("import_payments", saved(tmp_path, text.getvalue(), encoding), "--dry-run", *named)

    assert done.rows[1:] == [[*map(str, row), "", "", ""] for row in rows], done.said


def test_a_payment_is_not_taken_for_a_total_by_its_comment(load):
    text = HEADER.replace("\n", ",note\n") + "total-1,S,Jan 31 2015,5,RUB,Total due for January"

    assert load(text, "--dry-run").rows[1:] == [
        ["total-1", "S", "2015-01-31", "5.00", "RUB", "", "", ""]
    ]
