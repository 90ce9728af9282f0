"""A supervisor looks into a transfer that two sources reported, in a real browser."""

from playwright.sync_api import expect

from policies.samples.demo import JOINED_REPORT
from tests.journeys.browser import fill, follow, press


def test_two_reports_are_separated_and_joined_again(office):
    lifebook, log_in = office
    page = log_in("supervisor")
    page.get_by_role("searchbox").fill(JOINED_REPORT)
    page.keyboard.press("Enter")
    page.locator("#timeline summary").last.click()
    page.locator("#timeline details a:has(+ .quiet)").click()

    follow(page, "These are two payments")
    press(page, "Preview")
    press(page, "Confirm")
    expect(page.locator("#same")).to_have_count(0)

    follow(page, "Undo")
    fill(page, {"Reason": "The bank shows one"})
    press(page, "Preview")
    press(page, "Confirm")
    expect(page.locator("#timeline")).to_contain_text("sources: billing, a register")

    follow(page, "Lifebook")
    follow(page, "Money that buys no cover")
    expect(page.get_by_role("link", name="Refund credit").first).to_be_visible()
    assert "each agrees" in lifebook.run("verify").stdout
