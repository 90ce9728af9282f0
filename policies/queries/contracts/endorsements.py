"""What a change does to a contract's terms."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.events import Event
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.loans_and_withdrawals import LoanTaken
from policies.lifecycle.rules.new_terms import NewTerms
from policies.lifecycle.rules.requests import CONVERSION
from policies.lifecycle.rules.withdrawals import RequestWithdrawn
from policies.lifecycle.schedule import Sums
from policies.lifecycle.sources import Reported
from policies.lifecycle.state import Rejected, State, WaitingRequest
from policies.lifecycle.statuses import PAYING
from policies.lifecycle.to_pay import next_to_pay
from policies.queries.contracts.rehearsal import Rehearsal, paid_on_time
from policies.queries.state.states import issued
from pricing.common.clock import today


class TermsFrom(NamedTuple):
    """A contract's sums, instalment and loan from some day on."""

    sums: Sums
    #: The first instalment that falls due under these terms. Zero where the holder pays no more.
    instalment: int
    frequency: int | None
    loan: int


def terms_from(state: State, day: date) -> TermsFrom:
    """Return the terms from the state's day or a later one, if all until then is paid."""
    then = paid_on_time(state, day)
    period = then.schedule.due_by(max(state.day, day - DAY))
    schedule = then.outlook(then.schedule.end_of(period - 1))
    sums = then.sums if then.is_live else {}
    has_stopped = then.status not in PAYING or period >= schedule.instalment_count
    if has_stopped or schedule.due_date(period) >= (then.converts_on or NEVER):
        return TermsFrom(sums, 0, None, then.owed_on_loan)
    return TermsFrom(
        sums, schedule.instalment(period), schedule.frequency(period), then.owed_on_loan
    )


def altered_on(state: State, day: date) -> date | None:
    """Return the day of the first instalment after this one, if it comes with other sums."""
    terms, then = terms_from(state, day), paid_on_time(state, day)
    if not terms.instalment:
        return None
    period = then.schedule.due_by(max(state.day, day - DAY))
    due = then.outlook(then.schedule.end_of(period - 1)).due_date(period)
    waits = any(day < change.day <= due for change in then.waiting)
    return due if waits and terms_from(state, due).sums != terms.sums else None


def is_overtaken(history: History, endorsed: State, day: date) -> bool:
    """Tell whether terms that were agreed for a later day are not those that the day brings."""
    if day <= endorsed.day:
        return False
    now = issued(replay(history, max(endorsed.day, today())))
    if (
        now.converted
        and not endorsed.converted
        and now.schedule.due_date(now.converted.period) < day
    ):
        return True
    eve = max(endorsed.day, min(today(), day - DAY))
    agreed, actual = (terms_from(state, day) for state in (endorsed, issued(replay(history, eve))))
    return agreed._replace(loan=0) != actual._replace(loan=0)


def is_endorsed(event: Event) -> bool:
    """Return whether events of this type change the terms, and so have an endorsement."""
    return type(event).endorsed_from is not Event.endorsed_from


def without_and_with(
    history: History, event: Event, entered_later: Collection[str] = ()
) -> tuple[State, State]:
    """Return the contract on the event's day, first without the event and then with it.

    Both states have all that waited when it was entered, and no request of that day that is
    among those `entered_later`.
    """

    def counts(other: Event) -> bool:
        is_request = other.title is not None and not isinstance(other, Reported)
        came_after = is_request and other.day == event.day and other.id in entered_later
        return other.id != event.id and not came_after

    others = list(filter(counts, history.events))
    before, after = (
        issued(replay(replace(history, events=events), event.day))
        for events in (others, [*others, event])
    )
    return before, after


def undoing_requests(rehearsal: Rehearsal, event: Event) -> list[WaitingRequest]:
    """Return the waiting requests that would undo the event, which would hold without them."""

    def takes_effect(base: Rehearsal) -> bool:
        try:
            tried = base.with_event(event)
        except Rejected:
            return False
        day = event.endorsed_from(base.state) or event.day
        pays_out = len(tried.state.obligations) > len(base.state.obligations)
        if _credit_at_conversion(tried.state) > _credit_at_conversion(base.state):
            return False
        return pays_out or _billing(tried.state, day) != _billing(base.state, day)

    replaced = event.type if isinstance(event, NewTerms) and event.supersedes else None
    requests = [each for each in rehearsal.state.waiting_requests if each.type != replaced]
    if not (requests and can_be_undone(type(event))) or takes_effect(rehearsal):
        return []
    undoing = []
    for request in requests:
        # A conversion that was entered twice waits twice.
        alike = [r for r in requests if r is request or r.type == request.type == CONVERSION]
        with suppress(Rejected):
            without = rehearsal
            for place, each in enumerate(alike):
                withdrawal = RequestWithdrawn(f"withdrawal {place}", event.day, each.event)
                without = without.with_event(withdrawal)
            if takes_effect(without):
                undoing.append(request)
    return undoing


def _credit_at_conversion(state: State) -> int:
    """Return the credit that a waiting conversion would leave with no instalment to pay."""
    return max(0, paid_on_time(state, state.converts_on).credit) if state.converts_on else 0


def can_be_undone(kind: type[Event]) -> bool:
    return issubclass(kind, NewTerms | LoanTaken)


def _billing(state: State, day: date) -> tuple[int, int | None, date | None]:
    """Return the instalment and the frequency from that day, and when the holder next pays."""
    terms, unpaid = terms_from(state, day), next_to_pay(state)
    return terms.instalment, terms.frequency, unpaid.starts if unpaid else None
