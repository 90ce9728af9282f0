"""Telling a repeat of a stored event from a different event under its id."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from policies.lifecycle.events import Event
from policies.lifecycle.people import Named
from policies.lifecycle.rules.debts import DebtRepaid
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import reported_again
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.sources import LONGEST_GAP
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

    def __init__(self, entries: Sequence[Entry], source: str) -> None:
        self._source = source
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
            or _as_first_sent(entry, stored.event, self._source) != stored.event
            or not self._same_people(entry.named, stored.id)
        ):
            return Conflict(clash)
        return Receipt(stored.id, stored.contract, stored.status, created=False)

    def news_in(self, entry: Entry) -> Entry | None:
        """Return the event that gives a stored payment the new source or batch of its repeat."""
        repeat, stored = entry.event, self.by_id.get(entry.event.id)
        if not (isinstance(repeat, PremiumPaid) and stored):
            return None
        source = repeat.source or self._source
        if source == stored.source and repeat.batch in (None, (stored.details or {}).get("batch")):
            return None
        news = reported_again(
            repeat.id, stored.effective_date, source, repeat.batch, repeat.account
        )
        return Entry(stored.contract, news)

    def _same_people(self, named: Iterable[Named], event_id: str) -> bool:
        parties = self.parties.get(event_id, {})
        sent = {(role, place): person.digest() for role, place, person in named}
        return sent.keys() == parties.keys() and all(
            parties[key] in ("", digest) for key, digest in sent.items()
        )


def compare_with_stored(
    entries: Sequence[Entry], source: str
) -> tuple[list[Receipt | Conflict], list[Entry]]:
    """Return a receipt or a conflict for each entry, and the events that the repeats call for."""
    results, news = list[Receipt | Conflict](), []
    for some in batched(entries, EVENTS_AT_A_TIME):
        stored = StoredEvents(some, source)
        for entry in some:
            results.append(result := stored.compare(entry))
            if isinstance(result, Receipt) and (added := stored.news_in(entry)):
                news.append(added)
    return results, news


def _as_first_sent(entry: Entry, stored: Event, source: str) -> Event:
    """Return the event with what the service filled in or erased copied from the stored one.

    A true repeat is then equal to the stored event.
    """
    event = entry.event
    if type(event) is type(stored):
        typed = {name: getattr(stored, name) for name in stored.asks}
        erased: Any = {
            n: text for n, text in typed.items() if isinstance(text, str) and BLANK in text
        }
        event = replace(event, **erased) if erased else event
    if isinstance(event, PremiumPaid) and isinstance(stored, PremiumPaid):
        if (event.source or source) == stored.source:
            return event if event.batch and stored.batch else replace(event, batch=stored.batch)
        # Another source has its own date and batch, and need not know the rate or the purpose.
        rate, towards = event.fx_rate or stored.fx_rate, event.towards or stored.towards
        day = stored.day if abs(event.day - stored.day) <= LONGEST_GAP else event.day
        return replace(event, day=day, batch=stored.batch, fx_rate=rate, towards=towards)
    if isinstance(event, PayoutSettled) and isinstance(stored, PayoutSettled):
        return replace(event, cash=stored.cash)
    if isinstance(event, DebtRepaid) and isinstance(stored, DebtRepaid):
        return replace(event, cash=stored.cash)
    if not (isinstance(event, Issue) and isinstance(stored, Issue)):
        return event
    if event.opening and stored.opening and not event.opening.pensions_paid_to:
        opening = replace(event.opening, pensions_paid_to=stored.opening.pensions_paid_to)
        event = replace(event, opening=opening)
    if stored.earlier_release:
        event = replace(event, living_benefits_to=stored.living_benefits_to)
    terms = replace(event.terms, product_version=stored.terms.product_version)
    version = (event if entry.names_its_version else stored).assumption_version
    return replace(event, id=stored.id, day=stored.day, terms=terms, assumption_version=version)
