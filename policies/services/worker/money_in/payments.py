"""Storing what is found about a payment once and for good: its rate, and whose debt it repaid."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic_core import to_jsonable_python

from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import NOTHING_FIXED, PremiumPaid
from policies.lifecycle.rules.repayments import Repayment
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.models.db import sql
from policies.queries.payments.fixed_rates import fix_rates
from policies.queries.state.histories import StoredHistory
from policies.services.worker.batch import Batch


def fix_new_rates(histories: Mapping[str, StoredHistory]) -> None:
    """Fix the rate of each payment that meets its contract for the first time."""
    rows = []
    for history in histories.values():
        new = {id_ for id_, was in history.outcomes.items() if was.status == EventStatus.RECEIVED}
        is_just_issued = any(type(event) is Issue and event.id in new for event in history.events)
        payments = [
            event
            for event in history.events
            if type(event) is PremiumPaid and (is_just_issued or event.id in new)
        ]
        rows += [(each.id, to_jsonable_python(each.cash)) for each in fix_rates(payments, history)]
    sql.update(InboxEvent, ("id", "cash"), rows)


def fix_debtors(batch: Batch) -> None:
    """Keep whose debt each new payment towards one has repaid."""
    rows = []
    for replayed in batch.replayed_from_the_issue:
        cleared = {
            step.id: step.cleared
            for step in replayed.replay.steps
            if type(step) is Repayment and step.cleared and step.id in replayed.arrived
        }
        for event in replayed.history.events if cleared else ():
            if isinstance(event, PremiumPaid) and (own := cleared.get(event.id)):
                fixed = replace(event.cash or NOTHING_FIXED, debtor=own.debtor, repaid=own.amount)
                rows.append((event.id, to_jsonable_python(fixed)))
    sql.update(InboxEvent, ("id", "cash"), rows)
