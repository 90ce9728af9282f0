"""Storing the clearing of a lump, and undoing it. The caller holds `lock_lumps`."""

from collections.abc import Collection, Sequence

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.rules.voids import Void
from policies.models import BatchPayment, ClearedPayment, Counter, InboxEvent, MoneyCheck, OpenBatch
from policies.models.db import sql
from policies.queries.payments.batches import Pick, total_of, transfers_of
from policies.queries.payments.counted import Counted
from policies.queries.payments.lumps import clearings_of, lines_that_equal
from policies.services.access import Sender
from policies.services.inbox.intake import single_receipt, store
from policies.services.inbox.registration import Entry
from pricing.common.chunks import batched
from pricing.common.clock import today

_CHUNK = 2000
_MOST_CENTS = 2**63 - 1


def lock_lumps() -> None:
    """Wait for whoever else is clearing or undoing. Take it before the lock of any contract."""
    Counter.add(Counter.LUMPS, 1)


def clear(
    lump: InboxEvent, pick: Pick, brought: Sequence[Counted], fee: int, sender: Sender
) -> None:
    event_id = derived_id("clearing", lump.id, str(clearings_of(lump).count()))
    event = LumpCleared(event_id, lump.effective_date, lump.id, total_of(brought), fee, *pick)
    single_receipt(store([Entry(lump.contract, event)], sender))
    cover(event, brought)


def cover(clearing: LumpCleared, brought: Sequence[Counted]) -> None:
    """Record these as all that the clearing covers, and add up the batches that this changes."""
    rows = ClearedPayment.objects.filter(clearing=clearing.id)
    was, now = set(rows.values_list("event", flat=True)), {each.id for each in brought}
    if was == now:
        return
    rows.delete()
    new = [(event_id, clearing.payment, clearing.id) for event_id in now]
    sql.insert_missing(ClearedPayment, ("event", "lump", "clearing"), new)
    add_up({*clearing.batches, *batches_of(was ^ now)})


def undo(clearing: InboxEvent, reason: str, sender: Sender) -> None:
    """Void the clearing, and open its payments again."""
    event = clearing.event
    assert isinstance(event, LumpCleared)
    void = Void(derived_id("void", clearing.id), today(), clearing.id, reason)
    # A void of it that is stored already conflicts with this one, and does as well.
    store([Entry(clearing.contract, void)], sender)
    cover(event, [])


def batches_of(payment_ids: Collection[str]) -> set[str]:
    """Return the batches that these payments, or the reports joined to them, are in."""
    names: set[str] = set()
    for ids in batched(payment_ids, _CHUNK):
        numbers = InboxEvent.objects.filter(id__among=ids).values("contract")
        joined = InboxEvent.objects.filter(contract__in=numbers, joined_to__isnull=False)
        reports = [*ids, *joined.filter(joined_to__among=ids).values_list("id", flat=True)]
        names.update(
            BatchPayment.objects.filter(payment__among=reports).values_list("batch", flat=True)
        )
    return names


def add_up(names: Collection[str]) -> None:
    """Store what is open of each batch, and have a worker look again at the lines that equal it."""
    lines = set(lines_that_equal(names))
    for name in names:
        transfers = transfers_of(Pick((name,)).reports())
        currencies = {each.currency for each in transfers.payments}
        OpenBatch.objects.filter(name=name).delete()
        for currency in sorted(currencies):
            own = transfers.in_currency(currency)
            OpenBatch.objects.create(
                name=name,
                currency=currency,
                count=len(own.payments),
                # No credit is as large as this limit, so a total that reaches it equals none.
                total=min(total_of(own.payments), _MOST_CENTS),
                last_day=max(each.day for each in own.payments),
                has_reversals=bool(own.reversals),
                is_whole=len(currencies) == 1 and not transfers.cleared,
            )
    lines.update(lines_that_equal(names))
    sql.append(MoneyCheck, ("kind", "subject"), [(MoneyCheck.Kind.EVENT.value, e) for e in lines])
