"""What the steps of deciding a batch of contracts share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.stored.checkpoints import Checkpoint
from policies.lifecycle.stored.plain_payments import PlainlyPaid
from policies.lifecycle.stored.spans import Span
from policies.lifecycle.stored_figures import StoredFigures
from policies.models import Counter, Notice, NoticeKind
from policies.models.db import sql
from policies.queries.state.histories import StoredHistory


class PreviousState(NamedTuple):
    """The part of a stored state that a new one is compared with, or follows from."""

    number: str
    status: str
    as_of: date | None
    known_at: datetime | None
    unchanged_since: date | None
    next_change: date | None
    instalment: int
    instalments_paid: int
    next_due_date: date | None
    span: bytes | None
    checkpoint: str
    declarations_seen: int
    outdated: bool
    call_ends: date | None


@dataclass(slots=True)
class Decided:
    before: PreviousState
    history: StoredHistory
    #: The first day whose stored span may no longer hold.
    since: date
    replay: Replay
    account: PayoutAccount
    figures: StoredFigures
    spans: list[Span]
    checkpoint: Checkpoint | None
    #: The events decided for the first time, and the applied ones that are now rejected.
    arrived: list[str] = field(default_factory=list)
    overturned: list[str] = field(default_factory=list)


class Paid(NamedTuple):
    """A contract whose payments needed no replay."""

    before: PreviousState
    payments: Sequence[PremiumPaid]
    found: PlainlyPaid


@dataclass
class Batch:
    contracts: list[Decided]
    paid: list[Paid]
    day: date
    now: datetime
    _notices: list[tuple[str, NoticeKind, dict[str, Any]]] = field(default_factory=list)

    def notify(self, number: str, kind: NoticeKind, /, **details: Any) -> None:
        self._notices.append((number, kind, details))

    def publish_notices(self) -> None:
        """Last in the transaction, since the counter stays locked until it commits."""
        if self._notices:
            ids = Counter.take(Counter.NOTICES, len(self._notices))
            rows = [
                (id_, *notice, self.now) for id_, notice in zip(ids, self._notices, strict=True)
            ]
            sql.insert_new(Notice, ("id", "contract", "kind", "details", "created_at"), rows)
