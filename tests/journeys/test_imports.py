"""In a real browser: reading a book's preview through, and then storing it."""

from pathlib import Path

from playwright.sync_api import expect

from tests.journeys.browser import fill, follow, press, search

HEADER = "Договор;Продукт;Дата начала;Оплачен до;Срок;Периодичность;Дожитие;ФИО;Дата рождения;Пол\n"


def row(number, start="31.01.2020", paid_to="30.06.2026"):
    return f'{number};savings;{start};{paid_to};10;12;1 000 000;"Анна\nПетрова";15.06.1979;Ж\n'


def test_a_supervisor_pages_through_a_book_and_stores_its_good_rows(office):
    _, log_in = office
    page = log_in("supervisor")
    book = HEADER + "".join(row(f"B-{n}") for n in range(1, 251))
    book += row("OLD", "31.01.2015", "31.01.2025") + row("TYPO", paid_to="30.06.2062")
    page.goto("/admin/import/book/")
    file = {"name": "книга.csv", "mimeType": "text/csv", "buffer": book.encode("cp1251")}
    page.get_by_label("File", exact=True).set_input_files(file)
    press(page, "Check the file")

    rows = page.locator("#rows tbody tr")
    expect(rows).to_have_count(100)
    expect(rows.nth(0)).to_contain_text("1,000,000.00 RUB to pay out: maturity benefit")
    expect(rows.nth(1)).to_contain_text("The term ends on 31 Jan 2030")
    expect(page.get_by_text("New contracts, in force: 250.")).to_be_visible()
    follow(page, "Next")
    expect(rows.first).to_contain_text("B-99")
    fill(page, {"Page": "3"})
    press(page, "Go to the page")
    expect(rows).to_have_count(52)
    expect(page.get_by_role("link", name="Next")).to_have_count(0)
    with page.expect_download() as download:
        follow(page, "Download all rows")
    assert len(Path(download.value.path()).read_bytes().splitlines()) == 253

    press(page, "Store the good rows only")
    expect(page.get_by_role("link", name="Upload it again")).to_be_visible()
    search(page, "B-250")
    expect(page.locator("#status")).to_have_text("in force")
