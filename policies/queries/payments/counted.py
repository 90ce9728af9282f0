"""Following a report of money to the events under which the ledger has it."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, NamedTuple

from policies.lifecycle.joining.matching import NOTHING_LEFT, RETURNED
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from pricing.wording import Message, has_code_of


class Counted(NamedTuple):
    """An event that stands for a movement of money, and so is the cause of its cash entries."""

    id: str
    contract: str
    day: date
    #: A reversal's are below zero. A settlement's are not given.
    cents: int
    currency: str
    #: False if it books no cash, as when it is voided or rejected.
    stands: bool
    #: For a reversal, the id of the payment that counts.
    reverses: str | None = None


class _Row(NamedTuple):
    id: str
    contract: str
    type: str
    effective_date: date
    amount: int | None
    currency: str
    status: str
    reason: Any
    joined_to: str | None
    details: Any

    def has_reason(self, sentence: Message) -> bool:
        return bool(self.reason) and has_code_of(Message.from_json(self.reason), sentence)


def counted_as(ids: Collection[str]) -> dict[str, list[Counted]]:
    """Return what each stored event counts as: itself, the report that it joined, or its parts."""
    leads = _leads(ids)
    reversed_by = {
        row.id: row.details["reverses"]
        for row in leads.values()
        if row.type == PaymentReversed.type
    }
    targets = _leads(set(reversed_by.values()))
    parts = _parts([*leads.values(), *targets.values()])
    followers: dict[str, list[str]] = {}
    for row in leads.values():
        if row.id in parts:
            followers[row.id] = parts[row.id]
        elif (target := targets.get(reversed_by.get(row.id, ""))) and target.id in parts:
            followers[row.id] = [derived_id("reversal", row.id, part) for part in parts[target.id]]
    following = {id_ for own in followers.values() for id_ in own}
    further = counted_as(following) if following else {}
    found = {}
    for event_id, row in leads.items():
        passed_on = [each for id_ in followers.get(row.id, ()) for each in further.get(id_, ())]
        target = targets.get(reversed_by.get(row.id, ""))
        found[event_id] = passed_on or [_itself(row, target)]
    return found


def _rows(ids: Collection[str]) -> dict[str, _Row]:
    stored = InboxEvent.objects.filter(id__among=ids).values_list(*_Row._fields) if ids else ()
    return {values[0]: _Row(*values) for values in stored}


def _leads(ids: Collection[str]) -> dict[str, _Row]:
    """Return, by each report's id, the one that stands for its transfer."""
    rows = _rows(ids)
    others = _rows({row.joined_to for row in rows.values() if row.joined_to})
    return {id_: others[row.joined_to] if row.joined_to else row for id_, row in rows.items()}


def _parts(rows: Iterable[_Row]) -> dict[str, list[str]]:
    """Return the ids of the parts of each payment that was moved."""
    moves = _rows({derived_id("move", row.id) for row in rows if row.status == EventStatus.VOIDED})
    return {
        move.details["payment"]: [part["id"] for part in move.details["parts"]]
        for move in moves.values()
    }


def _itself(row: _Row, reversed_payment: _Row | None) -> Counted:
    head = row.id, row.contract, row.effective_date
    if row.type == PremiumPaid.type:
        stands = row.status != EventStatus.VOIDED or row.has_reason(RETURNED)
        return Counted(*head, row.amount or 0, row.currency, stands)
    stands = row.status == EventStatus.APPLIED or row.has_reason(NOTHING_LEFT)
    if payment := reversed_payment:
        return Counted(*head, -(payment.amount or 0), payment.currency, stands, payment.id)
    return Counted(*head, 0, row.currency, stands)
