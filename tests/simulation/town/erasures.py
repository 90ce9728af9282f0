"""Erasing whoever can be erased, and that nothing of anyone else's changes."""

from policies.models import (
    InboxEvent,
    Job,
    LedgerEntry,
    Note,
    PaymentOrder,
    Person,
    Remittance,
    StoredPayout,
)
from policies.services.staff import erasure
from pricing.refusals import Refusal
from tests.simulation.world import formats


class Erasures:
    def __init__(self, desk, people, covers, strays, supervisor):
        self.desk, self.supervisor = desk, supervisor
        records = Person.objects.in_bulk(field_name="reference")
        self._people = {records[p.reference].pk: p for p in people if p.reference in records}
        self._owners = {cover.number: {cover.holder, *cover.lives} for cover in covers}
        self._heirs = {stray.number: stray.heir for stray in strays}

    def erase_and_check(self):
        """Yield the findings. The supervisor ticks nothing but what is ticked in advance."""
        before, gone = dict(self._snapshot()), set()
        for pk, person in self._people.items():
            try:
                erasure.erase_person(pk, self.supervisor)
            except Refusal:
                self.desk.did["refused erasures"] += 1
                erased = None
            else:
                self.desk.did["erasures"] += 1
                erased = person
                gone.add(person)
                record = Person.objects.get(pk=pk)
                if record.name or record.account or record.birth_date:
                    yield f"{person} is erased, and their record is {vars(record)}"
            after = dict(self._snapshot())
            for key, (owners, was) in before.items():
                # What is left of someone erased earlier may go with their last namesake.
                may_change = erased and (erased in owners or (owners and gone >= owners))
                if not may_change and (now := after.get(key, (owners, None))[1]) != was:
                    yield f"erasing {person} made {key}, of {owners}, {now} from {was}"
            before = after

    def _snapshot(self):
        """Yield each stored thing's key, with the people whose it is and its content."""
        for row in Person.objects.values():
            yield ("person", row["id"]), ({self._people[row["id"]]}, row)
        for row in Remittance.objects.values():
            yield ("payer", row["payment"]), ({self.desk.payers[row["payment"]]}, row)
        for model in (Note, InboxEvent):
            for row in model.objects.values():
                yield (model.__name__, row["id"]), (self._owners.get(row["contract"], ()), row)
        payees, in_orders = {}, {}
        for row in StoredPayout.objects.values():
            payee = self._people.get(row["payee_id"]) or self.desk.payers.get(row["payment"])
            payees[row["id"]] = {payee, self._heirs.get(row["contract"])} - {None}
            yield ("payout", row["id"]), (payees[row["id"]], row)
        for row in PaymentOrder.objects.values():
            in_orders[str(row["id"])] = payees[row["payout"]]
            yield ("order", row["id"]), (payees[row["payout"]], row)
        for job in Job.objects.all():
            for order in formats.payment_orders(b"".join(job.content(output=True))):
                yield ("order in a file", order["Номер"]), (in_orders[order["Номер"]], order)
        yield "ledger", ((), list(LedgerEntry.objects.order_by("pk").values_list()))
