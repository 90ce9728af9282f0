"""Keeping the stored payouts in step with a replay, and recording the cash that has left."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from dataclasses import replace
from datetime import date

from pydantic_core import to_jsonable_python

from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.debts import DebtRepaid
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import EventStatus, PayoutKind, PayoutStatus
from policies.models import Alert, ApprovalCheck, InboxEvent, NoticeKind, PaymentOrder, StoredPayout
from policies.models.db import sql
from policies.queries.payouts.earlier_attempts import at_the_bank
from policies.queries.payouts.settlements import decide_settlement, row_of
from policies.queries.state.histories import StoredHistory
from policies.services.worker.batch import Batch, Replayed
from pricing.money import to_text
from pricing.wording import Message, money, say

PayoutsByContract = Mapping[str, dict[str, StoredPayout]]
#: What a replay can change in a payout whose id stays the same. Billing is told of the first.
_TOLD = ("status", "kind", "date", "cash", "tax", "set_off", "payee_id", "subject_amount")
_CHANGING = (
    *_TOLD,
    *("cause", "payee_role", "payment", "named_by"),
    *("overturned", "subject", "premiums_paid", "version", "findings", "payee_died"),
)


def stored_payouts(numbers: Collection[str]) -> PayoutsByContract:
    by_contract: dict[str, dict[str, StoredPayout]] = defaultdict(dict)
    for payout in StoredPayout.objects.filter(contract__among=numbers):
        by_contract[payout.contract][payout.id] = payout
    return by_contract


def stored_after(days: Mapping[str, date]) -> PayoutsByContract:
    """Return each contract's payouts that are dated after its day. Only a rewind leaves any."""
    by_contract: dict[str, dict[str, StoredPayout]] = defaultdict(dict)
    later = StoredPayout.objects.filter(contract__among=days, status=PayoutStatus.WITHDRAWN)
    for payout in later if days else ():
        if payout.date > days[payout.contract]:
            by_contract[payout.contract][payout.id] = payout
    return by_contract


def record_settlements(histories: Mapping[str, StoredHistory], payouts: PayoutsByContract) -> None:
    """Decide each new settlement, once and for good: the money has left."""
    rows = []
    for number, history in histories.items():
        new = {id_ for id_, was in history.outcomes.items() if was.status == EventStatus.RECEIVED}
        for event in history.events:
            if event.id in new and isinstance(event, PayoutSettled):
                # Of what comes with it, only cash counts. Whoever paid did not know the rest.
                known = [e for e in history.events if e.id not in new or _is_cash(e, event)]
                stored = payouts.get(number, {}).get(event.payout)
                for doubt in decide_settlement(event, stored, replace(history, events=known)):
                    Alert.about(Alert.Kind.PAYOUT, number, event.id, doubt).save()
                if event.cash:
                    rows.append((event.id, to_jsonable_python(event.cash)))
    sql.update(InboxEvent, ("id", "cash"), rows)


def record_repayments(batch: Batch) -> None:
    """Keep whose debt each new `debt_repaid` has repaid."""
    rows = []
    for replayed in batch.replayed_from_the_issue:
        debtors = {each.event: each.debtor for each in replayed.replay.matched.clearances}
        for event in replayed.history.events if debtors else ():
            if (
                isinstance(event, DebtRepaid)
                and event.id in replayed.arrived
                and event.id in debtors
            ):
                rows.append((event.id, to_jsonable_python(debtors[event.id])))
    sql.update(InboxEvent, ("id", "cash"), rows)


def _is_cash(other: object, event: PayoutSettled) -> bool:
    if isinstance(other, SettlementReversed):
        return other.reverses != event.id
    return isinstance(other, PayoutSettled) and other.cash is not None


def rows_of(
    replayed: Replay, account: PayoutAccount, stored: Mapping[str, StoredPayout]
) -> Iterator[StoredPayout]:
    """Yield every payout as it should be stored, with those that the replay no longer makes."""
    lost, premiums = dict(stored), replayed.state.premiums_paid if replayed.state else 0
    for payable in account.payables:
        lost.pop(payable.payout.id, None)
        yield row_of(replayed.history.number, payable, premiums)
    for row in map(copy, lost.values()):
        if row.status == PayoutStatus.SETTLED and row.approved_cash:
            row.cash = row.approved_cash
        row.status, row.overturned, row.version = PayoutStatus.WITHDRAWN, False, ""
        row.findings = None
        if paid := account.overturned.get(row.id):
            row.status, row.overturned = PayoutStatus.SETTLED, True
            row.cash, row.tax, row.set_off = paid.cash, paid.tax, 0
        yield row


