"""In a real browser: confirming what was shown, the sum to pay, and catching a slip."""

from playwright.sync_api import expect

from tests.journeys.browser import enter, fill, follow, press, search

HOLDER = "[name='holder.known'] + .select2 .select2-selection"


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def box(page, label):
    return page.get_by_label(label, exact=True).first


def fill_in_a_renewable_term(page, start):
    page.goto("/admin/policies/contract/add/?product=term")
    fill(page, {"Full name": "Ёлкина Анна", "Birth date": "10.03.1980", "Start date": start})
    fill(page, {"Term, years": "10"})
    page.locator("[name='covers.main']").fill("1 000 000")
    box(page, "Sex").select_option("female")
    box(page, "Instalments").select_option("1")
    box(page, "Renewed each year").check()


def edit_a_draft_of(page, name):
    page.goto("/admin/pricing/assumptionset/")
    follow(page, name)
    follow(page, "Copy to a draft")
    press(page, "Confirm")
    follow(page, "Edit the draft")


def test_a_quote_survives_back_and_reload_and_is_issued_once_as_last_shown(office):
    _, log_in = office
    clerk, actuary = log_in("clerk"), log_in("actuary")
    fill_in_a_renewable_term(clerk, "15.06.2026")
    address = clerk.url
    clerk.locator(HOLDER).click()
    clerk.locator(".select2-container--open .select2-search__field").press_sequentially("ов")
    holder = clerk.locator(".select2-results__option--highlighted")
    picked = holder.inner_text()
    holder.click()
    clerk.locator("[name='living_benefits_to']").select_option("insured")
    press(clerk, "Quote")
    sees(clerk, "First instalment")
    quote = clerk.locator(".facts").first.inner_text()

    clerk.reload()
    expect(clerk.locator(".facts").first).to_have_text(quote, use_inner_text=True)
    for move in (clerk.go_back, clerk.reload):
        move()
        expect(box(clerk, "Full name")).to_have_value("Ёлкина Анна")
        expect(box(clerk, "Renewed each year")).to_be_checked()
        expect(clerk.locator(HOLDER)).to_contain_text(picked)
        expect(clerk.locator(".date-icon").first).to_be_visible()
    clerk.go_forward()
    expect(clerk.locator(".facts").first).to_have_text(quote, use_inner_text=True)
    assert clerk.url == address

    edit_a_draft_of(actuary, "Life programmes at 5%")
    fill(actuary, {"Loading": "7"})
    press(actuary, "Preview")
    press(actuary, "Save the draft")
    follow(actuary, "Publish")
    press(actuary, "Preview")
    press(actuary, "Confirm")
    sees(actuary, "Copy to a draft")

    press(clerk, "Issue the contract")
    sees(clerk, "This has changed since you saw it")
    assert clerk.locator(".facts").first.inner_text() != quote
    clerk.reload()
    press(clerk, "Issue the contract")
    expect(clerk.locator("#status")).to_have_text("awaiting the first payment")
    issued = clerk.url
    for move in (clerk.go_back, clerk.reload, clerk.go_back, clerk.go_back):
        move()
        sees(clerk, "This has been confirmed already")
    follow(clerk, "Start a new one")
    expect(box(clerk, "Full name")).to_have_value("")
    search(clerk, "Ёлкина Анна")
    assert clerk.url == issued


def test_the_page_says_what_to_pay_and_offers_only_what_can_be_done(office):
    lifebook, log_in = office
    page = log_in("clerk")
    fill_in_a_renewable_term(page, "30.12.2025")
    press(page, "Quote")
    press(page, "Issue the contract")
    enter(page, "Enter a payment", {"Amount": "2 945,91", "Effective date": "30.12.2025"})

    expect(page.locator(".card", has_text="To pay")).to_contain_text("3,225.03")
    expect(page.locator(".card", has_text="To pay")).to_contain_text("30 Dec 2026")
    follow(page, "Enter a payment")
    expect(page.locator("[name=amount]")).to_have_value("3,225.03")

    search(page, "S-1002")
    enter(page, "Convert to paid-up")
    sees(page, "a supervisor voids the conversion")
    expect(page.locator("a[href*='/enter/reinstatement/']")).to_have_count(0)
    assert "each agrees" in lifebook.run("verify").stdout


def test_an_actuarys_slip_is_caught_before_it_reprices_the_book(office):
    _, log_in = office
    page = log_in("actuary")
    page.goto("/admin/pricing/lifetable/add/")
    men = {"name": "men.csv", "mimeType": "text/csv"}
    rows = "".join(f"{age};{2 + age // 10}\n" for age in range(100))
    box(page, "File").set_input_files(men | {"buffer": f"age;qx\n{rows}".encode()})
    fill(page, {"Name": "men"})
    box(page, "Sex").select_option("male")
    press(page, "Preview")
    sees(page, "“men.csv” is kept")
    box(page, "Unit of q").select_option("permille")
    press(page, "Preview")
    press(page, "Add the table")

    edit_a_draft_of(page, "Savings tariff")
    expect(page.locator(".percent", has=box(page, "Loading"))).to_have_text("%")
    expect(box(page, "Loading")).to_have_value("12")
    page.locator("[name=mortality]").select_option("men")
    pasted = "".join(f"{term}\t100,0%\t1,5%\t0,5%\n" for term in range(1, 31))
    fill(page, {"Interest rate": pasted.replace("7\t100", "7\tx", 1)})
    press(page, "Preview")
    sees(page, "Line 7:")
    fill(page, {"Interest rate": pasted})
    press(page, "Preview")
    press(page, "Save the draft")
    follow(page, "Publish")
    press(page, "Preview")
    press(page, "Confirm")

    for warning in ("Tick this to go ahead", "Some premiums move by", "Can no longer be sold"):
        sees(page, warning)
    follow(page, "Back")
    expect(page.locator(".facts .badge")).to_have_text("draft")
