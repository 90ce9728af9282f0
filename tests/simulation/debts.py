"""What came of the repayments and write-offs.

Whether one applies depends on the debts of its own day, which the auditor does not reckon. So it
reads that from the inbox and the ledger.
"""

from collections import Counter
from typing import NamedTuple

from policies.models import InboxEvent, LedgerEntry
from tests.simulation.bounces import restorations, undo
from tests.simulation.cashbook import cents

TYPES = ("debt_repaid", "debt_written_off")


class Relief(NamedTuple):
    event: dict
    repaid: int
    #: The parts of a write-off that are booked against a debt, and against negative credit.
    forgiven: int
    credited: int
    #: The part of a repayment that a reversed payment has made a debt again.
    restored: int

    @property
    def unused(self):
        return cents(self.event["amount"]) - self.repaid - self.forgiven - self.credited


def reliefs(tally):
    booked = Counter()
    entries = LedgerEntry.objects.filter(movement__in=("written_off", "credit_written_off"))
    for *key, debit, amount in entries.values_list("cause", "movement", "debit", "amount"):
        booked[*key] += amount if debit == "written_off" else -amount
    repayments = tally.applied("debt_repaid")
    left = {e["id"]: cents(e["amount"]) for events in repayments.values() for e in events}
    for restoration in restorations(tally, "debt_repaid"):
        undo(repayments[restoration.contract], restoration, left)
    applied = InboxEvent.objects.filter(type__in=TYPES, status="applied").order_by("id")
    for id_ in applied.values_list("id", flat=True):
        if event := tally.events.get(id_):
            repaid = cents(event["amount"]) if event["type"] == "debt_repaid" else 0
            written_off = booked[id_, "written_off"], booked[id_, "credit_written_off"]
            yield Relief(event, repaid, *written_off, restored=repaid - left.get(id_, 0))
