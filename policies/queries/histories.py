"""Loading what is known about contracts, ready to replay."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from policies.lifecycle.events import Cash, Declaration, Issue, PayoutSettled
from policies.lifecycle.replay import History
from policies.lifecycle.statuses import EventStatus
from policies.models import Approval, BonusDeclaration, InboxEvent
from policies.models.inbox import CONTENT, event_from
from policies.models.sql import await_facts_stamped_by
from pricing.queries import published_basis
from pricing.refusals import NotFound, Problem
from pricing.wording import say

UNDECIDED = (EventStatus.RECEIVED, EventStatus.FAILED)


class StoredOutcome(NamedTuple):
    status: str
    reason: dict[str, Any] | None


@dataclass(slots=True)
class StoredHistory(History):
    #: Every stored outcome but a plain `applied`.
    outcomes: dict[str, StoredOutcome] = field(default_factory=dict)
    #: How many events are stored but were left out, because no worker has decided them.
    unprocessed: int = 0


def load_histories(
    numbers: Collection[str], *, known_at: datetime | None = None, undecided: bool = False
) -> dict[str, StoredHistory]:
    """What had been decided by `known_at`, or by now. A worker asks for the `undecided` too.

    An issue counts from its acknowledgement, so that a new contract can be read at once.
    """
    events = InboxEvent.objects.filter(contract__in=numbers)
    approvals = Approval.objects.filter(contract__in=numbers).order_by("pk")
    declared = BonusDeclaration.objects.order_by("pk")
    decided_later: Collection[str] = ()
    if known_at:
        await_facts_stamped_by(known_at)
        events = events.filter(received_at__lte=known_at)
        approvals = approvals.filter(approved_at__lte=known_at)
        declared = declared.filter(known_at__lte=known_at)

    rows = list(events.values_list("contract", "status", "reason", "cash", *CONTENT))
    if known_at:
        decided_later = set(events.exclude(decided_at__lte=known_at).values_list("id", flat=True))
    declarations = [
        Declaration(*row) for row in declared.values_list("year", "currency", "rate", "declared_on")
    ]
    histories = {number: StoredHistory(number, declarations=declarations) for number in numbers}
    for number, status, reason, cash, *content in rows:
        history, event = histories[number], event_from(*content)
        if status != EventStatus.APPLIED:
            history.outcomes[event.id] = StoredOutcome(status, reason)
        if not undecided and (status in UNDECIDED or event.id in decided_later):
            history.unprocessed += 1
            if not isinstance(event, Issue):
                continue
        if isinstance(event, Issue):
            history.basis = published_basis(event.assumption_set, event.assumption_version)
        elif cash and isinstance(event, PayoutSettled):
            event.cash = Cash(**cash)
        history.events.append(event)
    for number, subject, amount in approvals.values_list("contract", "subject", "amount"):
        histories[number].approvals[subject] = amount
    return histories


def no_such_contract(number: str, field_name: str = "") -> NotFound:
    message = say("There is no contract {number}.", number=number)
    return NotFound(Problem(field_name, "not_found", message))


def history_of(number: str, known_at: datetime | None = None) -> StoredHistory:
    history = load_histories([number], known_at=known_at)[number]
    if history.basis is None:
        raise no_such_contract(number)
    return history
