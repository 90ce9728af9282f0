"""What spreadsheets do to long numbers, dates and text, and what they need of a CSV file."""

import tracemalloc
from codecs import BOM_UTF8
from datetime import date
from io import BytesIO
from itertools import chain, repeat
from pathlib import Path

import pytest
from xlsxwriter import Workbook

from policies.imports.book_columns import template
from policies.models import Person
from pricing.common.files import workbooks
from pricing.common.files.sheets import sheets_of
from pricing.common.files.writing import write_csv, write_report
from tests.commands import run, saved

HEADER = ["id", "contract", "date", "amount", "currency"]
ACCOUNT = "40702810400000001234"
#: Its dates count from 1904. Row 2 is paid on day 43860, and row 3 has 20 digits as its contract.
OLD_WORKBOOK = Path(__file__).parent / "workbooks" / "from_1904.xls"


def example():
    headings, [cells] = template()
    return {heading: cell for heading, cell in zip(headings, cells, strict=True) if cell}


@pytest.fixture
def workbook(tmp_path):
    def of(*rows, shown_as="General", **options):
        with Workbook(tmp_path / "book.xlsx", {"default_date_format": "d.m.yy", **options}) as book:
            sheet, style = book.add_worksheet(), book.add_format({"num_format": shown_as})
            for place, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(place, column, cell, style if isinstance(cell, float) else None)
        return tmp_path / "book.xlsx"

    return of


def cells_of(path):
    with sheets_of(path, None) as (sheet,):
        return [row.cells for row in sheet.rows("")]


@pytest.mark.parametrize("shown_as", ["General", "0" * 20])
@pytest.mark.parametrize(
    "field", ["insured.account.number", "insured.bank_details", "insured.reference", "number"]
)
def test_twenty_digits_stored_as_a_number_are_refused(db, workbook, field, shown_as):
    row = example() | {field: float(ACCOUNT)}

    done = run("import_contracts", workbook(row, row.values(), shown_as=shown_as))

    assert done.failed
    assert f"Row 2: {field}: A spreadsheet took this for a number" in done.said


@pytest.mark.parametrize("written", ["4,07E+19", "4.0702810400000E+19", "4e+19"])
def test_what_csv_keeps_of_such_a_number_is_refused(db, tmp_path, written):
    row = example() | {"insured.bank_details": written}
    text = "\n".join(";".join(map(str, cells)) for cells in (row, row.values()))

    assert (
        f"lost its last digits: “{written}”" in run("import_contracts", saved(tmp_path, text)).said
    )


def test_twenty_digits_as_text_and_a_phone_as_a_number_are_kept(db, workbook):
    row = example() | {"insured.bank_details": ACCOUNT, "insured.phone": 79161234567}

    assert not run("import_contracts", workbook(row, row.values())).failed
    assert list(Person.objects.values_list("bank_details", "phone")) == [(ACCOUNT, "79161234567")]


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45322), (True, 43860)])
def test_a_date_without_its_format_counts_from_its_workbooks_first_day(
    db, workbook, from_1904, serial
):
    days = {"bare": serial, "timed": serial + 0.75, "formatted": date(2024, 1, 31)}
    rows = [(name, "S", day, 5, "RUB") for name, day in days.items()]

    done = run("import_payments", workbook(HEADER, *rows, date_1904=from_1904), "--dry-run")

    assert [row[2] for row in done.rows[1:]] == ["2024-01-31"] * 3


def test_an_xls_workbook_is_read_by_the_same_rules(db):
    done = run("import_payments", OLD_WORKBOOK, "--dry-run", "--skip-bad-rows")

    assert [row[:3] for row in done.rows[1:]] == [["p1", "S", "2024-01-31"]]
    assert "Row 3: contract: A spreadsheet took this for a number" in done.said


@pytest.mark.parametrize("inline", [False, True])
def test_text_is_read_as_it_was_typed_and_not_as_xlsx_escapes_it(workbook, inline):
    typed = ["Москва,\r\nТверская, 1", "p1\r", "a\x0bb", "file_x000D_name", "box005F_1"]

    assert cells_of(workbook(typed, constant_memory=inline)) == [
        ["Москва,\nТверская, 1", "p1", *typed[2:]]
    ]


def test_an_escaped_pair_is_one_letter_and_half_of_one_cannot_reach_the_database():
    assert workbooks._unescaped("_xD83D__xDE00_ _xd83d_ _x0416_") == "😀 \ufffd Ж"


def test_a_styled_empty_cell_in_the_last_column_is_one_cell_of_work(tmp_path, monkeypatch):
    with Workbook(tmp_path / "wide.xlsx") as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        for row in range(50):
            sheet.write(row, 1, row)
            sheet.write_blank(row, 2**14 - 1, None, bold)
    read, cell = [], workbooks._cell
    monkeypatch.setattr(workbooks, "_cell", lambda *given: read.append(given) or cell(*given))

    assert cells_of(tmp_path / "wide.xlsx") == [["", row] for row in range(50)]
    assert len(read) == 100


@pytest.mark.parametrize("place", [0, 999, 2499])
@pytest.mark.parametrize(("name", "mark"), [("Анна", BOM_UTF8), ("Zoë", BOM_UTF8), ("Ann", b"")])
def test_a_report_has_the_mark_only_if_some_text_is_not_ascii(place, name, mark):
    names = [name if row == place else "Bob" for row in range(2500)]

    write_report(out := BytesIO(), ".csv", ["name"], zip(names))

    assert out.getvalue() == mark + "\r\n".join(["name", *names, ""]).encode()


def test_the_lines_before_the_first_such_text_do_not_wait_in_memory(tmp_path):
    with (tmp_path / "out.csv").open("wb") as out:
        tracemalloc.start()
        write_csv(out, chain(repeat("x" * 10_000, 2000), ["я"]))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()

    assert (tmp_path / "out.csv").stat().st_size == 3 + 20_000_000 + 2
    assert peak < 1_000_000
