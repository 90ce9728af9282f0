"""Each product's page and documents, in each state: the tables add up, and the words fit."""

import re
from datetime import date, timedelta
from decimal import Decimal

import pytest

from policies.admin.documents.claim_decision import DECISIONS
from policies.models import InboxEvent
from policies.services.worker.loop import work
from pricing.common.bank_accounts import BankAccount
from pricing.products.catalogue import on_sale, product_named
from pricing.products.product import Values
from tests.book import ACCOUNT, Contract, differences, payment
from tests.contracts.situations import (
    TODAY,
    applied,
    life_annuity,
    paid_up_to,
    situations,
    terms_for,
    with_a_called_loan,
)
from tests.desk import rows_of, text_of
from tests.terms import OLD_CONTRACT

pytestmark = pytest.mark.any_database

AMOUNT = r"[-−]?[\d,]+\.\d\d"
WITH_LOANS = [product for product in on_sale() if product.values is not Values.NEVER]


@pytest.fixture(autouse=True)
def _the_last_day_of_2026(set_today):
    set_today(TODAY)


def number(text):
    return Decimal(text.replace(",", "").replace("−", "-") or 0)


def after(words, page):
    return number(re.search(f"(?:{words}) ({AMOUNT})", text_of(page))[1])


def page_of(desk, contract):
    return desk.open(f"/admin/policies/contract/{contract.number}/change/")


def cards(page):
    return {str(card.label): Decimal(card.amount.cents) / 100 for card in page.context["figures"]}


def documents(desk, page):
    """Open all that the page offers to print, and the letters of its decisions."""
    addresses = re.findall(r'href="([^"]+)"', page.context["documents"])
    decided = InboxEvent.objects.filter(contract=page.context["contract"].pk, type__in=DECISIONS)
    addresses += [f"/admin/events/{event.pk}/letter/" for event in decided]
    return {address.split("/")[-2]: desk.open(address) for address in addresses}


def total_of(rows):
    """Check that the last row of a table is the sum of the others, and return it."""
    *parts, total = (number(row[-1]) for row in rows)
    assert sum(parts) == total, rows
    return total


def check_policy(page):
    if rows := rows_of(page, "instalments"):
        billed = sum(int(count) * number(each) for _, _, count, each in rows)
        assert billed == after("they come to", page)
    elif level := re.search(
        f"holder pays ({AMOUNT}) .*? Instalments: (\\d+). Together", text_of(page)
    ):
        assert number(level[1]) * int(level[2]) == after("they come to", page)
    else:
        assert "One payment of" in text_of(page)


def check_quotation(page):
    rows = rows_of(page, "asked")
    assert (total_of(rows) if rows else 0) == after("pays", page)


def check_letter(page):
    assert total_of(rows_of(page, "asked")) == after("Please pay|at least", page) > 0


def check_statement(page):
    for account in ("holder_credit", "bonus_payable", "loans", "payouts_payable"):
        if rows := rows_of(page, account):
            opening, *moves, closing = ([number(cell) for cell in row[2:]] for row in rows)
            balance = opening[2]
            for added, taken, shown in moves:
                balance += added - taken
                assert shown == balance
                assert balance >= 0 or account == "holder_credit"
            assert closing == [sum(m[0] for m in moves), sum(m[1] for m in moves), balance]


def check_decision(page):
    rows = rows_of(page, "payouts")
    paid = total_of(rows) if len(rows) > 1 else sum(number(row[-1]) for row in rows)
    said = re.findall(f"(?:benefit of|benefit is|it is|pension is) ({AMOUNT})", text_of(page))
    assert paid == (number(said[-1]) if said else 0)
    if parts := rows_of(page, "asked"):
        assert total_of(parts) == paid


CHECKS = {
    "policy": check_policy,
    "quotation": check_quotation,
    "arrears": check_letter,
    "loan_call": check_letter,
    "statement": check_statement,
    "letter": check_decision,
}


def check_all(desk, contract):
    page = page_of(desk, contract)
    for card in page.context["figures"]:
        amounts = re.findall(f'<td class="number">({AMOUNT})</td></tr>', card.explanation)
        if amounts:
            assert 100 * total_of([[each] for each in amounts]) == card.amount.cents
    may_be_zero = {"A surrender pays", "Paid-up sum"} if contract.now.reserve != "0.00" else set()
    assert {label for label, amount in cards(page).items() if not amount} <= may_be_zero
    printed = documents(desk, page)
    for name, document in printed.items():
        if name != "endorsement":
            CHECKS[name](document)
    check_statement(desk.open(f"/admin/contracts/{contract.number}/statement/?on={TODAY}"))
    if "arrears" in printed:
        shown = cards(page).get("To cover the loan") or cards(page)["To pay"]
        assert after("Please pay|at least", printed["arrears"]) == shown
    return printed.keys()


@pytest.mark.parametrize("product", on_sale(), ids=lambda product: product.name)
def test_every_printed_table_adds_up_to_what_its_text_says(api, desk, product):
    printed = set()
    for contract in situations(api, product):
        printed |= check_all(desk, contract)

    assert printed >= CHECKS.keys() - {"loan_call"}


