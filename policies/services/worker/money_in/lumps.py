"""Clearing lumps, and undoing clearings that no longer hold.

Intake and the deciding of events only note what has changed. One worker at a time looks at the
notes after they are committed, so it sees a batch and its lump whoever decided each.
"""

from collections.abc import Collection, Iterable
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import (
    BatchPayment,
    ClearedPayment,
    InboxEvent,
    MoneyCheck,
    OpenBatch,
    StoredState,
)
from policies.models.db import sql
from policies.queries.payments.batches import (
    Pick,
    total_of,
    transfers_of,
    without_lines_of_their_own,
)
from policies.queries.payments.counted import counted_as
from policies.queries.payments.lumps import BY_ITSELF, exact_lumps, waiting_credits
from policies.queries.state.histories import UNDECIDED
from policies.services.access import Sender
from policies.services.inbox import clearings
from policies.services.locks import lock_contracts
from policies.services.worker.batch import Batch, Replayed
from pricing.common.chunks import batched

_Kind = MoneyCheck.Kind
_CHECKS_AT_A_TIME = 2000
#: Stored as a void's reason, which is free text.
_PAYMENTS_CHANGED, _LUMP_GONE = "Its payments have changed.", "The lump is no longer here."


def note_changes(batch: Batch) -> None:
    """Note the credits, batches and clearings that these replays may have changed."""
    checks: set[tuple[str, str]] = set()
    payments: set[str] = set()
    for replayed in batch.replayed_from_the_issue:
        if not replayed.replay.matched.issue:
            checks.add((_Kind.NUMBER.value, replayed.number))
        events = replayed.history.events
        checks |= {(_Kind.CLEARING.value, e.id) for e in events if type(e) is LumpCleared}
        payments |= _changed_payments(replayed)
    if payments:
        members = BatchPayment.objects.filter(payment__among=payments)
        checks |= {(_Kind.BATCH.value, name) for name in members.values_list("batch", flat=True)}
        cleared = ClearedPayment.objects.filter(event__among=payments)
        checks |= {
            (_Kind.CLEARING.value, id_) for id_ in cleared.values_list("clearing", flat=True)
        }
    sql.append(MoneyCheck, ("kind", "subject"), sorted(checks))


def _changed_payments(replayed: Replayed) -> set[str]:
    """Return the ids of all the reports of each transfer whose fate the replay has changed."""
    matched, stored = replayed.replay.matched, replayed.history.outcomes
    changed = set()
    for event_id in stored.keys() | matched.outcomes.keys():
        was, now = stored.get(event_id), replayed.replay.outcome(event_id)
        before = (was.status, was.joined_to) if was else (EventStatus.APPLIED, None)
        if before != (now.status, now.joined_to):
            changed |= {event_id, before[1] or event_id}
    for event in replayed.history.events if changed else ():
        if isinstance(event, PaymentReversed) and event.id in changed:
            changed.add(event.reverses)
        elif isinstance(event, PremiumPaid) and event.moved_from and event.id in changed:
            changed.add(event.moved_from)
    changed |= {matched.joined[id_] for id_ in changed if id_ in matched.joined}
    return changed | {report for report, lead in matched.joined.items() if lead in changed}


def checks_due() -> QuerySet[MoneyCheck]:
    return MoneyCheck.objects.exclude(kind=_Kind.EVENT).order_by("pk")


def check_lumps() -> int:
    """Look at what has been noted, and return how many notes are done with."""
    if not checks_due().exists():
        return 0
    with transaction.atomic():
        clearings.lock_lumps()
        checks = list(checks_due())
        undecided = _batches_being_decided()
        checks = [c for c in checks if not (c.kind == _Kind.BATCH and c.subject in undecided)]
        days = _review_clearings(checks) | _add_up_batches(checks) | _days_of_credits(checks)
        exact = list(exact_lumps(days)) if days else []
        lock_contracts({credit.contract for credit, _ in exact})
        for credit, name in exact:
            if name not in undecided:
                _clear(credit, name)
        for some in batched(checks, _CHECKS_AT_A_TIME):
            MoneyCheck.objects.filter(pk__in=[check.pk for check in some]).delete()
    return len(checks)


def review_clearings() -> None:
    """Bring the clearings that have a note up to date. The caller holds `lock_lumps`."""
    _review_clearings(checks_due().filter(kind=_Kind.CLEARING))


