"""`verify` against tampering that leaves the totals looking right."""

from datetime import date

import pytest
from django.db import transaction

from policies.models import InboxEvent, LedgerEntry, StoredPayout
from policies.services.worker import verification
from tests.book import Contract, differences
from tests.commands import run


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
