"""Keeping the stored payouts in step with a replay, and recording the cash that has left."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace

from policies.lifecycle.payout_account import Payable
from policies.lifecycle.payouts import Payout
from policies.lifecycle.rules.money_out import PayoutSettled
from policies.lifecycle.statuses import EventStatus, PayoutStatus
from policies.models import Contract, InboxEvent, NoticeKind, Party, StoredPayout, sql
from policies.queries.histories import StoredHistory
from policies.queries.settlements import cash_of
from policies.services.worker.batch import Batch
from pricing.common.money import to_text

Payouts = Mapping[str, dict[str, StoredPayout]]

#: What a replay can change in a payout whose id stays the same.
CHANGING = ("status", "date", "cash", "set_off", "cause", "subject", "subject_amount")


def stored_payouts(numbers: Collection[str]) -> Payouts:
    by_contract: dict[str, dict[str, StoredPayout]] = defaultdict(dict)
    for payout in StoredPayout.objects.filter(contract__among=numbers):
        by_contract[payout.contract][payout.id] = payout
    return by_contract


def record_settlements(histories: Mapping[str, StoredHistory], payouts: Payouts) -> None:
    """Decide each new settlement, once and for good: the money has left."""
    rows = []
    for number, history in histories.items():
        received = {
            id_ for id_, was in history.outcomes.items() if was.status == EventStatus.RECEIVED
        }
        for event in history.events:
            if event.id in received and isinstance(event, PayoutSettled):
                decided = replace(
                    history, events=[e for e in history.events if e.id not in received]
                )
                event.cash = cash_of(event, payouts.get(number, {}).get(event.payout), decided)
                if event.cash:
                    rows.append((event.id, asdict(event.cash)))
    sql.update(InboxEvent, ("id", "cash"), rows)


def write_payouts(batch: Batch, payouts: Payouts) -> None:
    changed, new = [], []
    for decided in batch.contracts:
        number = decided.before.number
        stored = dict(payouts.get(number, {}))
        for payable in decided.account.payables:
            row, was = row_of(number, payable), stored.pop(payable.payout.id, None)
            if was is None:
                new.append((row, payable.payout))
            if was is None or differs(was, row):
                row.approved_cash = _last_approved(row, was)
                changed.append(row)
        for gone in stored.values():
            if gone.status != PayoutStatus.WITHDRAWN:
                gone.status = PayoutStatus.WITHDRAWN
                changed.append(gone)
    payees = Payees({row.contract for row, _ in new})
    for row, payout in new:
        row.payee_id = payees.of(row.contract, payout)
    StoredPayout.objects.bulk_create(
        changed,
        update_conflicts=True,
        unique_fields=("id",),
        update_fields=(*CHANGING, "approved_cash"),
    )
    for row in changed:
        batch.notify(
            row.contract,
            NoticeKind.PAYOUT,
            payout=row.id,
            kind=row.kind,
            status=row.status,
            amount=to_text(row.cash),
            currency=row.currency,
        )


def _last_approved(row: StoredPayout, was: StoredPayout | None) -> int | None:
    earlier = was.approved_cash if was else None
    if row.status == PayoutStatus.OWED:
        return earlier
    # Cash is settled only once approved, even on a pension that was never stored as approved.
    return row.cash if row.status == PayoutStatus.APPROVED else earlier or row.cash or None


def row_of(number: str, payable: Payable) -> StoredPayout:
    payout, (subject, subject_amount) = payable.payout, payable.approval
    return StoredPayout(
        id=payout.id,
        contract=number,
        kind=payout.kind,
        date=payout.day,
        status=payable.status,
        currency=payout.currency,
        cash=payable.cash,
        set_off=payable.set_off,
        cause=payout.cause,
        subject=subject,
        subject_amount=subject_amount,
    )


def differs(one: StoredPayout, other: StoredPayout) -> bool:
    return any(getattr(one, name) != getattr(other, name) for name in CHANGING)


class Payees:
    """The people whom some contracts' payouts go to."""

    def __init__(self, numbers: Collection[str]) -> None:
        contracts = Contract.objects.filter(number__among=numbers)
        self._holders = dict(contracts.values_list("number", "holder"))
        self._beneficiaries = {
            f"{party.event}#{party.place}": party.person_id
            for party in Party.objects.filter(contract__among=numbers, role=Party.Role.BENEFICIARY)
        }

    def of(self, number: str, payout: Payout) -> int | None:
        if payout.returned:
            return None
        return self._beneficiaries[payout.payee] if payout.payee else self._holders[number]
