"""Death and cancellation."""

import pytest

from policies.services.staff.bonuses import declare_bonus
from tests.book import Contract, faults, heirs

pytestmark = pytest.mark.any_database


def payees(api):
    owed = api.rows("payouts/", status="owed")
    return {
        row["payee"]["name"] if row["payee"] else row["payee_role"]: row["amount"] for row in owed
    }


@pytest.mark.parametrize(
    ("cause", "benefit"),
    [("illness", "1000000.00"), ("accident", "1200000.00"), ("traffic_accident", "1230000.00")],
)
def test_a_death_pays_the_covers_of_its_cause(api, cause, benefit):
    covers = {
        "survival": 900_000,
        "death": 10**6,
        "accident_death": 200_000,
        "traffic_death": 30_000,
    }
    contract = Contract.issue(api, covers=covers)
    contract.pay()

    contract.report("death", "2015-02-10", cause=cause)

    assert (contract.now.status, payees(api)) == ("died", {"heirs": benefit})


def test_the_odd_kopeck_goes_to_the_first_beneficiary(api):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=50, Boris=50))
    contract.pay(amount="8166.33")

    contract.report("death", "2015-02-10", cause="illness")

    assert payees(api) == {"Anna": "500000.01", "Boris": "500000.00"}


def test_the_beneficiaries_on_the_day_of_death_are_paid_whenever_they_were_reported(api):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=100))
    contract.pay()
    contract.report("death", "2015-02-10", cause="illness")

    contract.report("beneficiaries_changed", "2015-02-10", beneficiaries=heirs(Boris=70, Vera=30))
    too_late = contract.report("beneficiaries_changed", "2015-02-11", beneficiaries=heirs(Gleb=100))

    assert too_late.status == "rejected"
    assert payees(api) == {"Boris": "700000.00", "Vera": "300000.00"}


def test_shares_must_add_up_to_100(api, contract):
    event = contract.event("beneficiaries_changed", "2015-02-10", beneficiaries=heirs(Anna=99))

    assert faults(api.post("events/", event)) == [("beneficiaries", "invalid")]


def test_a_death_before_the_first_instalment_pays_only_the_credit(contract):
    contract.pay(amount="8166.31")

    contract.report("death", "2015-02-10", cause="accident")

    assert contract.payouts() == [("death", "8166.31", "owed")]


def test_a_death_on_the_day_of_a_surrender_comes_first(api, contract):
    contract.pay(37)

    surrender = api.deliver(
        contract.event("death", "2018-02-10", cause="illness"),
        contract.event("surrender", "2018-02-10"),
    )

    assert (surrender.status, contract.now.status) == ("rejected", "died")


def test_a_death_on_the_maturity_date_comes_too_late(yearly):
    yearly.pay(10)

    assert yearly.report("death", "2025-01-31", cause="illness").status == "rejected"


@pytest.mark.parametrize(
    ("day", "outcome"), [("2015-03-02", "applied"), ("2015-03-03", "rejected")]
)
def test_cancellation_is_open_for_30_days(contract, day, outcome):
    contract.pay(2)

    assert contract.report("cancellation", day).status == outcome


def test_cancellation_returns_what_was_received_less_reversals_and_refunds(contract):
    contract.pay(2, dated="2015-01-31", amount="9000")
    contract.reverse(contract.payments[0], "2015-02-01")
    contract.report("refund", "2015-02-02", amount="500")

    contract.report("cancellation", "2015-02-10")

    assert contract.payouts() == [("refund", "500.00", "owed"), ("cancellation", "8500.00", "owed")]
    assert contract.balances() == {"cash": "9000.00", "payouts_payable": "-9000.00"}


def test_cancellation_forfeits_a_bonus(api):
    contract = Contract.issue(api, start_date="2014-12-20")
    contract.pay(amount="9000")
    declare_bonus({"year": 2014, "currency": "RUB", "rate": "0.1", "date": "2015-01-05"}, None)
    assert contract.on("2015-01-05").bonus != "0.00"

    contract.report("cancellation", "2015-01-10")

    assert (contract.now.bonus, contract.payouts()) == (
        "0.00",
        [("cancellation", "9000.00", "owed")],
    )
    assert contract.balances() == {"cash": "9000.00", "payouts_payable": "-9000.00"}