def _subjects(checks: Iterable[MoneyCheck], kind: str) -> set[str]:
    return {check.subject for check in checks if check.kind == kind}


def _review_clearings(checks: Iterable[MoneyCheck]) -> set[date]:
    """Review the clearings that the notes bear on, and return their days."""
    ids = _subjects(checks, _Kind.CLEARING) | _clearings_of(_subjects(checks, _Kind.BATCH))
    found = _clearings_among(ids)
    for clearing in found:
        _review(clearing)
    return {clearing.effective_date for clearing in found}


def _add_up_batches(checks: Iterable[MoneyCheck]) -> set[date]:
    """Add up the noted batches, and return their last days, both as they were and as they are."""
    names = _subjects(checks, _Kind.BATCH)
    last_days = OpenBatch.objects.filter(name__among=names).values_list("last_day", flat=True)
    before = set(last_days)
    clearings.add_up(names)
    return before | set(last_days.all())


def _days_of_credits(checks: Iterable[MoneyCheck]) -> set[date]:
    days: set[date] = set()
    for numbers in batched(_subjects(checks, _Kind.NUMBER), _CHECKS_AT_A_TIME):
        credits = InboxEvent.objects.filter(contract__among=numbers, type=PremiumPaid.type)
        days.update(credits.values_list("effective_date", flat=True))
    return days


def _batches_being_decided() -> set[str]:
    """Return the batches with a payment that a worker has yet to join to its other reports."""
    waiting = InboxEvent.with_status(EventStatus.RECEIVED).filter(
        ~Exists(StoredState.objects.exclude(fault="").filter(number=OuterRef("contract")))
    )
    members = BatchPayment.objects.filter(payment__in=waiting.values("id"))
    return set(members.values_list("batch", flat=True).distinct())


def _clearings_of(names: Collection[str]) -> set[str]:
    """Return the ids of the clearings that cover any transfer of these batches."""
    found: set[str] = set()
    for reports in batched(Pick(tuple(names)).reports() if names else (), _CHECKS_AT_A_TIME):
        ids = [each.id for own in counted_as(reports).values() for each in own]
        cleared = ClearedPayment.objects.filter(event__among=[*reports, *ids])
        found.update(cleared.values_list("clearing", flat=True))
    return found


def _clearings_among(ids: Collection[str]) -> list[InboxEvent]:
    """Return those of the clearings that still cover payments."""
    covers = ClearedPayment.objects.filter(clearing=OuterRef("id"))
    return list(InboxEvent.objects.filter(Exists(covers), id__among=ids).order_by("position"))


def _review(stored: InboxEvent) -> None:
    """Undo a clearing whose lump has gone, or whose payments no longer come to the same."""
    event = stored.event
    assert isinstance(event, LumpCleared)
    if stored.status == EventStatus.VOIDED:
        clearings.cover(event, [])
        return
    if stored.status == EventStatus.REJECTED:
        clearings.undo(stored, _LUMP_GONE, Sender(BY_ITSELF))
        return
    covered = ClearedPayment.objects.filter(clearing=event.id).values_list("event", flat=True)
    reports = (
        Pick(event.batches).reports() if event.batches else without_lines_of_their_own(covered)
    )
    transfers = transfers_of(reports, event.id)
    lump = InboxEvent.objects.get(id=event.payment)
    # A reversal that is learnt of later was not taken off the lump.
    taken_off = set(covered)
    brought = [e for e in transfers.brought_by(lump) if not e.reverses or e.id in taken_off]
    if total_of(brought) != event.total:
        brought = transfers.brought_by(lump)
    if total_of(brought) == event.total:
        clearings.cover(event, brought)
    else:
        clearings.undo(stored, _PAYMENTS_CHANGED, Sender(BY_ITSELF))


def _clear(credit: InboxEvent, name: str) -> None:
    """Clear the batch, unless either side has changed. That change leaves a note of its own."""
    is_busy = InboxEvent.objects.filter(contract=credit.contract, status__in=UNDECIDED).exists()
    if is_busy or not waiting_credits().filter(id=credit.id).exists():
        return
    pick = Pick((name,))
    transfers = transfers_of(pick.reports())
    brought = transfers.brought_by(credit)
    if not transfers.cleared and total_of(brought) == credit.amount:
        clearings.clear(credit, pick, brought, 0, Sender(BY_ITSELF))
