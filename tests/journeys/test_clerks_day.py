"""A clerk's day in a real browser, against `serve`."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import Lifebook, wait_until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


@pytest.fixture
def office(tmp_path):
    lifebook, faults = Lifebook(tmp_path, TODAY="2026-06-15"), []
    with lifebook.serve("--demo") as service, sync_playwright() as playwright:
        wait_until(lambda: "curl" in service.output)
        passwords = dict(re.findall(r"login: (\w+) +password: (\S+)", service.output))
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        expect.set_options(timeout=30_000)

        def log_in(name):
            page = browser.new_context(base_url=lifebook.address, locale="en").new_page()
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.on("pageerror", faults.append)
            page.goto("/")
            page.get_by_label("Username").fill(name)
            page.get_by_label("Password").fill(passwords[name])
            page.get_by_role("button", name="Log in").click()
            return page

        yield lifebook, log_in
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def search(page, text):
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_be_visible()


def act(page, name, status):
    follow(page, name)
    press(page, "Preview")
    expect(page.get_by_text("The contract today")).to_be_visible()
    page.get_by_role("button", name="Confirm").dblclick()
    expect(page.locator("#status")).to_have_text(status)


def test_a_clerk_and_a_supervisor_get_through_a_day(office):
    lifebook, log_in = office
    page = log_in("clerk")

    follow(page, "New contract")
    follow(page, "Savings")
    for label, text in {
        "Full name": "Ёлкина Анна",
        "Birth date": "14.05.1988",
        "Start date": "31.01.2022",
        "Term, years": "10",
        "Years of waiver": "10",
        "Survival": "1 000 000,50",
    }.items():
        page.get_by_label(label, exact=True).first.fill(text)
    page.get_by_label("Sex").first.select_option("female")
    press(page, "Quote")
    expect(page.get_by_role("img", name="Values")).to_be_visible()
    press(page, "Issue the contract")
    expect(page.locator("#status")).to_have_text("not taken up")

    stray = {"id": "stray", "type": "premium_paid", "contract": "unknown", "currency": "RUB"}
    stray |= {"effective_date": "2022-01-31", "amount": "450000"}
    lifebook.session().post(
        f"{lifebook.address}/api/v1/events/", json=stray, headers={"Prefer": "wait=10"}
    )
    follow(page, "Lifebook")
    follow(page, "Unmatched money")
    page.get_by_role("row", name="450,000.00").get_by_role("link", name="Assign").click()
    page.locator(".select2-selection").first.click()
    page.keyboard.type("елкина")
    page.get_by_role("option", name="Ёлкина Анна").click()
    press(page, "Preview")
    press(page, "Confirm")
    expect(page.locator("#status")).to_have_text("in force")
    act(page, "Waive premiums", "premiums waived")

    search(page, "S-1002")
    act(page, "Convert to paid-up", "paid-up")
    act(page, "Surrender the contract", "surrendered")
    expect(page.locator("#timeline").get_by_role("link", name="Surrender")).to_have_count(1)
    expect(page.get_by_role("link", name="Approve")).to_have_count(0)

    page = log_in("supervisor")
    follow(page, "Payouts to approve")
    page.get_by_role("row", name="S-1002").get_by_role("link", name="Approve").click()
    press(page, "Approve")
    search(page, "S-1002")
    expect(page.locator("#payouts .badge")).to_have_text("approved")
    press(page, "Русский")
    expect(page.locator("#status")).to_have_text("выкуплен")
    assert "each agrees" in lifebook.run("verify").stdout
