"""One contract, from its issue to its printed papers, with no mouse."""

from playwright.sync_api import expect

MOST_TABS = 150


def tab_to(page, target):
    """Press Tab until the target has the focus, which must then be visible."""
    expect(target).to_be_visible()
    page.wait_for_load_state()
    element = target.element_handle()
    for _ in range(MOST_TABS):
        if element.evaluate("it => it === document.activeElement"):
            break
        page.keyboard.press("Tab")
    expect(target).to_be_focused()
    assert element.evaluate("it => getComputedStyle(it).outlineStyle") != "none"


def activate(page, role, name):
    tab_to(page, page.get_by_role(role, name=name, exact=True).first)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def type_in(page, values):
    """Type each value, and send the form with Enter."""
    for label, text in values.items():
        tab_to(page, page.get_by_label(label, exact=True).first)
        page.keyboard.type(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def confirm(page):
    activate(page, "button", "Confirm")
    expect(page.get_by_text(": applied.")).to_be_visible()


def test_a_clerk_works_a_contract_by_keyboard_alone(office):
    _, log_in = office
    page = log_in("clerk")

    activate(page, "link", "New contract")
    tab_to(page, page.locator("a[href='?product=savings']"))
    page.keyboard.press("Enter")
    person = {"Full name": "Ёлкина Анна", "Birth date": "10.03.1985", "Sex": "F"}
    type_in(page, person | {"Term, years": "10", "Survival": "1000000"})
    activate(page, "button", "Issue the contract")

    activate(page, "link", "Enter a payment")
    type_in(page, {"Amount": "10000"})
    confirm(page)
    expect(page.locator("#status")).to_have_text("in force")

    activate(page, "link", "Reduce the instalment")
    type_in(page, {"New instalment": "4000"})
    confirm(page)
    activate(page, "link", "Withdraw a request")
    activate(page, "button", "Preview")
    confirm(page)

    activate(page, "link", "Policy")
    expect(page.locator("article")).to_contain_text("Ёлкина Анна, born 10 Mar 1985")
    page.evaluate("() => { window.print = () => { document.title = 'printed' } }")
    tab_to(page, page.get_by_role("button", name="Print"))
    page.keyboard.press("Enter")
    expect(page).to_have_title("printed")
