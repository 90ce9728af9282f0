"""What a clerk prints, in a browser."""

import re

from playwright.sync_api import expect

from tests.journeys.browser import follow, press, search


def pages_printed(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


def test_a_clerk_prints_a_policy_a_statement_and_a_worklists_letters(office):
    _, log_in = office
    page = log_in("clerk")

    search(page, "S-1006")
    follow(page, "Policy")
    expect(page.locator("section").first).to_contain_text("“paid-up”")
    expect(page.locator("#today")).to_contain_text("Survival")
    expect(page.locator("#benefits")).to_contain_text("20,000.00\xa0EUR")

    page.goto("/admin/policies/contract/S-1001/change/?on=2028-03-01")
    follow(page, "Yearly statement")
    expect(page.locator("#standing")).to_contain_text("From 1 Jan 2026 to 15 Jun 2026")
    follow(page, "2025")
    expect(page.locator("#holder_credit").get_by_text("Payment received")).to_have_count(12)

    follow(page, "Back")
    follow(page, "Reverse a payment")
    page.get_by_label("Payment", exact=True).select_option(index=1)
    press(page, "Preview")
    press(page, "Confirm")
    expect(page.get_by_text(": applied.")).to_be_visible()

    page.goto("/")
    follow(page, "In grace: to call")
    waiting = page.locator(".grid tbody tr").count()
    follow(page, "Print all the letters")
    expect(page.locator("article")).to_have_count(waiting)
    assert pages_printed(page) == waiting > 1

    follow(page, "Back")
    press(page, "Русский")
    follow(page, "Напечатать все письма")
    expect(page.get_by_role("heading", name="Письмо о просрочке")).to_have_count(waiting)
