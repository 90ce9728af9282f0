"""Telling a repeat of a stored event from a different event under its id."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from policies.lifecycle.events import Event
from policies.lifecycle.people import Named
from policies.lifecycle.rules.debts import DebtRepaid
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.models import InboxEvent, Party
from policies.services.inbox.printed_numbers import could_refer_to
from policies.services.inbox.registration import EVENTS_AT_A_TIME, Entry
from pricing.common.chunks import batched
from pricing.common.privacy import BLANK
from pricing.refusals import Conflict, Problem
from pricing.wording import Message, say


@dataclass(frozen=True, slots=True)
class Receipt:
    id: str
    contract: str
    status: str
    #: False for a repeat of what was already stored.
    created: bool
    warnings: Sequence[Message] = ()
    #: A new payment that is on the worklist, since its id is stored in another spelling.
    has_twin: bool = False


class StoredEvents:
    """The stored events that some entries collide with."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        ids = {entry.event.id for entry in entries}
        numbers = {entry.contract for entry in entries if isinstance(entry.event, Issue)}
        found = InboxEvent.objects.filter(id__among=ids) if ids else ()
        self.by_id = {stored.id: stored for stored in found}
        self.issues = {s.contract: s for s in self.by_id.values() if s.type == Issue.type}
        numbers -= self.issues.keys()
        if numbers:
            issues = InboxEvent.objects.filter(type=Issue.type, contract__among=numbers)
            self.issues |= {stored.contract: stored for stored in issues}
        naming = {e.event.id for e in entries if e.named} | {i.id for i in self.issues.values()}
        parties = Party.objects.filter(event__among=naming)
        self.parties: dict[str, dict[tuple[str, int], str]] = {}
        for event_id, role, place, sent in parties.values_list("event", "role", "place", "as_sent"):
            self.parties.setdefault(event_id, {})[role, place] = sent

    def has(self, entry: Entry) -> bool:
        issued = isinstance(entry.event, Issue) and entry.contract in self.issues
        return issued or entry.event.id in self.by_id

    def compare(self, entry: Entry) -> Receipt | Conflict:
        event, stored = entry.event, self.by_id.get(entry.event.id)
        clash = Problem("id", "conflict", say("This id was already used for a different event."))
        if isinstance(event, Issue) and (not stored or stored.contract == entry.contract):
            stored = stored or self.issues.get(entry.contract)
            clash = Problem("number", "conflict", say("This contract was issued on other terms."))
        if (
            stored is None
            or (stored.contract != entry.contract and not could_refer_to(entry, stored.contract))
            or _as_first_sent(event, stored.event) != stored.event
            or not self._same_people(entry.named, stored.id)
        ):
            return Conflict(clash)
        return Receipt(stored.id, stored.contract, stored.status, created=False)

    def _same_people(self, named: Iterable[Named], event_id: str) -> bool:
        parties = self.parties.get(event_id, {})
        sent = {(role, place): person.digest() for role, place, person in named}
        return sent.keys() == parties.keys() and all(
            parties[key] in ("", digest) for key, digest in sent.items()
        )


def compare_with_stored(entries: Sequence[Entry]) -> Iterator[Receipt | Conflict]:
    """Yield, for each entry, a repeat's receipt or a conflict with the stored event."""
    for some in batched(entries, EVENTS_AT_A_TIME):
        yield from map(StoredEvents(some).compare, some)


def _as_first_sent(event: Event, stored: Event) -> Event:
    """Return the event with what the service filled in or erased copied from the stored one.

    A true repeat is then equal to the stored event.
    """
    if type(event) is type(stored):
        erased: Any = {name: BLANK for name in stored.asks if getattr(stored, name) == BLANK}
        event = replace(event, **erased) if erased else event
    if isinstance(event, PayoutSettled) and isinstance(stored, PayoutSettled):
        return replace(event, cash=stored.cash)
    if isinstance(event, DebtRepaid) and isinstance(stored, DebtRepaid):
        return replace(event, cash=stored.cash)
    if not (isinstance(event, Issue) and isinstance(stored, Issue)):
        return event
    if event.opening and stored.opening and not event.opening.pensions_paid_to:
        opening = replace(event.opening, pensions_paid_to=stored.opening.pensions_paid_to)
        event = replace(event, opening=opening)
    terms = replace(event.terms, product_version=stored.terms.product_version)
    version = stored.assumption_version
    return replace(event, id=stored.id, day=stored.day, terms=terms, assumption_version=version)
