"""What separates a valuation from the ledger has a line, and anything else names its contract."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from policies.models import InboxEvent, LedgerEntry
from policies.queries.finance import reconciling_items
from policies.services.staff.bonuses import declare_bonus
from policies.services.staff.payments import return_payment
from policies.services.worker import ledger
from policies.services.worker.loop import work
from tests.book import Contract, payment
from tests.finance.closing import lines, report, valued
from tests.terms import S


def listed(run):
    rows = report("reconciliation", run)
    return [(row.contract, row.account, str(row.difference)) for row in rows if row.contract]


def plant(number, debit, credit, cents):
    LedgerEntry.objects.create(
        contract=number,
        effective_date=date(2015, 2, 1),
        booking_date=date(2026, 6, 15),
        booked_at=timezone.now(),
        movement="payment",
        cause="planted",
        debit=debit,
        credit=credit,
        amount=cents,
        currency="RUB",
        reversal=False,
    )


def test_a_wrong_entry_names_its_contract_even_if_another_cancels_it_in_the_total(api, contract):
    contract.pay(3)
    Contract.issue(api, number="T").pay(3)
    earlier = valued("2015-03-31")
    plant("S", "cash", "holder_credit", 1)
    plant("T", "holder_credit", "cash", 1)
    plant("nobody", "loans", "cash", 500)

    assert sorted(listed(valued("2015-03-31"))) == [
        ("S", "holder_credit", "-0.01"),
        ("T", "holder_credit", "0.01"),
        ("nobody", "loans", "-5.00"),
    ]
    assert listed(earlier) == []


def test_a_payment_that_was_decided_and_never_booked_is_a_difference(contract, monkeypatch):
    contract.pay(1)
    monkeypatch.setattr(ledger, "book", lambda _: None)
    contract.api.deliver(payment(day="2015-02-10", amount="100"))

    assert listed(valued("2015-02-15")) == [("S", "holder_credit", "100.00")]


def test_a_debt_has_its_line(contract, supervisor):
    contract.pay(37)
    surrender = contract.report("surrender", "2018-02-10")
    contract.settle(contract.approve(supervisor), "2018-02-12")
    contract.void(surrender, supervisor)

    assert lines(valued("2018-02-15"), "payouts_payable") == {
        "balance": "-180688.26",
        "debts": "-180688.26",
    }


def test_a_loan_is_compared_as_booked_with_its_interest_apart(contract):
    contract.pay(50)
    contract.report("loan_taken", "2018-02-10", amount="100000", rate="0.1")

    assert lines(valued("2019-02-10"), "loans") == {
        "balance": "100000.00",
        "in_the_run": "110000.00",
        "interest_not_booked": "-10000.00",
    }


def test_money_that_no_valued_contract_holds_has_its_lines(api, contract, supervisor):
    Contract.issue(api, number="slip").pay(1)
    Contract(api, "slip").void(InboxEvent.objects.get(contract="slip", type="issue"), supervisor)
    api.deliver(payment("nobody", amount="70"), payment("S", amount="5", currency="USD"))
    run = valued("2015-02-10")

    assert lines(run, "unmatched") == {
        "balance": "8236.32",
        "no_contract": "70.00",
        "voided_issue": "8166.32",
    }
    assert lines(run, "unmatched", "USD") == {"balance": "5.00", "not_assigned": "5.00"}


def test_money_on_its_way_back_in_another_currency_has_its_line(api, contract, supervisor):
    dollars = api.deliver(payment("S", amount="5", currency="USD"))
    return_payment(dollars.id, supervisor)
    work()

    assert lines(valued("2026-06-15"), "payouts_payable", "USD") == {
        "balance": "5.00",
        "other_currency": "5.00",
    }


def test_a_due_date_that_no_worker_had_booked_keeps_its_line_after_one_has(api, set_today):
    set_today("2015-02-10")
    Contract.issue(api).pay(amount="20000")
    set_today("2015-03-05")
    run = valued("2015-02-28")
    expected = {"balance": "11833.68", "in_the_run": "3667.36", "not_yet_booked": "8166.32"}

    assert lines(run, "holder_credit") == expected
    work()
    assert lines(run, "holder_credit") == expected
    assert "not_yet_booked" not in lines(valued("2015-02-28"), "holder_credit")


def test_a_bonus_that_is_declared_and_not_yet_booked_has_its_line(api, set_today):
    set_today("2018-03-01")
    Contract.issue(api).pay(38)
    declare_bonus({"year": 2017, "currency": "RUB", "rate": "0.1"}, None)
    found = lines(valued("2018-03-01"), "bonus_payable")

    assert found["balance"] == "0.00"
    assert Decimal(found["in_the_run"]) == -Decimal(found["not_yet_booked"]) > 0


def test_an_issue_that_no_worker_has_seen_is_not_yet_booked(api, set_today):
    set_today("2018-01-15")
    opening = {"paid_to": "2018-01-31", "bonus": "700"}
    api.post("contracts/", S | {"number": "S", "frequency": 1, "opening": opening})

    assert lines(valued("2018-01-15"), "bonus_payable") == {
        "balance": "0.00",
        "in_the_run": "700.00",
        "not_yet_booked": "-700.00",
    }


def test_a_run_for_a_future_day_shows_what_is_still_to_come(api, set_today):
    set_today("2015-02-10")
    Contract.issue(api).pay(amount="20000")

    assert lines(valued("2015-02-28"), "holder_credit") == {
        "balance": "11833.68",
        "in_the_run": "3667.36",
        "future": "8166.32",
    }
    assert lines(valued("2015-12-31"), "holder_credit") == {
        "balance": "11833.68",
        "future": "11833.68",
    }


def test_a_contract_that_cannot_be_replayed_is_listed_and_holds_up_no_other(contract, monkeypatch):
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    run = valued("2018-02-28")
    monkeypatch.setattr(reconciling_items, "replay", lambda *_, **__: 1 / 0)

    rows = report("reconciliation", run)

    assert [(row.line, row.contract) for row in rows if row.contract] == [("not_valued", "S")]
