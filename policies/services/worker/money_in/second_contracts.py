"""Holding back a payment that may repeat those on the same holder's other contracts.

A replay sees one contract. So deciding an event only leaves a note, and a worker compares the
holder's contracts once the note is committed, whoever decided each of them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.db import transaction
from django.db.models import Count, Exists, Max, Min, OuterRef, Q, QuerySet

from policies.clock import today
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.overlaps import KnownTransfer, known_transfers, overlaps
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.reports import (
    PaymentDoubted,
    PaymentReported,
    PaymentsSeparated,
    kept_apart,
)
from policies.lifecycle.rules.voids import PaymentMoved, PaymentReturned, Void
from policies.lifecycle.sources import LONGEST_GAP
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, MoneyCheck
from policies.models.db import sql
from policies.queries.state.house_rules import house_rules
from policies.services.access import COMPARED, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from policies.services.worker.batch import Batch

#: A holder with more is an employer, whose equal payments are no sign of one transfer.
MOST_CONTRACTS = 20
_NOTES_AT_A_TIME = 1000
#: These bear on a payment however long after it they come.
_FACTS = (
    PaymentMoved.type,
    PaymentReversed.type,
    PaymentReturned.type,
    PaymentReported.type,
    PaymentsSeparated.type,
)
#: Stored as a void's reason, which is free text.
_NO_LONGER_ALIKE = "The payments are accounted for."


def note_events(batch: Batch) -> None:
    """Note the new events of each contract whose holder has another."""
    new = {r.previous.number: r.first_outcomes for r in batch.results if r.first_outcomes}
    if new:
        others = Contract.objects.filter(holder=OuterRef("holder")).exclude(pk=OuterRef("pk"))
        shared = Contract.objects.filter(Exists(others), number__among=new)
        notes = [
            (MoneyCheck.Kind.EVENT.value, event_id)
            for number in shared.values_list("number", flat=True)
            for event_id in new[number]
        ]
        sql.append(MoneyCheck, ("kind", "subject"), notes)


def comparisons_due() -> QuerySet[MoneyCheck]:
    return MoneyCheck.objects.filter(kind=MoneyCheck.Kind.EVENT).order_by("pk")


def compare_contracts() -> int:
    """Raise and lift the doubts that the notes bear on, and return how many notes are done."""
    if not comparisons_due().exists():
        return 0
    with transaction.atomic():
        claimed = comparisons_due().select_for_update(skip_locked=True)[:_NOTES_AT_A_TIME]
        notes = dict(claimed.values_list("pk", "subject"))
        noted = InboxEvent.objects.filter(id__among=list(notes.values()))
        if entries := list(_doubts_and_voids(noted)):
            store(entries, Sender(COMPARED))
        MoneyCheck.objects.filter(pk__in=list(notes)).delete()
    return len(notes)


def _doubts_and_voids(noted: QuerySet[InboxEvent]) -> Iterator[Entry]:
    holders = Contract.objects.filter(number__in=noted.values("contract")).values("holder")
    held = Contract.objects.filter(holder__in=holders).values("holder").annotate(n=Count("pk"))
    contracts = Contract.objects.filter(
        holder__in=held.filter(n__lte=MOST_CONTRACTS).values("holder")
    )
    holder_of = dict(contracts.values_list("number", "holder"))
    events = InboxEvent.objects.filter(contract__among=holder_of)
    days = events.filter(
        Q(pk__in=noted.values("pk")) | Q(type=PaymentDoubted.type, status=EventStatus.APPLIED)
    ).aggregate(first=Min("effective_date"), last=Max("effective_date"))
    if not days["first"]:
        return
    # A payment within one gap is judged by those within a gap of it, and by their own reports.
    first, last = days["first"] - LONGEST_GAP, days["last"] + LONGEST_GAP
    near = Q(effective_date__range=(first - 2 * LONGEST_GAP, last + 2 * LONGEST_GAP))
    later = (Q(type__in=_FACTS) & Q(effective_date__gt=last)) | Q(status=EventStatus.RECEIVED)
    by_holder = defaultdict(list)
    for row in events.filter(near | later | Q(channel=COMPARED)).order_by("pk"):
        by_holder[holder_of[row.contract]].append(row)
    rules = house_rules()
    for rows in by_holder.values():
        # Deciding an event will leave a note of its own.
        if all(row.status != EventStatus.RECEIVED for row in rows):
            standing = {
                row.id: row
                for row in rows
                if (row.type, row.status) == (PaymentDoubted.type, EventStatus.APPLIED)
            }
            for entry in _doubts(rows, rules):
                if not standing.pop(entry.event.id, None) and first <= entry.event.day <= last:
                    yield entry
            for row in standing.values():
                void = Void(derived_id("void", row.id), today(), row.id, _NO_LONGER_ALIKE)
                yield Entry(row.contract, void)


def _transfers(rows: Sequence[InboxEvent]) -> Iterator[KnownTransfer]:
    """Yield the transfers that the contracts hold, or have reversed or returned."""
    counted = {row for row in rows if row.status in (EventStatus.APPLIED, EventStatus.UNMATCHED)}
    returned = {e.payment for row in counted if isinstance(e := row.event, PaymentReturned)}
    events = defaultdict(list)
    for row in rows:
        if row in counted or (row.joined_to or row.id) in returned:
            events[row.contract].append(row.event)
    joined = {row.id: row.joined_to for row in rows if row.joined_to}
    for number, own in events.items():
        reports = [event for event in own if isinstance(event, PremiumPaid)]
        yield from known_transfers(number, reports, joined, own)


def _doubts(rows: Sequence[InboxEvent], rules: HouseRules) -> Iterator[Entry]:
    if len({row.source for row in rows if row.type == PremiumPaid.type}) < 2:
        return
    apart = kept_apart(row.event for row in rows if row.status == EventStatus.APPLIED)
    lifted = {row.id for row in rows if (row.type, row.channel) == (Void.type, COMPARED)}
    for transfer, others in overlaps(list(_transfers(rows)), apart, rules):
        payment, numbers = transfer.payment, tuple(sorted({other.contract for other in others}))
        doubt_id = derived_id("doubt", payment.id, *sorted(each.payment.id for each in others))
        # A doubt that a worker lifted can come again. One that a supervisor voided cannot.
        while derived_id("void", doubt_id) in lifted:
            doubt_id = derived_id("doubt", doubt_id)
        yield Entry(transfer.contract, PaymentDoubted(doubt_id, payment.day, payment.id, numbers))
