"""A holder rings to ask why a surrender pays so little, and a payment is moved by mistake."""

from decimal import Decimal

from playwright.sync_api import expect

from tests.journeys.browser import follow, press, search


def test_a_supervisor_reads_out_a_surrender_and_moves_a_payment_back(office):
    _, log_in = office
    page = log_in("supervisor")
    search(page, "S-1001")
    expect(page.locator("#actions dt")).to_have_text(["Money", "Changes", "Claims", "Ending"])

    card = page.locator(".card", has_text="guaranteed:")
    card.locator("summary").first.click()
    expect(card.get_by_text("Cost of cover")).to_be_visible()
    *lines, total = (
        Decimal(text.replace(",", "")) for text in card.locator("td.number").all_inner_texts()
    )
    assert sum(lines) == total == Decimal(card.locator("strong").inner_text().replace(",", ""))
    expect(card.get_by_text("95%")).to_be_hidden()
    card.get_by_text("The formula").click()
    expect(card.get_by_text("95%")).to_be_visible()

    page.goto("/admin/policies/inboxevent/?q=S-1O01")
    follow(page, "S-1O01")
    expect(page.get_by_text("No contract has this number")).to_be_visible()

    page.goto("/admin/policies/inboxevent/?q=bank-S-1001-20260609")
    page.locator("#result_list").get_by_role("link", name="Payment").click()
    follow(page, "Assign, move or split")
    page.locator(".select2-selection").first.click()
    page.keyboard.type("S-1002")
    page.get_by_role("option", name="S-1002").click()
    press(page, "Preview")
    press(page, "Confirm")
    page.locator("#timeline").get_by_role("link", name="Payment", exact=True).first.click()
    expect(page.get_by_role("link", name="Void")).to_have_count(0)
    follow(page, "Move back from S-1002 to S-1001")
    press(page, "Preview")
    press(page, "Confirm")

    expect(page.locator("#status")).to_have_text("in force")
    expect(page.locator("#timeline .badge")).to_have_text("moved to S-1002")
