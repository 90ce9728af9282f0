"""The units and statuses of a book."""

import pytest

from policies.imports.books import read_book
from policies.imports.findings import GoodRow
from pricing.common.files.options import ReadOptions
from tests.commands import MISREAD, run, saved

BOOK = {
    "number": "B-1",
    "product": "savings",
    "start": "31.01.2020",
    "name": "Ann",
    "birth date": "14.05.1988",
    "sex": "f",
    "term": "10",
    "frequency": "12",
    "survival": "100000",
    "paid to": "31.03.2024",
}


@pytest.fixture
def book(tmp_path, db):
    def write(more, without=""):
        cells = {heading: cell for heading, cell in BOOK.items() if heading != without} | more
        return saved(tmp_path, f"{';'.join(cells)}\n{';'.join(cells.values())}")

    return write


def issue_in(path):
    found = list(read_book(path, ReadOptions()))
    issues = [each.entry.event for each in found if isinstance(each, GoodRow)]
    assert len(issues) == 1, found
    return issues[0]


def said(path, *options):
    return run("import_contracts", path, "--dry-run", *options).said


def test_a_term_of_24_months_is_2_years(db, tmp_path):
    text = (MISREAD / "book_months.csv").read_text("cp1251")
    in_years = text.replace("Срок, мес.", "Срок").replace(";24;", ";2;")

    assert issue_in(MISREAD / "book_months.csv") == issue_in(saved(tmp_path, in_years))
    assert "18 months is not a whole" in said(saved(tmp_path, text.replace(";24;", ";18;")))


@pytest.mark.parametrize(
    ("written", "field", "plain"),
    [
        ({"term_months": "120"}, "term", "10"),
        ({"Срок (лет)": "10"}, "term", "10"),
        ({"Дожитие, тыс. руб.": "100,5"}, "survival", "100500"),
        ({"Индексация, %": "7"}, "indexation", "0.07"),
        ({"Индексация, %": "7%"}, "indexation", "0.07"),
        ({"Периодичность (раз в год)": "12"}, "frequency", "12"),
    ],
)
def test_a_books_values_are_in_the_units_of_their_headings(book, written, field, plain):
    assert issue_in(book(written, field)) == issue_in(book({field: plain}))


def test_a_sums_heading_gives_the_currency(book):
    assert issue_in(book({"survival, USD": "1000"}, "survival")).terms.currency == "USD"
    assert "another currency" in said(book({"survival, $": "1", "currency": "RUB"}, "survival"))


def test_a_unit_that_could_be_misread_is_refused(book):
    assert "--unit" in said(book({"Периодичность, мес.": "12"}, "frequency"))
    assert "a percentage or a fraction" in said(book({"Индексация, %": "0,07"}))


def test_a_terminated_contract_is_a_bad_row_that_names_its_status(db):
    path = MISREAD / "book_status.csv"

    assert "Row 2: status: “Статус” is “Расторгнут”" in said(path)
    assert "Good rows: 0." in said(path, "--leave-out", "расторгнут")


def test_a_status_has_to_agree_with_the_opening(book):
    paid_up = {"status": "Paid-up", "paid up from": "31.03.2024", "paid up sum": "40000"}

    assert issue_in(book(paid_up)).opening.paid_up_sum == 4_000_000
    assert issue_in(book({"status": "Действует"})) == issue_in(book({}))
    assert "opening.paid_up_from: “status” is “Paid-up”" in said(book({"status": "Paid-up"}))
    assert "opening.waived_from: " in said(book({"status": "premiums waived"}))
    assert "whether a row counts" in said(book({"Terminated on": "01.04.2024"}))
