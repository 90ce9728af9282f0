"""Contracts taken over from another system."""

import pytest

from policies.services.staff.bonuses import declare_bonus
from tests.book import Contract, S, faults, payment


@pytest.fixture
def take_over(api, set_today):
    """S, on the day before its 37th instalment."""
    set_today("2018-01-30")
    return lambda **opening: Contract.issue(api, opening={"paid_to": "2018-01-31"} | opening)


def test_earlier_instalments_count_as_paid_in_one_entry(take_over):
    contract = take_over()

    state, (entry,) = contract.now, contract.read("ledger/")["results"]
    assert (state.status, state.instalments_paid) == ("in_force", 36)
    assert (state.next_due_date, state.surrender_value) == ("2018-01-31", "172904.97")
    assert (entry["debit"], entry["amount"]) == ("taken_over", "293987.52")


def test_an_agreed_instalment_is_billed_and_changes_no_value(api, take_over, set_today):
    contract = take_over(instalment="8000")
    set_today("2018-01-31")

    api.deliver(payment(day="2018-01-31", amount="8000"))

    state = contract.now
    assert (state.instalments_paid, state.credit, state.surrender_value) == (
        37,
        "0.00",
        "180688.26",
    )


def test_a_bonus_taken_over_already_holds_the_earlier_declarations(take_over):
    declare_bonus({"year": 2016, "currency": "RUB", "rate": "0.07", "date": "2017-03-01"}, None)

    assert take_over(bonus="1000").now.bonus == "1000.00"


def test_instalments_paid_ahead_become_credit(take_over):
    contract = take_over(paid_to="2018-03-01")

    assert (contract.now.instalments_paid, contract.now.credit) == (36, "16332.64")
    assert contract.on("2018-03-01").instalments_paid == 38


def test_a_waived_contract_stays_waived(take_over):
    state = take_over(paid_to="2017-07-31", waived_from="2017-07-10").now

    assert (state.status, state.instalments_paid, state.arrears) == ("waived", 30, "0.00")


@pytest.mark.parametrize(
    ("agreed", "expected"), [({}, "168866.47"), ({"paid_up_sum": "170000"}, "170000.00")]
)
def test_a_paid_up_contract_has_the_agreed_sum_or_else_the_computed_one(
    take_over, agreed, expected
):
    contract = take_over(paid_to="2017-07-31", paid_up_from="2017-10-01", **agreed)

    assert contract.on("2017-09-30").status == "in_grace"
    assert (contract.now.status, contract.now.sums["death"]) == ("paid_up", expected)


@pytest.mark.parametrize(
    ("opening", "field"),
    [
        ({"paid_to": "2015-01-30"}, "paid_to"),
        ({"paid_up_sum": "1000"}, "paid_up_from"),
        ({"waived_from": "2017-01-01", "paid_up_from": "2017-01-01"}, "paid_up_from"),
        ({"paid_to": "2015-01-31", "paid_up_from": "2017-01-01"}, "paid_to"),
        ({"paid_to": "2025-01-01", "paid_up_from": "2025-01-01"}, "paid_to"),
    ],
)
def test_an_impossible_opening_is_refused(api, opening, field):
    response = api.post("contracts/", S | {"opening": {"paid_to": "2018-01-31"} | opening})

    assert [name for name, _ in faults(response)] == [f"opening.{field}"]
