"""Set-off, the insured and heirs in the month's reports. The amounts are model-computed."""

import csv
from datetime import date
from decimal import Decimal

import pytest

from policies.lifecycle.accounts import Account
from policies.queries.contracts.yearly_statements import year_of
from policies.queries.state.histories import history_of
from policies.services.worker.loop import work
from tests.book import Api, Contract, S, heirs, payment, terms_of
from tests.commands import run
from tests.finance.closing import lines, report, valued

EMPLOYER = {"name": "Employer"}


def statement(year, account, number="S"):
    moved = year_of(history_of(number), year).accounts[account]
    return [(str(line.what), line.cents) for line in moved.lines], moved.closing


def cash_of(month):
    rows = report("cash", month)
    return {name: sum(getattr(row, name) for row in rows) for name in ("settled", "net")}


def tax_of(year):
    rows = report("tax", date(year, 12, 1))
    return {row.payee: (str(row.payouts), str(row.tax_withheld)) for row in rows}


def test_a_shortfall_that_is_set_off_moves_no_cash_and_reconciles(api, set_today):
    set_today("2015-02-20")
    contract = Contract.issue(api)
    contract.pay(amount="400000")
    contract.report("cancellation", "2015-02-05")
    contract.reverse(contract.payments[0], "2015-02-10")

    (entry,) = (r for r in report("journal", date(2015, 2, 1)) if r.movement == "credit_set_off")
    assert (entry.debit_account, entry.credit_account) == ("payouts_payable", "holder_credit")
    assert (entry.amount, cash_of(date(2015, 2, 1))) == (400_000, {"settled": 0, "net": 0})
    assert lines(valued("2015-02-09"), "payouts_payable")["balance"] == "400000.00"
    assert lines(valued("2015-02-10"), "payouts_payable") in ({}, {"balance": "0.00"})
    assert tax_of(2015) == {}
    for account, cents in ((Account.CREDIT, 40_000_000), (Account.PAYABLE, -40_000_000)):
        entries, closing = statement(2015, account)
        assert (entries[-1], closing) == (("Shortfall set off", cents), 0)


def test_pensions_that_are_set_off_month_by_month_reconcile_and_roll_forward(api, set_today):
    set_today("2015-03-10")
    terms = terms_of("annuity", covers={"main": "120000"}, pension={"frequency": 12})
    contract = Contract.issue(api, terms)
    contract.pay()
    contract.reverse(contract.payments[0], "2015-03-05")
    set_today("2015-08-10")
    work()

    runs = [valued(day) for day in ("2015-02-28", "2015-03-31", "2015-07-31", "2015-12-31")]

    owed = [Decimal(lines(each, "holder_credit").get("in_the_run", 0)) for each in runs]
    assert (owed[0], owed[2] - owed[1], owed[3] - owed[2]) == (0, 40_000, 50_000)
    moved = {row.line for row in report("roll-forward", *runs[1:3]) if row.valuation_reserve}
    assert moved.isdisjoint({"restated", "not_valued", "late_facts", "changes"})
    assert statement(2015, Account.PAYABLE)[1] == 0


@pytest.mark.parametrize("assessed", [None, "100000"])
def test_a_loan_repaid_out_of_a_claim_is_the_same_in_every_report(
    api, set_today, supervisor, assessed
):
    set_today("2024-03-01")
    contract = Contract.issue(api, terms_of("accelerated_endowment", term_years=10))
    contract.pay()
    contract.report("loan_taken", "2023-02-01", amount="550000", rate="0.1")
    contract.settle(contract.approve(supervisor), "2023-02-02")
    claim = contract.report("claim", "2024-02-10", cover="critical_illness")
    if assessed:
        given = {"assesses": claim.id, "benefit": assessed, "reason": "In part"}
        Api("supervisor").deliver(contract.event("claim_assessed", "2024-02-20", **given))
    now = contract.now
    left = sum(map(Decimal, contract.listed().values()))

    closing = valued("2024-03-01")

    repaid = Decimal(assessed or 500_000) - left
    assert 0 < repaid < 550_000
    assert lines(closing, "loans")["in_the_run"] == now.loan
    assert Decimal(lines(closing, "payouts_payable").get("balance", 0)) == left
    entries, owed = statement(2024, Account.LOANS)
    assert owed == 100 * Decimal(now.loan)
    assert sum(cents for what, cents in entries if "Loan deducted" in what) == -100 * repaid
    assert statement(2024, Account.PAYABLE)[1] == 100 * left
    assert tax_of(2024) == {"Test Person": ("550000.00", "0.00")}


def test_a_claim_paid_to_the_insured_is_in_their_tax_and_not_the_holders(api, supervisor):
    contract = Contract.issue(api, terms_of("disability", term_years=5), holder=EMPLOYER)
    contract.pay()
    contract.report("claim", "2015-06-01", cover="main")
    assert contract.owed().get().payee_role == "insured"

    contract.settle(contract.approve(supervisor, tax=13_000_000))

    assert tax_of(2026) == {"Test Person": ("1000000.00", "130000.00")}
    assert cash_of(date(2026, 6, 1))["settled"] == 870_000
    assert lines(valued("2026-06-14"), "payouts_payable")["in_the_run"] == "1000000.00"
    assert statement(2026, Account.PAYABLE)[1] == 0


def test_what_heirs_inherit_is_in_their_own_tax_and_reconciles(api, supervisor):
    ivan = S["insured"] | {"reference": "ivan"}
    first, second = (Contract.issue(api, number=number, insured=ivan) for number in "AB")
    second.pay(37)
    second.report("surrender", "2018-02-05")
    first.report("death", "2018-02-10", cause="illness")
    second.report("payees_named", "2018-02-20", of="ivan", payees=heirs(Anna="1/3", Boris="2/3"))

    second.settle(second.approve(supervisor, "Anna", tax=10_000), "2018-03-01")

    assert tax_of(2026) == {"Anna": ("60229.42", "100.00")}
    assert lines(valued("2018-02-28"), "payouts_payable")["balance"] == "180688.26"
    assert lines(valued("2018-03-31"), "payouts_payable")["balance"] == "120458.84"
    assert statement(2018, Account.PAYABLE, "B")[1] == 12_045_884


@pytest.mark.parametrize(("day", "debt"), [("02-03", "0.00"), ("02-10", "100000.00")])
def test_the_books_surrender_values_add_up_with_the_debt(api, set_today, supervisor, day, debt):
    set_today("2018-02-20")
    contract = Contract.issue(api)
    contract.pay(37)
    api.deliver(payment(day="2018-02-01", amount="100000"))
    contract.report("refund", "2018-02-02", amount="100000")
    payout = contract.approve(supervisor)
    for settled_on in ("2018-02-03", "2018-02-04"):
        contract.settle(payout, settled_on)
    contract.report("loan_taken", "2018-02-15", amount="1000", rate="0.1")

    header, cells = run("export", "surrender-values", f"2018-{day}").rows
    streamed = b"".join(api.get("surrender-values/", date=f"2018-{day}").streaming_content)

    assert list(csv.reader(streamed.decode().splitlines())) == [header, cells]
    assert (header[-1], cells[-1]) == ("debt", debt)
    row = dict(zip(header[5:], map(Decimal, cells[5:]), strict=True))
    owed = row["arrears"] + row["loan"] + row["debt"]
    assert row["amount"] == row["guaranteed_value"] + row["bonus"] + row["credit"] - owed
