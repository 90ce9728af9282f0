"""Workers decide events and keep each stored state up to date."""

import time
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection

from policies.lifecycle.rules.endings import Surrender
from policies.models import LedgerEntry, StoredPayout, StoredState
from policies.services.worker import ledger
from policies.services.worker.loop import has_work, retry, work
from pricing.common import time_limits
from tests.book import Contract, differences, payment


def test_the_stored_state_follows_the_calendar_with_no_event(api, set_today):
    set_today("2018-01-30")
    Contract.issue(api).pay(36)
    seen = []

    for day in ("2018-01-30", "2018-01-31", "2018-02-01", "2018-03-02", "2018-03-03"):
        set_today(day)
        work()
        (line,) = api.read("contracts/")["results"]
        seen.append((line["status"], line["arrears"], line["surrender_value"]))

    assert seen[:3] == [
        ("in_force", "0.00", "172904.97"),
        ("in_force", "8166.32", "180688.26"),
        ("in_grace", "8166.32", "180688.26"),
    ]
    assert [status for status, *_ in seen[3:]] == ["in_grace", "paid_up"]
    assert not has_work()


def test_an_answer_does_not_depend_on_whether_the_scheduler_has_run(api, set_today):
    set_today("2015-03-01")
    contract = Contract.issue(api)
    contract.pay(2)

    set_today("2015-05-01")

    assert (StoredState.objects.get().status, contract.now.status) == ("in_force", "lapsed")


def test_a_future_surrender_value_assumes_that_every_instalment_is_paid(api, set_today):
    set_today("2015-04-10")
    contract = Contract.issue(api)
    contract.pay(2)

    value = contract.read("surrender-value/", date="2020-02-01")

    assert (value["projected"], value["period"], value["amount"]) == (True, 60, "376655.16")
    assert contract.read("surrender-value/", date="2025-01-31")["amount"] == "0.00"
    assert contract.read("surrender-value/", date="2014-01-01")["status"] == "pending"


def test_after_a_conversion_the_schedule_holds_the_paid_up_values(contract):
    contract.pay(50)
    contract.report("conversion", "2019-03-10")

    rows = contract.read("schedule/")["schedule"]

    assert [row["state"] for row in rows[49:51]] == ["paid", "paid_up"]
    assert (rows[49]["reserve"], rows[49]["paid_up_sum"]) == ("264026.02", "347117.64")
    assert (rows[76]["instalment"], rows[76]["surrender_value"]) == ("0.00", "277763.48")


def test_an_event_that_the_state_does_not_allow_is_rejected_in_a_clerks_words(contract):
    contract.pay(2)

    outcome = contract.report("surrender", "2015-06-01")

    assert outcome.status == "rejected"
    assert outcome.reason == "This cannot be done: on 2015-06-01 the contract's status is “lapsed”."


def test_a_wake_up_that_arrives_twice_makes_one_payout(contract):
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    entries = LedgerEntry.objects.count()

    StoredState.objects.update(next_change=date(2018, 2, 10))
    work()

    assert StoredPayout.objects.exclude(status="withdrawn").get().kind == "surrender"
    assert LedgerEntry.objects.count() == entries


def test_a_failing_event_parks_its_own_contract_until_it_is_retried(api, contract, monkeypatch):
    Contract.issue(api, number="T")
    contract.pay()
    other, later = payment("T"), payment(day="2015-02-28")

    with monkeypatch.context() as patch:
        patch.setattr(Surrender, "apply", lambda *_: 1 / 0)
        failed = api.deliver(other, contract.event("surrender", "2015-03-01"))
        assert (failed.status, api.event(other["id"]).status) == ("failed", "applied")
        assert api.deliver(later).status == "received"
        assert contract.now.unprocessed_events == 2
    retry(["S"], user=None)
    work()

    assert (contract.now.status, contract.now.instalments_paid) == ("surrendered", 2)
    assert differences() == []


def test_a_database_fault_in_mid_batch_leaves_the_event_waiting(api, contract, monkeypatch):
    def connection_lost(_):
        raise OperationalError

    paid = payment()
    api.post("events/", paid)

    with monkeypatch.context() as patch:
        patch.setattr(ledger, "book", connection_lost)
        with pytest.raises(OperationalError):
            work()
    assert api.event(paid["id"]).status == "received"
    work()

    assert contract.balances() == {"cash": "8166.32", "premiums": "-8166.32"}


def test_a_clock_that_steps_back_undoes_nothing(api, contract, set_today):
    contract.pay(2)

    set_today("2015-03-01")
    api.deliver(payment(amount="1"))

    assert StoredState.objects.get().status == "lapsed"
    assert set(LedgerEntry.objects.values_list("booking_date", flat=True)) == {date(2026, 6, 15)}


def stray_entry():
    entry = LedgerEntry.objects.first()
    entry.pk = None
    entry.save()


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (lambda: StoredState.objects.update(credit=1), "state: credit is 1"),
        (lambda: StoredPayout.objects.update(cash=1), "payout surrender-"),
        (stray_entry, "ledger: payment"),
    ],
)
def test_verify_finds_what_differs_from_the_replay(contract, capsys, tamper, finding):
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    call_command("verify")

    tamper()

    with pytest.raises(CommandError, match="1 of 1 contracts differ"):
        call_command("verify")
    assert finding in capsys.readouterr().out


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It reads SQLite's plans")
def test_deciding_a_payment_never_reads_the_whole_inbox(api, contract):
    asked = []

    def note(execute, statement, parameters, many, context):
        asked.extend([(statement, parameters)] * statement.startswith("SELECT"))
        return execute(statement, parameters, many, context)

    with connection.execute_wrapper(note):
        contract.pay()
        api.read("events/", status="received")
    plans = [connection.cursor().execute(f"EXPLAIN QUERY PLAN {s}", p).fetchall() for s, p in asked]

    assert "policies_inboxevent" in str(plans)
    assert "SCAN policies_inboxevent" not in str(plans)


def test_a_replay_that_takes_too_long_parks_its_contract_alone(api, monkeypatch):
    def slowly(*_):
        began = time.thread_time()
        while time.thread_time() - began < 0.6:
            pass

    stuck, other = Contract.issue(api, number="A"), Contract.issue(api, number="B")
    monkeypatch.setattr(Surrender, "decide", slowly)
    monkeypatch.setattr(time_limits, "SECONDS", 0.5)
    surrender = stuck.event("surrender", "2015-02-10")

    paid = api.deliver(surrender, payment(other.number))

    assert (api.event(surrender["id"]).status, paid.status) == ("failed", "applied")
    assert StoredState.objects.get(number="A").fault == "TookTooLong"
