"""An administrator requires a second factor, a clerk sets it up, and an auditor reads of it."""

import re
from base64 import b32decode

from django_otp.oath import totp
from playwright.sync_api import expect

from tests.journeys.browser import fill, follow, press


def open_under_access(page, name):
    page.locator("summary", has_text="Access").click()
    follow(page, name)


def test_a_second_factor_is_required_set_up_lost_and_read_about(office):
    _, log_in = office
    boss = log_in("admin")
    open_under_access(boss, "Groups")
    follow(boss, "clerk")
    boss.get_by_label("Second factor required").check()
    press(boss, "Save")
    expect(boss.get_by_role("row", name="clerk")).to_contain_text("yes")

    clerk = log_in("clerk")
    expect(clerk.get_by_text("Your group requires a second factor")).to_be_visible()
    expect(clerk.locator("svg.segno")).to_be_visible()
    key = b32decode(clerk.locator("code").inner_text().replace(" ", ""))
    fill(clerk, {"Code": f"{totp(key):06}"})
    press(clerk, "Turn it on")
    expect(clerk.locator(".codes li")).to_have_count(10)
    spare = clerk.locator(".codes li").first.inner_text()
    follow(clerk, "I have saved them")
    expect(clerk.get_by_role("link", name="New contract")).to_be_visible()

    press(log_in("clerk"), "Log out")
    without_phone = log_in("clerk")
    fill(without_phone, {"Code": spare})
    press(without_phone, "Confirm")
    expect(without_phone.get_by_role("link", name="New contract")).to_be_visible()

    open_under_access(boss, "Staff")
    follow(boss, "Reset")
    press(boss, "Confirm")
    expect(boss.get_by_role("row", name="clerk")).to_contain_text("required, not set up")
    boss.get_by_role("link", name="admin", exact=True).click()
    boss.get_by_label("Superuser status").uncheck()
    press(boss, "Save")
    expect(boss.get_by_text("no administrator would be left")).to_be_visible()

    auditor = log_in("auditor")
    open_under_access(auditor, "Audit trail")
    follow(auditor, "Member of staff")
    expect(auditor.get_by_role("row", name="Used a recovery code")).to_contain_text("10 → 9")
    auditor.get_by_role("link", name="admin", exact=True).click()
    fill(auditor, {"From the day": "2020-01-01"})
    press(auditor, "Show")
    expect(auditor).to_have_url(re.compile("since=2020-01-01"))
    expect(auditor.locator("#result_list tbody tr")).to_have_count(1)
    expect(auditor.get_by_role("row", name="Reset the second factor")).to_contain_text("on → off")
