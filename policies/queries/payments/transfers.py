"""The stored reports of one movement of money, as a clerk sees them together."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Q, QuerySet

from policies.lifecycle.rules.reports import PaymentReported, PaymentsSeparated
from policies.lifecycle.rules.voids import PaymentMoved
from policies.lifecycle.sources import Source
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, Remittance
from policies.queries.payments.readback import other_reports


class JoinedReports(NamedTuple):
    """An event, with the others that report the same money."""

    #: The one that counts comes first.
    rows: list[InboxEvent]
    #: The events that tell of a report's id coming again.
    repeats: list[PaymentReported]

    @property
    def sources(self) -> list[Source]:
        named = {row.source for row in self.rows} | {each.by for each in self.repeats}
        return [source for source in Source if source in named]


def grouped_reports(events: Iterable[InboxEvent]) -> dict[str, JoinedReports]:
    """Group a contract's events by the id of the report that counts. Any other stands alone."""
    rows = sorted(events, key=lambda row: bool(row.joined_to))
    groups = defaultdict[str, JoinedReports](lambda: JoinedReports([], []))
    counted = {row.id: row.joined_to or row.id for row in rows}
    for row in rows:
        if row.type != PaymentReported.type:
            groups[counted[row.id]].rows.append(row)
        elif isinstance(again := row.event, PaymentReported) and again.payment in counted:
            groups[counted[again.payment]].repeats.append(again)
    return {lead: group for lead, group in groups.items() if group.rows}


def all_reports(stored: InboxEvent) -> list[InboxEvent]:
    """Return the event, and then the others of its type that report the same money."""
    others = other_reports([stored]).get(stored.id, ())
    return [stored, *(other for other in others if other.type == stored.type)]


def reports_leaving(stored: InboxEvent, *, alone: bool) -> list[InboxEvent]:
    """Return the reports that a move or a return of this one takes away."""
    return [stored] if alone else all_reports(stored)


def was_brought_here(stored: InboxEvent) -> bool:
    """Tell whether the payment is a part that was assigned or moved from another number."""
    row = stored
    while moved_from := (row.details or {}).get("moved_from"):
        row = InboxEvent.objects.get(id=moved_from)
        if row.contract != stored.contract:
            return True
    return False


def facts_about(reports: list[InboxEvent], kind: str) -> QuerySet[InboxEvent]:
    """Return the applied events of a type that name any of these reports as their `payment`."""
    return InboxEvent.objects.filter(
        contract=reports[0].contract,
        type=kind,
        status=EventStatus.APPLIED,
        details__payment__in=[row.id for row in reports],
    ).order_by("pk")


def separations(stored: InboxEvent) -> QuerySet[InboxEvent]:
    """Return the events by which a supervisor has kept this report apart from others."""
    return InboxEvent.objects.filter(
        Q(details__payment=stored.id) | Q(details__other=stored.id),
        contract=stored.contract,
        type=PaymentsSeparated.type,
        status=EventStatus.APPLIED,
    ).order_by("pk")


def remittance_of(stored: InboxEvent, *, alone: bool = False) -> Remittance | None:
    """Return who sent a transfer: from a report with a checked account, or else from any."""
    ids = [row.id for row in reports_leaving(stored, alone=alone)]
    kept = Remittance.objects.in_bulk(ids)
    found = [kept[each] for each in ids if each in kept]
    checked = (each for each in found if isinstance(each.account, dict))
    return next(checked, found[0] if found else None)


def is_taken_back(stored: InboxEvent) -> bool:
    """Tell whether the money was voided, returned or reversed. A moved payment's parts decide."""
    reports = all_reports(stored)
    reversals = InboxEvent.objects.filter(
        contract=stored.contract,
        details__reverses__in=[row.id for row in reports],
        status__in=(EventStatus.APPLIED, EventStatus.UNMATCHED),
    )
    if reversals.exists():
        return True
    if move := facts_about(reports, PaymentMoved.type).first():
        ids = [part["id"] for part in (move.details or {})["parts"]]
        return all(map(is_taken_back, InboxEvent.objects.filter(id__in=ids)))
    return stored.status == EventStatus.VOIDED
