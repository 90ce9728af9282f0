"""News from elsewhere in the book ends an approval. The amounts are model-computed."""

import pytest

from policies.models import Alert, Person, StoredPayout
from policies.services.staff import orders
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from tests.book import ACCOUNT, Contract, S, terms_of

IVAN = S["insured"] | {"name": "Орлов Иван Петрович", "reference": "ivan", "account": ACCOUNT}
OTHER_ACCOUNT = {"bic": "044525225", "number": "40817810038170000001"}


def unpaid(api, number):
    rows = api.rows("payouts/", contract=number)
    return [
        (row["date"], row["status"], [doubt["code"] for doubt in row["doubts"]])
        for row in sorted(rows, key=lambda row: row["date"])
        if row["version"]
    ]


@pytest.fixture
def surrendered_twice(api, set_today, supervisor):
    """Ivan has been paid for S, and his surrender of B is approved."""
    set_today("2018-02-20")
    first, second = (Contract.issue(api, number=number, insured=IVAN) for number in "SB")
    for contract in (first, second):
        contract.pay(37)
        contract.report("surrender", "2018-02-10")
    first.settlement = first.settle(first.approve(supervisor), "2018-02-12")
    second.approve(supervisor)
    return first


def test_a_debt_that_arises_once_the_order_has_gone_is_listed_once(
    api, surrendered_twice, supervisor
):
    (sent,) = orders.send(None)

    surrendered_twice.reverse(surrendered_twice.payments[-1], "2018-02-18")

    alerts = Alert.objects.filter(contract="B", cleared_at=None)
    assert alerts.get().payout == sent.what.payout.id
    alerts.update(cleared_at=alerts.get().raised_at)
    surrendered_twice.report("claim_notified", "2018-02-19", occurred_on="2018-01-01", kind="other")
    assert not alerts.exists()
    orders.recall(sent.what.payout.id, supervisor)
    assert unpaid(api, "B") == [("2018-02-10", "owed", ["owes_elsewhere"])]


def test_money_that_came_back_on_one_contract_stops_the_other(api, surrendered_twice):
    back = {"reverses": surrendered_twice.settlement.id, "reason": "Account closed"}

    surrendered_twice.report("settlement_reversed", "2018-02-15", **back)

    assert unpaid(api, "B") == [("2018-02-10", "owed", ["pay_again"])]


def test_a_mistyped_settlement_says_nothing_of_the_account(api, surrendered_twice):
    back = {"reverses": surrendered_twice.settlement.id, "reason": "Typo", "mistyped": True}

    surrendered_twice.report("settlement_reversed", "2018-02-15", **back)

    assert unpaid(api, "B") == [("2018-02-10", "approved", [])]


@pytest.fixture
def pension(api, set_today, supervisor):
    """A monthly pension, approved for good, whose first payment has come back."""
    set_today("2015-02-10")
    contract = Contract.issue(api, terms_of("annuity", pension={"frequency": 12}, insured=IVAN))
    contract.pay()
    paid = contract.settle(contract.approve(supervisor), "2015-02-02")
    contract.report("settlement_reversed", "2015-02-05", reverses=paid.id, reason="Account closed")
    return contract


def test_the_next_pension_does_not_follow_one_that_came_back(api, pension, set_today):
    set_today("2015-02-28")
    work()

    assert unpaid(api, "S") == [
        ("2015-01-31", "owed", ["pay_again"]),
        ("2015-02-28", "owed", ["pay_again"]),
    ]


def test_the_pension_goes_on_once_that_account_has_taken_money(api, pension, set_today, supervisor):
    pension.settle(pension.approve(supervisor), "2015-02-09")

    set_today("2015-02-28")
    work()

    assert unpaid(api, "S") == [("2015-02-28", "approved", [])]


def test_another_account_is_not_doubted(api, pension, clerk):
    edit_person(Person.objects.get(reference="ivan").pk, {"account": OTHER_ACCOUNT}, clerk)

    assert unpaid(api, "S") == [("2015-01-31", "owed", [])]


def test_a_supervisor_can_send_the_pension_there_all_the_same(api, pension, set_today, supervisor):
    set_today("2015-02-28")
    work()
    while StoredPayout.objects.filter(status="owed").exists():
        pension.approve(supervisor)

    set_today("2015-03-31")
    work()

    assert [status for _, status, _ in unpaid(api, "S")] == ["approved"] * 3


def test_money_that_went_to_an_heir_after_her_death_is_listed(died, supervisor, api):
    died.settle(died.approve(supervisor, "Anna"), "2018-02-20")
    address = f"people/{Person.objects.get(name='Anna').pk}/"

    api.patch(address, {"version": api.read(address)["version"], "died_on": "2018-02-01"})
    work()

    assert "after their death" in str(Alert.objects.get(cleared_at=None).message)


def test_a_beneficiarys_heir_is_doubted_once_the_beneficiary_proves_to_have_died_first(
    died, supervisor, api
):
    anna = Person.objects.get(name="Anna")
    address = f"people/{anna.pk}/"

    def set_died_on(day):
        api.patch(address, {"version": api.read(address)["version"], "died_on": day})
        work()

    set_died_on("2018-02-10")
    vera = {"name": "Vera", "share": 100, "account": ACCOUNT}
    died.report("payees_named", "2018-02-20", of=anna.reference, payees=[vera])
    died.approve(supervisor, "Vera")

    set_died_on("2018-01-10")

    assert ("2018-02-05", "owed", ["died_first"]) in unpaid(api, "S")