def differs(one: StoredPayout, other: StoredPayout, names: Collection[str] = _CHANGING) -> bool:
    return any(getattr(one, name) != getattr(other, name) for name in names)


def write_payouts(batch: Batch) -> None:
    changed, approved = [], set()
    for replayed in batch.replayed:
        stored = replayed.stored_payouts
        if not stored and not replayed.account.payables:
            continue
        for row in rows_of(replayed.replay, replayed.account, stored):
            was = stored.get(row.id)
            if was and not differs(was, row):
                continue
            _keep_what_was_approved(row, was)
            changed.append(row)
            if was is None or differs(was, row, _TOLD):
                _notify(batch, row)
                if row.status == PayoutStatus.APPROVED:
                    approved.add((row.contract,))
            if was and (why := _worth_checking(replayed, was, row)):
                Alert.about(Alert.Kind.PAYOUT, row.contract, row.cause, why, row.id).save()
    StoredPayout.objects.bulk_create(
        changed,
        update_conflicts=True,
        unique_fields=("id",),
        update_fields=(*_CHANGING, "approved_cash", "approved_tax"),
    )
    # An approval of a series, or one that counts again, may be older than a doubt from elsewhere.
    sql.append(ApprovalCheck, ("contract",), sorted(approved))
    totals = [
        (result.previous.number, result.premiums_paid)
        for result in batch.results
        if result.premiums_paid is not None
    ]
    sql.update(StoredPayout, ("contract", "premiums_paid"), totals)


def premiums_shown(numbers: Collection[str]) -> dict[str, int]:
    """Return the total of premiums paid that each contract's stored payouts show."""
    if not numbers:
        return {}
    own = StoredPayout.objects.filter(contract__among=numbers)
    return dict(own.exclude(status=PayoutStatus.WITHDRAWN).values_list("contract", "premiums_paid"))


def _keep_what_was_approved(row: StoredPayout, was: StoredPayout | None) -> None:
    if was:
        row.approved_cash, row.approved_tax = was.approved_cash, was.approved_tax
    # Cash is settled only once approved, even on a pension that was never stored as approved.
    first_seen_paid = row.status == PayoutStatus.SETTLED and not row.approved_cash
    if row.status == PayoutStatus.APPROVED or first_seen_paid:
        row.approved_cash, row.approved_tax = row.cash or None, row.tax


def _notify(batch: Batch, row: StoredPayout) -> None:
    told = {"payout": row.id, "kind": row.kind, "status": row.status, "currency": row.currency}
    money_ = {"amount": to_text(row.cash), "tax": to_text(row.tax)}
    batch.notify(row.contract, NoticeKind.PAYOUT, **told, **money_, payee_role=row.payee_role)


def _worth_checking(replayed: Replayed, was: StoredPayout, row: StoredPayout) -> Message | None:
    what = {"kind": PayoutKind(was.kind).label, "amount": money(was.cash, was.currency)}
    if was.status == PayoutStatus.SENT and was.version != row.version:
        if row.status == PayoutStatus.SENT or not _was_paid(replayed, was.id):
            return say("The {kind} of {amount} has changed since it went to the bank.", **what)
        orders = PaymentOrder.objects.filter(contract=was.contract, payout=was.id)
        if orders.exclude(recalled_at=None).exists() and was in at_the_bank(was.contract):
            return say(
                "The bank has paid a recalled order of {amount} ({kind}). Stop the later one.",
                **what,
            )
    elif row.status == PayoutStatus.SENT and set(row.findings or ()) - set(was.findings or ()):
        return say("The {kind} of {amount} is at the bank, and should not be paid now.", **what)
    elif (
        replayed.previous.outdated
        and row.status != PayoutStatus.SETTLED
        and differs(was, row, ("status", "cash", "payee_id"))
    ):
        return say("The upgrade changed the {kind} of {amount}. Check it.", **what)
    return None


def _was_paid(replayed: Replayed, payout_id: str) -> bool:
    return any(
        each.event.payout == payout_id for each in replayed.replay.matched.settlements.values()
    )
