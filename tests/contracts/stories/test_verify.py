"""`verify` against tampering that leaves the totals looking right, and against faulty rules."""

import re
from datetime import date
from unittest.mock import Mock

import pytest
from django.db import transaction

from policies.lifecycle.joining import matching
from policies.lifecycle.state import State
from policies.models import InboxEvent, LedgerEntry, StoredPayout
from policies.services.staff.payments import return_payment
from policies.services.worker import verification
from policies.services.worker.loop import work
from tests.book import Contract, differences, terms_of
from tests.commands import run
from tests.finance.closing import lines, valued


def owed():
    return StoredPayout.objects.filter(status="owed")


def add_entries(*changes):
    for change in changes:
        entry = LedgerEntry.objects.filter(movement="payment").values().earliest("pk")
        LedgerEntry.objects.create(**entry | {"id": None} | change)


TAKEN_BACK = {"debit": "holder_credit", "credit": "cash"}
TAMPERING = {
    "an approval": (lambda: owed().update(status="approved"), "payout"),
    "a lost payout": (lambda: owed().delete(), "payout"),
    "a payee": (lambda: owed().update(payee=None), "payout"),
    "a currency": (lambda: owed().update(currency="USD"), "payout"),
    "an outcome": (
        lambda: InboxEvent.objects.filter(type="surrender").update(status="rejected"),
        "event",
    ),
    "a date": (lambda: add_entries(TAKEN_BACK, {"effective_date": date(2016, 1, 1)}), "ledger"),
    "an account": (lambda: add_entries(TAKEN_BACK, {"credit": "benefits"}), "ledger"),
}


@pytest.mark.parametrize("what", TAMPERING)
def test_verify_notices(surrendered, what):
    tamper, finding = TAMPERING[what]

    with transaction.atomic():
        tamper()
        found = differences()
        transaction.set_rollback(True)

    assert found
    assert all(difference.startswith(f"S: {finding}") for difference in found)


def test_a_replay_that_raises_is_a_difference_and_stops_nothing(api, monkeypatch):
    for number in "ABC":
        Contract.issue(api, number=number)
    record_replay = verification.record_replay

    def failing(history, day):
        return 1 / 0 if history.number == "B" else record_replay(history, day)

    with monkeypatch.context() as patch:
        patch.setattr(verification, "record_replay", failing)
        done = run("verify")

    assert done.said == (
        "B: state: its replay fails (ZeroDivisionError)\n1 of 3 contracts differ from their replay."
    )


def test_verify_needs_at_least_one_process(db):
    done = run("verify", "--processes", 0)

    assert done.failed
    assert "--processes" in done.said


RENEWABLE = terms_of("term", term_years=10, renewable=True)


@pytest.fixture
def lapsed_and_renewable(api, set_today):
    """It lapsed in its second year, and five years have passed."""
    set_today("2016-06-01")
    contract = Contract.issue(api, RENEWABLE)
    contract.pay()
    set_today("2021-06-01")
    work()
    return contract


def test_a_lapsed_renewable_contract_keeps_the_instalment_at_which_it_lapsed(lapsed_and_renewable):
    contract = lapsed_and_renewable
    (listed,) = contract.api.rows("contracts/")
    schedule = [row["instalment"] for row in contract.api.quote(RENEWABLE)["schedule"]]

    assert contract.now.status == "lapsed"
    assert listed["instalment"] == contract.now.instalment == schedule[1] != schedule[6]


def test_verify_notices_a_column_that_time_has_changed(lapsed_and_renewable, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(State, "billing_period", State.period)
        (found,) = differences()

    assert re.fullmatch(r"S: state: instalment is \d+, and replays as \d+ on 2021-06-01", found)


@pytest.fixture
def returned(api, clerk, set_today):
    """S's only payment is on its way back to its payer in January."""
    set_today("2015-01-20")
    contract = Contract.issue(api, start_date="2015-01-10")
    return_payment(contract.pay().id, clerk)
    work()
    set_today("2015-02-10")
    return contract


def test_a_returned_payment_is_owed_until_the_bank_reverses_it(returned):
    returned.reverse(returned.payments[0], "2015-02-05")

    assert returned.payouts("2015-02-04") == [("refund", "8166.32", "owed")]
    assert returned.payouts("2015-02-05") == []
    assert lines(valued("2015-01-31"), "payouts_payable") == {
        "balance": "8166.32",
        "in_the_run": "8166.32",
    }
    assert lines(valued("2015-02-10"), "payouts_payable").get("balance", "0.00") == "0.00"
    assert returned.balances() == {}


def test_a_reversal_after_the_money_has_gone_back_makes_a_debt_from_its_day(returned, supervisor):
    returned.settle(returned.approve(supervisor), "2015-01-25")

    returned.reverse(returned.payments[0], "2015-02-05")

    assert (returned.on("2015-02-04").debt, returned.on("2015-02-05").debt) == ("0.00", "8166.32")
    assert "debts" not in lines(valued("2015-01-31"), "payouts_payable")
    assert lines(valued("2015-02-10"), "payouts_payable")["debts"] == "-8166.32"


def test_verify_notices_an_event_that_reaches_back_before_its_day(returned, monkeypatch):
    pay_back = matching._Matcher._pay_back

    def as_if_never_owed(matcher, payment, event):
        if payment.id not in matcher.reversals:
            pay_back(matcher, payment, event)

    with monkeypatch.context() as patch, transaction.atomic():
        patch.setattr(matching._Matcher, "_pay_back", as_if_never_owed)
        returned.reverse(returned.payments[0], "2015-02-05")
        (found,) = differences()
        transaction.set_rollback(True)

    assert re.fullmatch("S: state: the values of .* are not those of a replay to that day", found)


def test_a_longer_history_costs_verify_no_more_replays(contract, monkeypatch):
    replays = Mock(wraps=verification.replay)
    monkeypatch.setattr(verification, "replay", replays)
    contract.pay(100)

    assert differences() == []
    assert replays.call_count == 3
