"""Holding back a payment that may repeat money under a related number.

A replay sees one contract. So deciding an event only leaves a note, and a worker compares the
related numbers once the note is committed, whoever decided each of them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from policies.lifecycle.joining.lookalikes import near_repeats, reposts_of_bounces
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
from policies.lifecycle.sources import LONGEST_GAP, STATEMENTS, Source
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, MoneyCheck, Remittance
from policies.models.db import sql
from policies.models.db.compiled_queries import GIVEN, Query
from policies.queries.payments.lumps import lumps_on_contracts
from policies.queries.payments.related import REVERSED_IDS, Group, Related, gone_back
from policies.queries.rates import rate_on
from policies.queries.state.house_rules import house_rules
from policies.services.access import COMPARED, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from policies.services.worker.batch import Batch
from policies.services.worker.money_in.waiting_refunds import follow_their_payments
from pricing.common.clock import today

_NOTES_AT_A_TIME = 5000
#: These bear on a payment however long after it they come.
_FACTS = (
    PaymentMoved.type,
    PaymentReversed.type,
    PaymentReturned.type,
    PaymentReported.type,
    PaymentsSeparated.type,
)
_ABOUT_MONEY = (PremiumPaid.type, Void.type, *_FACTS)
#: Stored as a void's reason, which is free text.
_NO_LONGER_ALIKE = "The payments are accounted for."

_OTHERS_OF_THE_HOLDER = Contract.objects.filter(holder=OuterRef("holder")).exclude(
    pk=OuterRef("pk")
)
#: Of the given events, those that something under another number may bear on.
_WITH_RELATIVES = Query(
    InboxEvent.objects.filter(id__among=GIVEN, type__in=_ABOUT_MONEY)
    .filter(
        Exists(Contract.objects.filter(Exists(_OTHERS_OF_THE_HOLDER), pk=OuterRef("contract")))
        | Exists(
            Remittance.objects.filter(payment=OuterRef("id")).exclude(digest=None, name_digest=None)
        )
        | Q(id__in=REVERSED_IDS)
        | Q(amount__in=gone_back().values("amount"))
    )
    .values_list("id")
)


def note_events(batch: Batch) -> None:
    """Note the new events that may bear on money under other numbers."""
    new = [event_id for result in batch.results for event_id in result.first_outcomes]
    noted = {row[0] for row in _WITH_RELATIVES.rows(new)}
    for replayed in batch.replayed_from_the_issue:
        about_money = {e.id for e in replayed.history.events if e.type in _ABOUT_MONEY}
        noted |= about_money.intersection(replayed.arrived)
    sql.append(MoneyCheck, ("kind", "subject"), [(MoneyCheck.Kind.EVENT.value, e) for e in noted])


def comparisons_due() -> QuerySet[MoneyCheck]:
    return MoneyCheck.objects.filter(kind=MoneyCheck.Kind.EVENT).order_by("pk")


def compare_contracts() -> int:
    """Raise and lift the doubts that the notes bear on, and return how many notes are done."""
    if not comparisons_due().exists():
        return 0
    with transaction.atomic():
        claimed = comparisons_due().select_for_update(skip_locked=True)[:_NOTES_AT_A_TIME]
        notes = dict(claimed.values_list("pk", "subject"))
        noted = list(InboxEvent.objects.filter(id__among=list(notes.values())))
        if entries := [*follow_their_payments(noted), *_doubts_and_voids(noted)]:
            store(entries, Sender(COMPARED))
        MoneyCheck.objects.filter(pk__among=list(notes)).delete()
    return len(notes)


def _doubts_and_voids(noted: Sequence[InboxEvent]) -> Iterator[Entry]:
    """Judge anew the payments near the noted events, on their numbers and on the related ones."""
    if not noted:
        return
    days = [row.effective_date for row in _with_their_subjects(noted)]
    # A payment within one gap is judged by those within a gap of it, and by their own reports.
    first, last = min(days) - LONGEST_GAP, max(days) + LONGEST_GAP
    since, until = first - 2 * LONGEST_GAP, last + 2 * LONGEST_GAP
    related = Related(since, until)
    judged = {row.contract for row in noted}
    judged |= _numbers_of(related.groups_of(judged))
    groups = _with_two_sources(related.groups_of(judged), related)

    near = Q(effective_date__range=(since, until)) | Q(type__in=_FACTS, effective_date__gt=until)
    rows = InboxEvent.objects.filter(
        near, contract__among=_numbers_of(groups), type__in=_ABOUT_MONEY
    )
    earlier = InboxEvent.objects.filter(contract__among=judged, channel=COMPARED)
    lifted = set(earlier.filter(type=Void.type).values_list("id", flat=True))
    in_force = earlier.filter(
        type=PaymentDoubted.type, status=EventStatus.APPLIED, effective_date__range=(first, last)
    )
    standing = dict(in_force.values_list("id", "contract"))
    doubts = {}
    for number, doubt in (*_overlaps(groups, list(rows)), *_lumps(judged, related)):
        # A doubt that a worker lifted can come again. One that a supervisor voided cannot.
        while derived_id("void", doubt.id) in lifted:
            doubt.id = derived_id("doubt", doubt.id)
        if number in judged and first <= doubt.day <= last:
            doubts[doubt.id] = Entry(number, doubt)
    yield from (entry for doubt_id, entry in doubts.items() if doubt_id not in standing)
    for doubt_id in sorted(standing.keys() - doubts.keys()):
        void = Void(derived_id("void", doubt_id), today(), doubt_id, _NO_LONGER_ALIKE)
        yield Entry(standing[doubt_id], void)


def _with_their_subjects(rows: Sequence[InboxEvent]) -> list[InboxEvent]:
    """Return the events, with those that they move, reverse or void, and so on."""
    ids = {(row.details or {}).get(key) for row in rows for key in ("payment", "reverses", "voids")}
    ids -= {None, *(row.id for row in rows)}
    subjects = list(InboxEvent.objects.filter(id__among=ids)) if ids else []
    return _with_their_subjects([*rows, *subjects]) if subjects else list(rows)


def _numbers_of(groups: Iterable[Group]) -> set[str]:
    return set(chain.from_iterable(group.numbers for group in groups))


def _with_two_sources(groups: Collection[Group], related: Related) -> list[Group]:
    payments = related.payments.filter(contract__among=_numbers_of(groups))
    sources = defaultdict(set)
    for number, source in payments.values_list("contract", "source").distinct():
        sources[number].add(source)
    return [g for g in groups if len({each for n in g.numbers for each in sources[n]}) > 1]


def _transfers(rows: Sequence[InboxEvent]) -> dict[str, list[KnownTransfer]]:
    """Return the transfers that each number holds, or has reversed or returned."""
    counted = {row for row in rows if row.status in (EventStatus.APPLIED, EventStatus.UNMATCHED)}
    returned = {(r.details or {})["payment"] for r in counted if r.type == PaymentReturned.type}
    events = defaultdict(list)
    for row in rows:
        if row in counted or (row.joined_to or row.id) in returned:
            events[row.contract].append(row.event)
    joined = {row.id: row.joined_to for row in rows if row.joined_to}
    return {
        number: known_transfers(number, [e for e in own if isinstance(e, PremiumPaid)], joined, own)
        for number, own in events.items()
    }


def _overlaps(
    groups: Iterable[Group], rows: Sequence[InboxEvent]
) -> Iterator[tuple[str, PaymentDoubted]]:
    transfers, rules = _transfers(rows), house_rules()
    separations = (row for row in rows if row.type == PaymentsSeparated.type)
    apart = kept_apart(row.event for row in separations if row.status == EventStatus.APPLIED)
    issued = set(Contract.objects.filter(number__among=transfers).values_list("number", flat=True))
    for group in groups:
        compared = [
            transfer
            for number in group.numbers
            for transfer in transfers.get(number, ())
            if number in issued or transfer.is_gone
            if not group.payments or any(r.payment.id in group.payments for r in transfer.reports)
        ]
        compared.sort(key=lambda each: each.payment.place)
        near = chain(
            near_repeats(compared, _official_rate, apart, rules),
            reposts_of_bounces(compared, apart, rules),
        )
        elsewhere = [(own, [other]) for own, other in near if own.contract != other.contract]
        for transfer, others in (*overlaps(compared, apart, rules), *elsewhere):
            payment, numbers = transfer.payment, {other.contract for other in others} & issued
            doubt_id = derived_id("doubt", payment.id, *sorted(each.payment.id for each in others))
            doubt = PaymentDoubted(doubt_id, payment.day, payment.id, tuple(sorted(numbers)))
            yield transfer.contract, doubt


def _official_rate(transfer: KnownTransfer, into: str) -> Decimal | None:
    """Return the rate at which to compare it. Of two currencies, billing's is taken as meant."""
    payment = transfer.payment
    found = (
        None if Source.BILLING in transfer.sources else rate_on(payment.day, payment.currency, into)
    )
    return found.rate if found else None


def _lumps(numbers: Collection[str], related: Related) -> Iterator[tuple[str, PaymentDoubted]]:
    """Yield a doubt for each line on these contracts that equals a batch which pays for it too."""
    lines = related.payments.filter(contract__among=numbers, source__in=STATEMENTS, joined_to=None)
    for line, name in lumps_on_contracts(lines.exclude(status=EventStatus.VOIDED)):
        doubt_id = derived_id("doubt", line.id, name)
        yield line.contract, PaymentDoubted(doubt_id, line.effective_date, line.id, (), name)
