"""Which waiting credits are, on exact evidence, the lumps of open batches."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date, timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce

from policies.inputs.purposes import read_purpose
from policies.lifecycle.joining.matching import CAME_BACK, NOTHING_LEFT
from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.statuses import EventStatus
from policies.models import (
    BankLine,
    BatchPayment,
    ClearedPayment,
    Contract,
    InboxEvent,
    OpenBatch,
    Remittance,
)
from policies.queries.payments.batches import Pick, total_of, transfers_of
from policies.queries.payments.counted import counted_as
from policies.queries.payments.payers import Identity, contracts_with_party
from policies.queries.search import numbers_by_key
from policies.queries.state.house_rules import house_rules
from policies.queries.stored_sentences import holds_sentence

_WORKING_DAYS = 7
_PERSONAL_ACCOUNTS = ("40817", "40820", "423")
#: More than those working days span, with any holidays.
_LONGEST_WAIT = timedelta(days=31)
#: The channel of the clearings, and of their voids, that no person has made. It is a code.
BY_ITSELF = "compared with its batch"


def waiting_credits() -> QuerySet[InboxEvent]:
    """Return the unmatched payments that lie under no contract and are in no batch."""
    return (
        InboxEvent.with_status(EventStatus.UNMATCHED)
        .filter(type=PremiumPaid.type, joined_to=None)
        .exclude(holds_sentence("reason", NOTHING_LEFT))
        .filter(~Exists(Contract.objects.filter(number=OuterRef("contract"))))
        .filter(~Exists(BatchPayment.objects.filter(payment=OuterRef("id"))))
    )


def exact_lumps(days: Collection[date]) -> Iterator[tuple[InboxEvent, str]]:
    """Yield each credit near these days that equals one open batch alone, with the batch's name.

    A batch that two credits equal is left to a clerk.
    """
    # A pair near these days may have a rival, which in turn lies near that pair.
    span = min(days) - 2 * _LONGEST_WAIT, max(days) + 2 * _LONGEST_WAIT
    batches = OpenBatch.objects.filter(is_whole=True, count__gte=2, last_day__range=span)
    by_total, with_reversals = defaultdict(list), []
    for batch in batches:
        if batch.has_reversals:
            with_reversals.append((batch, transfers_of(Pick((batch.name,)).reports())))
        else:
            by_total[batch.total].append(batch)
    if not (by_total or with_reversals):
        return
    credits = waiting_credits().filter(effective_date__range=span)
    if not with_reversals:
        credits = credits.filter(amount__in=batches.values("total"))
    pairs = []
    for credit in credits.exclude(contract__startswith=CAME_BACK):
        equal = by_total[credit.amount or 0] + [
            batch
            for batch, transfers in with_reversals
            if _follows(credit, batch) and total_of(transfers.brought_by(credit)) == credit.amount
        ]
        names = [batch.name for batch in equal if _follows(credit, batch)]
        if names and not _is_a_customers(credit) and not _was_undone_by_a_person(credit):
            pairs += [(credit, name) for name in names]
    of_a_credit = Counter(credit.id for credit, _ in pairs)
    of_a_batch = Counter(name for _, name in pairs)
    for credit, name in pairs:
        is_near = min(days) - _LONGEST_WAIT <= credit.effective_date <= max(days) + _LONGEST_WAIT
        if is_near and of_a_credit[credit.id] == of_a_batch[name] == 1:
            yield credit, name


def lumps_on_contracts(lines: QuerySet[InboxEvent]) -> Iterator[tuple[InboxEvent, str]]:
    """Yield each line that equals an open batch with a payment on its own contract, with its name.

    An employer may name one employee's contract when it pays for them all. A part of a split line
    is judged by the whole.
    """
    batches = OpenBatch.objects.filter(count__gte=2)
    original = InboxEvent.objects.filter(id=OuterRef("original")).values("amount")
    lines = lines.alias(original=KT("details__moved_from"))
    wholes = lines.annotate(whole=Coalesce(Subquery(original), "amount"))
    for line in wholes.filter(whole__in=batches.values("total")):
        own = InboxEvent.objects.filter(contract=line.contract).values("id")
        names = BatchPayment.objects.filter(payment__in=own).values("batch")
        for batch in batches.filter(total=line.whole, name__in=names):
            if _follows(line, batch):
                yield line, batch.name


def lines_that_equal(names: Collection[str]) -> Iterator[str]:
    """Yield the ids of the statements' payments that may be the lumps of these open batches."""
    for batch in OpenBatch.objects.filter(name__among=names, count__gte=2):
        days = batch.last_day, batch.last_day + _LONGEST_WAIT
        lines = BankLine.objects.filter(day__range=days, amount=batch.total).exclude(event="")
        for counted in counted_as(list(lines.values_list("event", flat=True))).values():
            yield from (each.id for each in counted)


def _follows(credit: InboxEvent, batch: OpenBatch) -> bool:
    day, last = credit.effective_date, batch.last_day
    return (
        credit.currency == batch.currency
        and last <= day <= last + _LONGEST_WAIT
        and house_rules().working_days_between(last, day) <= _WORKING_DAYS
    )


def _is_a_customers(credit: InboxEvent) -> bool:
    """Tell whether it names a contract, or comes from a party or a private account."""
    sent = Remittance.objects.filter(payment=credit.id).first()
    if sent is None:
        return False
    payer = Identity.of(sent.name, sent.account)
    return (
        payer.account.startswith(_PERSONAL_ACCOUNTS)
        or any(numbers_by_key(read_purpose(sent.text).keys).values())
        or bool(contracts_with_party([payer])[payer])
    )


def clearings_of(credit: InboxEvent) -> QuerySet[InboxEvent]:
    """Return every clearing that the credit has had, undone or not."""
    return InboxEvent.objects.filter(
        contract=credit.contract, type=LumpCleared.type, details__payment=credit.id
    )


def clearing_of(stored: InboxEvent) -> InboxEvent | None:
    """Return the standing clearing that the event is, or whose lump or payment it is."""
    counted = [each.id for each in counted_as([stored.id])[stored.id]]
    covers = ClearedPayment.objects.filter(event__in=counted).values_list("clearing", flat=True)
    as_a_lump = Q(contract=stored.contract, details__payment=stored.joined_to or stored.id)
    related = InboxEvent.objects.filter(Q(id__in=[stored.id, *covers]) | as_a_lump)
    return related.filter(type=LumpCleared.type, status=EventStatus.APPLIED).first()


def _was_undone_by_a_person(credit: InboxEvent) -> bool:
    clearings = set(clearings_of(credit).values_list("id", flat=True))
    voids = InboxEvent.objects.filter(contract=credit.contract, type=Void.type)
    by_people = voids.exclude(channel=BY_ITSELF).values_list("details", flat=True)
    return any(details and details["voids"] in clearings for details in by_people)
