"""A clerk's day in a real browser, against `serve`."""

from playwright.sync_api import expect

from tests.journeys.browser import enter, fill, follow, press, search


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


def test_a_death_goes_from_its_notice_to_the_heirs_settlement(office):
    lifebook, log_in = office
    clerk = log_in("clerk")
    search(clerk, "S-1002")
    follow(clerk, "Record notice of a claim")
    fill(clerk, {"It happened on": "10.06.2026"})
    clerk.get_by_role("radio", name="Death").check()
    press(clerk, "Preview")
    press(clerk, "Confirm")
    follow(clerk, "Lifebook")
    follow(clerk, "Claims notified")
    follow(clerk, "S-1002")

    enter(clerk, "Report a death")
    expect(clerk.get_by_text("is not decided yet")).to_have_count(0)
    follow(clerk, "Lifebook")
    follow(clerk, "Heirs to name")
    clerk.get_by_role("row", name="S-1002").get_by_role("link", name="Name the heirs").click()
    for place, name in enumerate(("Ёлкина Анна", "Ёлкин Борис")):
        for part, text in {"name": name, "share": "50", "account.bic": "049805746"}.items():
            clerk.locator(f"[name='payees.{place}.{part}']").fill(text)
        clerk.locator(f"[name='payees.{place}.account.number']").fill(
            f"4060281070000000002{place + 5}"
        )
    press(clerk, "Preview")
    expect(clerk.get_by_text("does not fit the BIC")).to_have_count(1)
    clerk.locator("[name='payees.1.account.number']").fill("40602 810 7 0000 0000025")
    press(clerk, "Preview")
    expect(clerk.get_by_text("goes to Ёлкина Анна, Ёлкин Борис")).to_be_visible()
    press(clerk, "Confirm")

    supervisor = log_in("supervisor")
    follow(supervisor, "Payouts to approve")
    supervisor.locator("#content").get_by_role("link", name="Approve many payouts").click()
    for row in supervisor.get_by_role("row", name="S-1002").all():
        expect(row).to_contain_text("40602810700000000025")
        row.get_by_role("checkbox").check()
    press(supervisor, "Approve the ticked payouts")
    expect(supervisor.get_by_text("Payouts approved: 2.")).to_be_visible()

    search(clerk, "S-1002")
    for _ in "12":
        enter(clerk, "Record a settlement")
    expect(clerk.locator("#payouts .is-settled")).to_have_count(2)
    assert "each agrees" in lifebook.run("verify").stdout
