"""One death goes through three contracts to the heirs' money, in a real browser."""

from playwright.sync_api import expect

from tests.book import ACCOUNT, payment
from tests.journeys.browser import enter, fill, follow, press, search

PAVEL = {"name": "Сорокин Павел", "reference": "pavel", "birth_date": "1975-03-02", "sex": "male"}
VERA = {"name": "Белова Вера", "reference": "vera", "birth_date": "1980-07-09", "sex": "female"}
HEIRS = ("Сорокина Анна", "Сорокин Борис", "Сорокина Галина")


def issue_three_contracts(lifebook):
    """Pavel is the insured of two. He has surrendered the third, and is not paid yet."""
    session, api, wait = lifebook.session(), f"{lifebook.address}/api/v1", {"Prefer": "wait=20"}
    to_vera = [VERA | {"share": 100, "account": ACCOUNT}]
    for number, cover, people in (
        ("D-1", "900000", {"insured": PAVEL}),
        ("D-2", "500000", {"insured": PAVEL, "beneficiaries": to_vera}),
        ("D-3", "300000", {"insured": VERA, "holder": PAVEL}),
    ):
        terms = {"product": "endowment", "start_date": "2026-01-15", "covers": {"main": cover}}
        terms |= {"number": number, "term_years": 10, "premium_years": 1, "frequency": 1, **people}
        assert session.post(f"{api}/contracts/", json=terms, headers=wait).ok
        premium = session.get(f"{api}/contracts/{number}/").json()["instalment"]
        paid = payment(number, "2026-01-15", premium)
        assert session.post(f"{api}/events/", json=paid, headers=wait).ok
    ended = {"id": "D-3-end", "type": "surrender", "contract": "D-3"}
    ended["effective_date"] = "2026-06-01"
    assert session.post(f"{api}/events/", json=ended, headers=wait).json()["status"] == "applied"


def name_the_heirs(page, number):
    follow(page, "Lifebook")
    follow(page, "Heirs to name")
    page.get_by_role("row", name=number).get_by_role("link", name="Name the heirs").click()
    for place, name in enumerate(HEIRS):
        typed = {"name": name, "share": "1/3"} | {f"account.{k}": v for k, v in ACCOUNT.items()}
        for part, text in typed.items():
            page.locator(f"[name='payees.{place}.{part}']").fill(text)
    press(page, "Preview")
    press(page, "Confirm")
    expect(page.get_by_text(": applied.")).to_be_visible()


def test_one_death_goes_through_three_contracts_to_the_heirs_money(office):
    lifebook, log_in = office
    issue_three_contracts(lifebook)
    clerk = log_in("clerk")
    search(clerk, "D-1")
    follow(clerk, "Record notice of a claim")
    fill(clerk, {"It happened on": "10.06.2026"})
    clerk.get_by_role("radio", name="Death").check()
    press(clerk, "Preview")
    press(clerk, "Confirm")
    expect(clerk.get_by_text("nothing is collected").first).to_be_visible()

    follow(clerk, "Lifebook")
    follow(clerk, "Claims notified")
    clerk.get_by_role("row", name="D-1").get_by_role("link", name="Enter the death").click()
    press(clerk, "Preview")
    expect(clerk.get_by_role("heading", name="Contract D-")).to_have_count(2)
    clerk.get_by_role("button", name="Confirm").dblclick()
    expect(clerk.locator(".is-died")).to_have_count(2)

    name_the_heirs(clerk, "D-1")
    expect(clerk.locator("#payouts").get_by_role("row", name="300,000.00")).to_have_count(3)
    name_the_heirs(clerk, "D-3")
    expect(clerk.locator("#timeline")).to_contain_text("in place of Сорокин Павел")

    supervisor = log_in("supervisor")
    follow(supervisor, "Payouts to approve")
    supervisor.locator("#content").get_by_role("link", name="Approve many payouts").click()
    rows = supervisor.get_by_role("row", name="D-")
    expect(rows).to_have_count(7)
    for row in rows.all():
        expect(row).not_to_contain_text("Сорокин Павел")
        row.get_by_role("checkbox").check()
    press(supervisor, "Approve the ticked payouts")
    expect(supervisor.get_by_text("Payouts approved: 7.")).to_be_visible()

    for number, payees in (("D-1", 3), ("D-2", 1), ("D-3", 3)):
        search(clerk, number)
        for _ in range(payees):
            enter(clerk, "Record a settlement")
        expect(clerk.locator("#payouts .is-settled")).to_have_count(payees)
    assert "each agrees" in lifebook.run("verify").stdout
