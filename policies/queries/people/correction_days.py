"""The day from which a clerk's correction of a birth date or a sex applies."""

from collections.abc import Mapping
from datetime import date

from policies.lifecycle.calendar import DAY
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.lifecycle.statuses import STOPPED, EventStatus
from policies.models import InboxEvent
from policies.queries.state.histories import history_of
from pricing.common.clock import today


def day_of_correction(event_id: str, number: str, life: str, given: Mapping[str, object]) -> date:
    """Return today or, if it takes back a slip on a contract that has stopped, the slip's day.

    A mistyped birth date makes arrears that can stop the contract, and that has to be undone too.
    A stored event keeps its own day.
    """
    corrections = InboxEvent.objects.filter(contract=number, type=InsuredCorrected.type)
    if stored := corrections.filter(id=event_id).first():
        return stored.effective_date
    last = corrections.filter(status=EventStatus.APPLIED).order_by("effective_date").last()
    if last is None:
        return today()
    history = history_of(number)
    then, now = (replay(history, day).state for day in (last.effective_date - DAY, today()))
    if not (then and now and now.status in STOPPED):
        return today()
    before, present = (getattr(state.schedule.terms, life) for state in (then, now))
    puts_back = before != present and all(getattr(before, name) == given[name] for name in given)
    return last.effective_date if puts_back else today()
