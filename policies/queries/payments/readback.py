"""What a payment paid for, and which other events report the same money."""

import logging
from collections import defaultdict
from collections.abc import Collection, Sequence

from pydantic import Field

from policies.lifecycle.accounts import Account, Movement
from policies.lifecycle.events import Step
from policies.lifecycle.replay import History, Observer, begin
from policies.lifecycle.rules.days import advance
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.queries.state.book_values import REPLAYED_TOGETHER
from policies.queries.state.histories import load_histories
from pricing.common.answers import Answer, MoneyOut
from pricing.common.chunks import batched
from pricing.common.clock import today

logger = logging.getLogger(__name__)


class PaidFor(Answer):
    instalments: list[int] = Field(description="Their periods, as in the schedule.")
    loan: MoneyOut
    debt: MoneyOut
    credit: MoneyOut = Field(description="What was left of it, in the contract's currency.")


def paid_for(events: Collection[InboxEvent]) -> dict[str, PaidFor]:
    """Return, by id, what each applied payment among the events paid on its own day."""
    applied = [e for e in events if e.type == PremiumPaid.type and e.status == EventStatus.APPLIED]
    found: dict[str, PaidFor] = {}
    for numbers in batched({event.contract for event in applied}, REPLAYED_TOGETHER):
        for history in load_histories(numbers).values():
            try:
                found |= _paid_in(history)
            except Exception:
                logger.exception("Payments not read back", extra={"contract": history.number})
    return {event.id: found[event.id] for event in applied if event.id in found}


def _paid_in(history: History) -> dict[str, PaidFor]:
    replayed = begin(history, max(today(), *(event.day for event in history.events)))
    if replayed.state is None:
        return {}
    watcher = _Watcher(replayed.state)
    replayed.run(watcher)
    joined = replayed.matched.joined.items()
    return watcher.paid | {own: watcher.paid[lead] for own, lead in joined if lead in watcher.paid}


class _Watcher(Observer):
    """Reads what each payment books on its own step."""

    def __init__(self, state: State) -> None:
        self._state, self._booked = state, 0
        self.paid: dict[str, PaidFor] = {}

    def before_step(self, step: Step) -> None:
        advance(self._state, step.day)
        self._booked = len(self._state.postings)

    def after_step(self, step: Step) -> None:
        if step.rank != PremiumPaid.rank:
            return
        periods, spent, left = list[int](), defaultdict[Movement, int](int), 0
        for _, movement, cause, _, cents in self._state.postings[self._booked :]:
            if movement is Movement.INSTALMENT:
                periods.append(int(cause) - 1)
            if movement.credit is Account.CREDIT:
                left += cents
            elif movement.debit is Account.CREDIT:
                left -= cents
                spent[movement] += cents
        self.paid[step.id] = PaidFor(
            instalments=periods,
            loan=spent[Movement.LOAN_REPAID],
            debt=spent[Movement.DEBT_REPAID],
            credit=max(0, left),
        )


def other_reports(events: Collection[InboxEvent]) -> dict[str, Sequence[InboxEvent]]:
    """Return, by id, the other events that report the same money as each of these."""
    contracts = {event.contract for event in events}
    joined = list(InboxEvent.objects.filter(contract__among=contracts, joined_to__isnull=False))
    if not joined:
        return {}
    leads = InboxEvent.objects.filter(id__among={row.joined_to for row in joined})
    groups = defaultdict(list)
    for row in (*leads, *joined):
        groups[row.joined_to or row.id].append(row)
    return {
        event.id: [row for row in groups[lead] if row.id != event.id]
        for event in events
        if (lead := event.joined_to or event.id) in groups
    }
