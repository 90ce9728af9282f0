"""What the steps of deciding a batch of contracts share."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, partial
from typing import Any, NamedTuple

from policies.lifecycle.accounts import Posting
from policies.lifecycle.outcomes import Outcome
from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.replay import Replay
from policies.lifecycle.stored.spans import Span
from policies.models import Counter, Notice, NoticeKind, StoredPayout
from policies.models.db import sql
from policies.queries.state.histories import StoredHistory

#: A notice's contract, kind and details.
_Told = tuple[str, NoticeKind, dict[str, Any]]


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
    is_trusted: bool


@dataclass(slots=True)
class Replayed:
    """A contract that was replayed. Only a replay can change its payouts, holds or people."""

    previous: PreviousState
    history: StoredHistory
    replay: Replay
    account: PayoutAccount
    #: By id: the stored payouts that the replay's are compared with.
    stored_payouts: dict[str, StoredPayout]
    #: The events decided for the first time, and the applied ones that are now rejected.
    arrived: list[str]
    overturned: list[str] = field(default_factory=list)
    #: The rejected requests that now apply, and take out money or cover.
    revived: list[str] = field(default_factory=list)

    @property
    def number(self) -> str:
        return self.previous.number


@dataclass(slots=True)
class Result:
    """What is to be written for one contract, whichever way it was worked out."""

    previous: PreviousState
    #: The new values of the stored state's columns. Those left out stay as they are.
    columns: dict[str, Any]
    #: By id: the outcomes of the events that are decided for the first time.
    first_outcomes: dict[str, Outcome]
    #: What to add to the ledger, and what to take back first.
    postings: list[Posting]
    reversals: list[Posting]
    #: The spans that have ended. They replace the stored ones from the day `since`.
    spans: list[Span]
    since: date
    #: The new total that its earlier payouts show, where no replay rewrites them.
    premiums_paid: int | None = None
    replayed: Replayed | None = None


@dataclass
class Batch:
    results: list[Result]
    day: date
    now: datetime
    _notices: list[_Told] = field(default_factory=list)

    @cached_property
    def replayed(self) -> list[Replayed]:
        return [result.replayed for result in self.results if result.replayed]

    @cached_property
    def replayed_from_the_issue(self) -> list[Replayed]:
        """Any event but a payment in order is among these, since it has no checkpoint to follow."""
        return [each for each in self.replayed if not each.history.checkpoint]

    def notify(self, number: str, kind: NoticeKind, /, **details: Any) -> None:
        self._notices.append((number, kind, details))

    def publish_notices(self) -> None:
        """Store the notices when the transaction commits, so that they commit in order."""
        if self._notices:
            Counter.at_commit(Counter.NOTICES, partial(_store_notices, self._notices, self.now))


def _store_notices(notices: list[_Told], now: datetime) -> None:
    ids = Counter.take(Counter.NOTICES, len(notices))
    rows = [(id_, *notice, now) for id_, notice in zip(ids, notices, strict=True)]
    sql.insert_new(Notice, ("id", "contract", "kind", "details", "created_at"), rows)
