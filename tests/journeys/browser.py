"""What a person does on a page."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def search(page, text):
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_be_visible()


def fill(page, values):
    for label, text in values.items():
        page.get_by_label(label, exact=True).first.fill(text)


def enter(page, action, values=None):
    follow(page, action)
    fill(page, values or {})
    press(page, "Preview")
    press(page, "Confirm")
    expect(page.get_by_text(": applied.")).to_be_visible()