@pytest.mark.parametrize("frequency", [4, 12])
@pytest.mark.parametrize("product", WITH_LOANS, ids=lambda product: product.name)
def test_the_amount_asked_for_a_called_loan_saves_the_contract_and_a_kopeck_less_does_not(
    api, desk, set_today, product, frequency
):
    contract = with_a_called_loan(api, product, set_today, frequency)
    assert "loan_call" in check_all(desk, contract)
    asked, state = cards(page_of(desk, contract))["To cover the loan"], contract.now
    assert asked == Decimal(state.call_to_pay)
    assert asked == after("at least", desk.open("/admin/contracts/called/loan_call/"))

    api.deliver(payment("called", state.as_of, str(asked - Decimal("0.01"))))
    assert " 0.01 RUB" in desk.read("/admin/work/loans/")
    assert contract.on(state.call_ends).status == "surrendered"
    api.deliver(payment("called", state.as_of, "0.01"))
    assert "Nothing here" in desk.read("/admin/work/loans/")

    set_today(str(date.fromisoformat(state.call_ends) + timedelta(days=1)))
    work()
    assert contract.now.status in ("in_force", "in_grace")
    assert differences() == []


def test_stopping_during_a_call_ends_the_contract_on_the_calls_last_day(api, set_today):
    contract = with_a_called_loan(api, product_named("endowment"), set_today)

    *_, stopping = contract.read("options/")["options"]

    assert (stopping["status"], stopping["date"]) == ("surrendered", contract.now.call_ends)


def test_a_quotation_says_what_becomes_of_a_loan_above_the_value(api, desk, set_today):
    contract = with_a_called_loan(api, product_named("accelerated_endowment"), set_today)
    state, page = contract.now, desk.open("/admin/contracts/called/quotation/")

    assert after("The loan is", page) == Decimal(state.loan)
    assert after("not cover,", page) == Decimal(state.loan) - Decimal(state.surrender_value)


def test_a_life_annuity_shows_its_pension_and_nothing_that_is_empty(api, desk):
    contract = Contract.issue(api, life_annuity(product_named("annuity")))
    assert cards(page_of(desk, contract))["Pension"] == 10_000
    contract.pay()

    page = page_of(desk, contract)

    assert cards(page) == {"Pension": 10_000}
    assert "monthly; next on 31 Jan 2027" in text_of(page)
    assert rows_of(page, "pension")[1][1:3] == ["31 Jan 2027", "10,000.00"]
    for meaningless in ("31 Dec 2026 to 31 Dec 2026", "Reserve", "Sum insured", 'class="chart"'):
        assert meaningless not in page.content.decode()
    *_, pension = contract.read("explain/")["figures"]
    assert (pension["name"], pension["value"]) == ("pension", "10000.00")


@pytest.mark.parametrize("name", ["annuity", "savings"])
def test_the_pension_that_a_page_promises_is_the_one_that_is_paid(api, desk, set_today, name):
    contract = paid_up_to(api, terms_for(product_named(name)), "S", TODAY)
    applied(contract.report("loan_taken", TODAY, amount="10000", rate="0.1"))
    if name == "savings":
        applied(contract.report("annuity_election", TODAY, frequency=12))
    promised = cards(page_of(desk, contract))["Pension"]

    set_today("2032-06-15")
    contract.pay(21)

    assert [Decimal(a) for kind, a, _ in contract.payouts() if kind == "annuity"] == [promised]


def test_joint_whole_life_tells_the_first_instalment_from_the_monthly_one(api, desk):
    terms = terms_for(product_named("joint_whole_life"), start_date=TODAY, frequency=12)
    contract = Contract.issue(api, terms)
    first, second = (Decimal(r["instalment"]) for r in contract.read("schedule/")["schedule"][:2])

    page = text_of(page_of(desk, contract))

    assert f"This period&#x27;s instalment is {first:,}. The first instalment includes" in page
    assert f"From 31 Jan 2027 the instalment is {second:,}, paid monthly." in page


def test_a_waived_contract_asks_for_its_arrears_until_they_are_paid(api, desk):
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(54)
    contract.report("disability_waiver", "2026-12-20", group=1)
    assert cards(page_of(desk, contract))["To pay"] == Decimal("7861.93")

    desk.confirm("/admin/contracts/S/enter/premium_paid/")

    assert (contract.now.arrears, contract.now.credit) == ("0.00", "0.00")
    assert "To pay" not in cards(page_of(desk, contract))


def test_the_arrears_letter_takes_off_credit_and_says_where_to_pay(api, desk, settings):
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(54)
    contract.pay(dated="2026-12-16", amount="3000")
    assert "No bank details are printed" in desk.read("/admin/contracts/S/arrears/")
    settings.LIFEBOOK_INSURER, settings.LIFEBOOK_BANK_ACCOUNT = "Insurer", BankAccount(**ACCOUNT)

    for address in ("/admin/contracts/S/arrears/", "/admin/work/grace/letters/"):
        letter = desk.open(address)

        assert rows_of(letter, "asked") == [
            ["Instalment due on 15 Dec 2026", "7,861.93"],
            ["Already received, and held as credit", "-3,000.00"],
            ["To pay", "4,861.93"],
        ]
        where = f"Payee Insurer Bank account {ACCOUNT['number']} BIC {ACCOUNT['bic']}"
        assert f"{where} Purpose Payment under contract S" in text_of(letter)
        assert "No bank details" not in text_of(letter)
