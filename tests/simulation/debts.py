"""What came of the repayments and write-offs.

Whether one applies depends on the debts of its own day, which the auditor does not reckon. So it
reads that from the inbox and the ledger.
"""

from collections import Counter
from typing import NamedTuple

from policies.models import InboxEvent, LedgerEntry
from tests.simulation.cashbook import cents

TYPES = ("debt_repaid", "debt_written_off")


class Relief(NamedTuple):
    event: dict
    repaid: int
    #: The parts of a write-off that are booked against a debt, and against negative credit.
    forgiven: int
    credited: int

    @property
    def unused(self):
        return cents(self.event["amount"]) - self.repaid - self.forgiven - self.credited


def reliefs(tally):
    booked = Counter()
    entries = LedgerEntry.objects.filter(movement__in=("written_off", "credit_written_off"))
    for *key, debit, amount in entries.values_list("cause", "movement", "debit", "amount"):
        booked[*key] += amount if debit == "written_off" else -amount
    applied = InboxEvent.objects.filter(type__in=TYPES, status="applied").order_by("id")
    for id_ in applied.values_list("id", flat=True):
        if event := tally.events.get(id_):
            repaid = cents(event["amount"]) if event["type"] == "debt_repaid" else 0
            yield Relief(
                event, repaid, booked[id_, "written_off"], booked[id_, "credit_written_off"]
            )
