"""What a worker would make of reports of money that a contract does not have yet."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from policies.lifecycle.events import Event
from policies.lifecycle.joining.matching import Matched, match
from policies.lifecycle.outcomes import Outcome
from policies.lifecycle.replay import History
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.queries.payments.fixed_rates import fix_rates
from pricing.common.clock import today


class Joining(NamedTuple):
    #: By an event's id: the ids of the other reports of its movement of money.
    same_as: dict[str, list[str]]
    #: The outcomes that are known before the rules run, such as a wait for a rate.
    outcomes: dict[str, Outcome]
    #: By currency: the cents of the added payments that the contract has counted already.
    counted: Counter[str]


def rehearse(history: History, added: Sequence[Event]) -> Joining:
    """Join the added events to the history's, as a worker will. Each must have its source."""
    added = [replace(event) for event in added]
    after = replace(history, events=[*history.events, *added])
    fix_rates([event for event in added if isinstance(event, PremiumPaid)], after)
    matched = _matched(after)
    reports = defaultdict(list)
    for event_id, outcome in matched.outcomes.items():
        if outcome.joined_to:
            reports[outcome.joined_to].append(event_id)
    same_as = {
        event_id: sorted({lead, *others} - {event_id})
        for lead, others in reports.items()
        for event_id in (lead, *others)
    }
    # A new report may take the place of a stored one, which then counts by itself.
    counted = _joined_cents(after, matched)
    if counted:
        counted.subtract(_joined_cents(history, _matched(history)))
    return Joining(same_as, matched.outcomes, counted)


def _matched(history: History) -> Matched:
    matched = match(history.number, history.events, today(), history.rules)
    matched.share_outcomes()
    return matched


def _joined_cents(history: History, matched: Matched) -> Counter[str]:
    cents = Counter[str]()
    for event in history.events:
        if isinstance(event, PremiumPaid) and event.id in matched.joined:
            cents[event.currency] += event.amount
    return cents
