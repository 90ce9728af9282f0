"""What a file's new rows will be joined to, and which will wait for a rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from django.db.models import Q

from policies.imports.findings import GoodRow
from policies.lifecycle.events import Event
from policies.lifecycle.joining.matching import NOTHING_LEFT
from policies.lifecycle.replay import History
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import reported_again
from policies.lifecycle.sources import Reported, account_mark
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent
from policies.queries.payments.rehearsals import rehearse
from policies.queries.state.histories import histories_to_decide
from policies.services.inbox.registration import Entry
from pricing.wording import Message, has_code_of


class Foreseen(NamedTuple):
    """What the preview adds to a row."""

    row: int
    #: The ids of the other reports of its money.
    same_as: Sequence[str]
    #: Why it will wait although its contract is known.
    waits: Message | None


def foresee(lines: Sequence[GoodRow], source: str) -> Iterator[tuple[list[Foreseen], Counter[str]]]:
    """Yield for each contract what is foreseen of its rows, and the cents that it has already.

    `lines` must hold all of the file's new rows for each of their contracts.
    """
    by_contract = defaultdict(list)
    for line in lines:
        by_contract[line.entry.contract].append(line)
    for number, history in histories_to_decide(_worth_rehearsing(lines, source)).items():
        yield _foreseen(by_contract[number], history, source)


def _worth_rehearsing(lines: Sequence[GoodRow], source: str) -> set[str]:
    """Return the contracts that another source has reported for, or that get another currency."""
    numbers = {line.entry.contract for line in lines}
    payments = [
        (line.entry.contract, event)
        for line in lines
        if isinstance(event := line.entry.event, PremiumPaid)
    ]
    reported = InboxEvent.objects.filter(contract__among=numbers).exclude(source__in=("", source))
    alike = Q(amount__among={event.amount for _, event in payments}) | ~Q(type=PremiumPaid.type)
    contracts = Contract.objects.filter(number__among=numbers)
    currencies = dict(contracts.values_list("number", "currency"))
    foreign = {n for n, event in payments if currencies.get(n, event.currency) != event.currency}
    return foreign.union(reported.filter(alike).values_list("contract", flat=True).distinct())


def _foreseen(
    lines: Sequence[GoodRow], history: History, source: str
) -> tuple[list[Foreseen], Counter[str]]:
    stored = {event.id for event in history.events}
    added = [_as_stored(line.entry, source, line.entry.event.id in stored) for line in lines]
    rehearsal, foreseen = rehearse(history, added), []
    for line in lines:
        if (event := line.entry.event).id in stored:
            continue
        outcome, waits = rehearsal.outcomes.get(event.id), None
        if outcome and outcome.reason and history.basis and isinstance(event, PremiumPaid):
            is_held = outcome.status is EventStatus.UNMATCHED and not has_code_of(
                outcome.reason, NOTHING_LEFT
            )
            waits = outcome.reason if is_held else None
        if (same_as := rehearsal.same_as.get(event.id, [])) or waits:
            foreseen.append(Foreseen(line.row, same_as, waits))
    return foreseen, rehearsal.counted


def _as_stored(entry: Entry, source: str, is_a_repeat: bool) -> Event:
    """Return the event that storing this entry adds."""
    event = entry.event
    if isinstance(event, PremiumPaid):
        if is_a_repeat:
            return reported_again(event.id, event.day, source, event.batch, event.account)
        if entry.payer and not event.account:
            event = replace(event, account=account_mark(entry.payer.account))
    return replace(event, source=event.source or source) if isinstance(event, Reported) else event
