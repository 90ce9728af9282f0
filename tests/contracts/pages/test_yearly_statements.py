"""A statement that its reader can add up."""

from decimal import Decimal

import pytest

from policies.services.inbox.reallocations import Share
from policies.services.staff.bonuses import declare_bonus
from policies.services.staff.payments import move_payment
from policies.services.worker.loop import work
from tests.book import Contract, payment
from tests.desk import rows_of

pytestmark = pytest.mark.any_database

STATEMENT = "/admin/contracts/S/statement/"


def number(cell):
    return Decimal(cell.replace(",", "") or 0)


def added_up(desk, contract, years):
    """Check every account of each year against the contract, and give the lines."""
    lines, carried = [], {}
    for year in years:
        page = desk.open(f"{STATEMENT}?on={year}-12-31")
        state = contract.on(f"{year}-12-31")
        unpaid = sum(number(p["amount"]) for p in state.payouts if p["status"] != "settled")
        for account, expected in {
            "holder_credit": number(state.credit),
            "bonus_payable": number(state.bonus),
            "loans": number(state.loan),
            "payouts_payable": unpaid - number(state.debt),
        }.items():
            opening, *moves, closing = rows_of(page, account) or [[""] * 5] * 2
            balance = number(opening[4])
            assert balance == carried.get(account, 0), (year, account)
            for _, what, added, taken, shown in moves:
                balance += number(added) - number(taken)
                assert balance == number(shown)
                assert number(added or taken) > 0
                lines.append((what, added, taken))
            assert balance == number(closing[4]) == expected, (year, account)
            assert number(opening[4]) + number(closing[2]) - number(closing[3]) == balance
            carried[account] = balance
    return lines


def test_a_bounce_is_named_and_leaves_its_instalment_unpaid(contract, desk):
    contract.pay(12)
    contract.reverse(contract.payments[-1], "2016-01-10")

    assert added_up(desk, contract, (2015, 2016))[-2:] == [
        ("The payment of 31 Dec 2015 was recalled or did not clear", "", "8,166.32"),
        ("Instalment 12 is unpaid again", "8,166.32", ""),
    ]


def test_a_reinstatement_shows_its_interest(contract, desk):
    contract.pay(20)
    contract.pay(dated="2017-02-10", amount="50000")
    contract.report("reinstatement", "2017-02-10")

    lines = added_up(desk, contract, (2015, 2016, 2017))

    interest = -number(contract.balances()["interest"])
    assert ("Interest on late instalments", "", f"{interest:,}") in lines


def test_a_loan_bears_each_years_interest_in_that_year(contract, desk, supervisor):
    contract.pay(96)
    declare_bonus({"year": 2018, "currency": "RUB", "rate": "0.09", "date": "2019-03-01"}, None)
    contract.report("loan_taken", "2018-12-31", amount="100000", rate="0.1")
    contract.settle(contract.approve(supervisor), "2019-01-10")
    contract.api.deliver(payment(day="2020-06-01", amount="30000"))
    contract.report("loan_repaid", "2020-06-01", amount="30000")
    contract.report("surrender", "2022-03-01")
    contract.settle(contract.approve(supervisor, tax=100_00), "2022-03-01")

    lines = added_up(desk, contract, range(2015, 2024))

    interest = [added for what, added, _ in lines if what == "Interest on the loan"]
    assert interest[0] == "10,000.00"
    assert sum(map(number, interest)) == -number(contract.balances()["loan_interest"])
    named = {what for what, _, _ in lines}
    assert {"Bonus credited", "Fell due: surrender value", "Tax withheld", "Paid out"} <= named


def test_a_moved_payment_is_on_the_statement_of_the_contract_that_got_it(api, desk, clerk):
    ours, _ = Contract.issue(api), Contract.issue(api, number="T")
    ours.pay()
    move_payment(api.deliver(payment(amount="777")).id, [Share("T", 777_00)], clerk)
    move_payment(api.deliver(payment("T", amount="555")).id, [Share("S", 555_00)], clerk)
    work()

    lines = added_up(desk, ours, [2015])

    assert sorted(added for _, added, _ in lines if added) == ["555.00", "8,166.32"]


def test_a_foreign_payment_gives_both_currencies(contract, desk):
    paid = contract.api.deliver(payment(amount="200", currency="USD", fx_rate="0.02"))
    contract.reverse(paid.id, "2015-02-05")

    received, _, bounced, _ = added_up(desk, contract, [2015])

    assert received == ("Payment received, 200.00 USD at a rate of 0.02", "10,000.00", "")
    assert bounced[0].endswith("did not clear, 200.00 USD at a rate of 0.02")
    assert bounced[1:] == ("", "10,000.00")


def test_a_correction_after_a_death_adds_up(contract, desk):
    contract.pay(23)
    contract.report("death", "2016-12-20", cause="illness")
    contract.report("insured_corrected", "2017-01-15", birth_date="1970-06-15")

    named = {what for what, _, _ in added_up(desk, contract, (2015, 2016, 2017))}

    assert {"Extra charge after a correction", "Shortfall taken from the payout"} <= named


@pytest.mark.parametrize("day", ["2018-11-01", "2030-01-01"])
def test_opened_from_a_future_day_it_is_this_year_so_far(contract, desk, set_today, day):
    set_today("2018-06-10")
    contract.pay(41)

    page = desk.read(f"{STATEMENT}?on={day}")

    assert page == desk.read(f"{STATEMENT}?on=2018-06-10")
    assert "The year 2018 From 1 Jan 2018 to 10 Jun 2018" in page
