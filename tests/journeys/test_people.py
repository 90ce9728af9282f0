"""One woman, typed in twice, becomes one person in a real browser."""

from playwright.sync_api import expect

from tests.journeys.browser import fill, follow, press


def quote(page, typed):
    follow(page, "Lifebook")
    follow(page, "New contract")
    page.get_by_role("link", name="Endowment", exact=True).click()
    fill(page, {"Birth date": "14.05.1988", "Term, years": "10"} | typed)
    page.locator("[name='covers.main']").fill("100 000")
    page.get_by_label("Sex").first.select_option("female")
    press(page, "Quote")


def test_a_duplicate_is_offered_merged_and_taken_apart_again(office):
    lifebook, log_in = office
    page = log_in("clerk")
    quote(page, {"Full name": "Ёлкина Мария Сергеевна"})
    press(page, "Issue the contract")
    expect(page.locator("#status")).to_be_visible()

    quote(page, {"Full name": "Елкина Мария", "Email": "masha@mail"})
    expect(page.get_by_text("may be a customer already")).to_be_visible()
    expect(page.get_by_text("does not look like an email")).to_be_visible()
    page.get_by_label("I have checked it").check()
    press(page, "Issue the contract")

    follow(page, "Change beneficiaries")
    page.locator(".select2-selection").first.click()
    page.keyboard.type("Ёлкина М.С.")
    page.get_by_role("option", name="Ёлкина Мария Сергеевна").click()
    fill(page, {"Share, %": "100"})
    press(page, "Preview")
    press(page, "Confirm")

    follow(page, "Ёлкина Мария Сергеевна")
    page.get_by_role("row", name="Елкина Мария").get_by_role("link", name="Merge").click()
    press(page, "Preview")
    press(page, "Merge")
    expect(page.get_by_role("row", name="Endowment")).to_have_count(2)
    expect(page.get_by_text("masha@mail", exact=True)).to_be_visible()

    follow(page, "Undo the merge")
    press(page, "Confirm")
    expect(page.get_by_role("row", name="Endowment")).to_have_count(1)
    assert "each agrees" in lifebook.run("verify").stdout
