"""The payments that a lump may bring: those of some batches, or of a source on some days."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.reports import PaymentReported
from policies.lifecycle.sources import STATEMENTS
from policies.models import BatchPayment, ClearedPayment, InboxEvent
from policies.queries.payments.counted import Counted, counted_as
from pricing.common.chunks import batched

_CHUNK = 2000


class Pick(NamedTuple):
    """Some batches or, failing those, a source and a range of days."""

    batches: tuple[str, ...] = ()
    by: str | None = None
    first_day: date | None = None
    last_day: date | None = None

    def reports(self) -> Iterable[str]:
        """Return the ids of the reports that it takes in."""
        if self.batches:
            members = BatchPayment.objects.filter(batch__among=self.batches)
            return members.values_list("payment", flat=True)
        events = InboxEvent.objects.filter(effective_date__range=(self.first_day, self.last_day))
        own = events.filter(type=PremiumPaid.type, source=self.by)
        repeated = events.filter(type=PaymentReported.type, details__by=self.by)
        again = repeated.values_list("details", flat=True)
        ids = [*own.values_list("id", flat=True), *(each["payment"] for each in again if each)]
        return without_lines_of_their_own(ids)


def without_lines_of_their_own(ids: Iterable[str]) -> list[str]:
    """Leave out the reports whose money a statement shows by itself, and so not in a lump."""
    left = []
    for some in batched(ids, _CHUNK):
        rows = InboxEvent.objects.filter(id__among=some)
        joined = InboxEvent.objects.filter(
            contract__in=rows.values("contract"), type=PremiumPaid.type
        )
        lines = joined.filter(source__in=STATEMENTS).values_list("id", "joined_to")
        shown = {lead or id_ for id_, lead in lines}
        left += [
            id_ for id_, lead in rows.values_list("id", "joined_to") if (lead or id_) not in shown
        ]
    return left


@dataclass
class Transfers:
    """Payments that no other lump has cleared, each counted once."""

    payments: list[Counted] = field(default_factory=list)
    #: Their reversals that have no line of their own in a statement.
    reversals: list[Counted] = field(default_factory=list)
    #: How many more there are, which another lump has cleared.
    cleared: int = 0

    def in_currency(self, currency: str) -> "Transfers":
        return Transfers(
            [each for each in self.payments if each.currency == currency],
            [each for each in self.reversals if each.currency == currency],
            self.cleared,
        )

    def brought_by(self, lump: InboxEvent) -> list[Counted]:
        """Return the payments in the lump's currency, and the reversals that came off the lump.

        Those are the ones dated by its day, unless the lump is for the payments in full.
        """
        own = self.in_currency(lump.currency)
        payments = [each for each in own.payments if each.id != (lump.joined_to or lump.id)]
        if total_of(payments) == lump.amount:
            return payments
        return payments + [each for each in own.reversals if each.day <= lump.effective_date]


def total_of(counted: Iterable[Counted]) -> int:
    return sum(each.cents for each in counted)


def transfers_of(reports: Iterable[str], clearing: str | None = None) -> Transfers:
    """Return the transfers that these ids report. What `clearing` has cleared counts as open.

    A payment that was moved or returned stays among them, since its money came all the same.
    """
    payments: dict[str, Counted] = {}
    for ids in batched(reports, _CHUNK):
        for own in counted_as(ids).values():
            payments |= {each.id: each for each in own if each.stands and each.cents > 0}
    taken = _cleared_by_others(payments, clearing)
    payments = {id_: each for id_, each in payments.items() if id_ not in taken}
    reversals = _reversals({each.contract for each in payments.values()})
    own_reversals = [each for each in reversals if each.reverses in payments]
    return Transfers(list(payments.values()), own_reversals, len(taken))


def _cleared_by_others(ids: Iterable[str], clearing: str | None) -> set[str]:
    others = ClearedPayment.objects.exclude(clearing=clearing or "")
    return {
        event_id
        for some in batched(ids, _CHUNK)
        for event_id in others.filter(event__among=some).values_list("event", flat=True)
    }


def _reversals(numbers: Collection[str]) -> list[Counted]:
    """Return the contracts' reversals that stand, but for those which a statement has shown."""
    found: dict[str, Counted] = {}
    shown: set[str] = set()
    for some in batched(numbers, _CHUNK):
        stored = InboxEvent.objects.filter(contract__among=some, type=PaymentReversed.type)
        sources = dict(stored.values_list("id", "source"))
        for report, own in counted_as(sources).items():
            found |= {each.id: each for each in own if each.stands}
            if sources[report] in STATEMENTS:
                shown.update(each.id for each in own)
    return [each for each in found.values() if each.id not in shown]
