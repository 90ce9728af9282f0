"""`verify` against tampering that leaves the totals looking right."""

from datetime import date

import pytest
from django.db import transaction

from policies.models import InboxEvent, LedgerEntry, StoredPayout
from tests.book import differences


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
