"""Ending the approvals that the rest of the book has put in doubt.

A replay sees one contract. A debt or a death elsewhere, a debit or a return only leaves a note, and
a worker then asks the gate about the payouts that are on their way.
"""

from collections.abc import Collection, Iterator

from django.db.models import QuerySet

from policies.lifecycle.rules.settlements import SettlementReversed
from policies.lifecycle.statuses import PayoutKind, PayoutStatus
from policies.models import Alert, ApprovalCheck, EndedApproval, StoredPayout, StoredState
from policies.models.db import sql
from policies.queries.payouts.doubts import DEBIT_NOT_COUNTED, Doubts, RaisedDoubt
from policies.services.locks import lock_contracts
from policies.services.worker.batch import Batch
from pricing.wording import listed, money, say

_NOTES_AT_A_TIME = 1000
_ON_THEIR_WAY = StoredPayout.objects.filter(status__in=(PayoutStatus.APPROVED, PayoutStatus.SENT))


def note_debts_and_returns(batch: Batch) -> None:
    """Note that a debt or a returned payout may bear on any other contract."""
    has_return = any(
        isinstance(event, SettlementReversed) and event.id in replayed.arrived
        for replayed in batch.replayed_from_the_issue
        for event in replayed.history.events
    )
    if has_return or any(result.columns.get("debts") for result in batch.results):
        ApprovalCheck.objects.create()


def approvals_to_check() -> QuerySet[ApprovalCheck]:
    """Return the notes. Those for every contract come last, so that many of them count as one."""
    return ApprovalCheck.objects.order_by("-contract")


def take_notes() -> list[ApprovalCheck]:
    """Claim and delete some notes. One for every contract becomes a note for each that needs it."""
    notes = list(approvals_to_check().select_for_update(skip_locked=True)[:_NOTES_AT_A_TIME])
    ApprovalCheck.objects.filter(pk__among=[note.pk for note in notes]).delete()
    if not all(note.contract for note in notes):
        numbers = _ON_THEIR_WAY.order_by().values_list("contract").distinct()
        sql.append(ApprovalCheck, ("contract",), list(numbers))
    return notes


def end_doubted_approvals(numbers: Collection[str]) -> set[str]:
    """End the approvals that have not accepted all that is known, and return their contracts.

    A payout that is at the bank goes on a worklist.
    """
    suspects = {payout.contract for payout, _ in _newly_doubted(numbers)}
    lock_contracts(suspects)
    ended = set()
    for payout, doubts in list(_newly_doubted(suspects)):
        EndedApproval.objects.create(
            contract=payout.contract,
            payout=payout.id,
            subject=payout.subject,
            doubts=sorted(mark for doubt in doubts for mark in doubt.marks),
            at=sql.stamp(),
        )
        ended.add(payout.contract)
        if payout.status == PayoutStatus.SENT:
            _put_on_the_worklist(payout, doubts)
    return ended


def _newly_doubted(numbers: Collection[str]) -> Iterator[tuple[StoredPayout, list[RaisedDoubt]]]:
    parked = StoredState.objects.filter(number__among=numbers).exclude(fault="")
    going = _ON_THEIR_WAY.filter(contract__among={*numbers} - {state.number for state in parked})
    payouts = list(going.select_related("payee"))
    doubts = Doubts(payouts)
    for payout in payouts:
        if raised := doubts.not_accepted(payout):
            earlier = EndedApproval.objects.filter(contract=payout.contract, payout=payout.id)
            told = {mark for row in earlier for mark in row.doubts}
            if payout.status == PayoutStatus.APPROVED or any(d.marks - told for d in raised):
                yield payout, raised


def _put_on_the_worklist(payout: StoredPayout, doubts: list[RaisedDoubt]) -> None:
    its_own = Alert.objects.filter(contract=payout.contract, payout=payout.id, cleared_at=None)
    # A debit that is not counted is on that worklist itself.
    if any(doubt.code != DEBIT_NOT_COUNTED for doubt in doubts) and not its_own.exists():
        message = say(
            "The {kind} of {amount} is at the bank, and is now in doubt. {doubts}",
            kind=PayoutKind(payout.kind).label,
            amount=money(payout.cash, payout.currency),
            doubts=listed((doubt.message for doubt in doubts), by=" "),
        )
        Alert.about(Alert.Kind.PAYOUT, payout.contract, payout.cause, message, payout.id).save()
