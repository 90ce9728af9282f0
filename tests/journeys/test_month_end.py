"""In a real browser: closing a month, and projecting the book on two bases."""

from zipfile import is_zipfile

from playwright.sync_api import expect

from tests.journeys.browser import follow, press


def downloaded(page, name):
    with page.expect_download() as download:
        follow(page, f"Download {name}")
    return download.value.path()


def test_an_actuary_closes_last_month_and_compares_two_bases(office):
    _, log_in = office
    page = log_in("actuary")
    page.locator("summary", has_text="Books").click()
    follow(page, "Month end")
    expect(page.get_by_label("Month", exact=True)).to_have_value("05.2026")
    press(page, "Close the month")

    expect(page.get_by_text("The valuation and the ledger agree on every account.")).to_be_visible()
    expect(page.locator("#reserve-RUB").get_by_role("img")).to_contain_text("Closing")
    assert is_zipfile(downloaded(page, "pack-2026-05.xlsx"))
    follow(page, "Back")
    expect(page.locator("#months tbody tr")).to_contain_text(["reconciles"])

    page.get_by_text("Actuary", exact=True).click()
    follow(page, "Projection")
    page.get_by_label("Discount rate").first.fill("7")
    page.get_by_label("Lapses a year").last.fill("5")
    press(page, "Project the book")

    charts = page.get_by_role("img", name="Expected by year, RUB")
    expect(charts).to_have_count(2)
    first, second = (chart.bounding_box() for chart in charts.all())
    assert first["y"] == second["y"]
    assert first["x"] < second["x"]
    expect(page.locator("#values-RUB")).to_contain_text("Second less first")
    assert is_zipfile(downloaded(page, "projection-2026-05-31.xlsx"))
