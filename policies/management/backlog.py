"""Deciding waiting events inside a command, which must work with no service running."""

from django.conf import settings
from django.db.models import Max

from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.queries.state.book_day import ahead_of_the_clock, book_day, contracts_ahead
from policies.services.worker.parallel import work_on_all_cores
from pricing.common.clock import held_at, today
from pricing.common.commands import LifebookCommand

_LISTED = 100


def drain_backlog(command: LifebookCommand, *, only_events: bool = False) -> None:
    with command.counter(None, "contracts brought up to date") as bar:
        work_on_all_cores(bar.update, only_events=only_events)


def before_a_report(command: LifebookCommand) -> None:
    """Decide the waiting events so that a report counts them, but let no time pass in the book."""
    day = today()
    if settings.LIFEBOOK_TODAY:
        waiting = InboxEvent.with_status(EventStatus.RECEIVED)
        latest = waiting.aggregate(day=Max("effective_date", default=book_day()))["day"]
        day = min(day, max(latest, book_day()))
    with held_at(day):
        drain_backlog(command, only_events=True)
    if ahead := ahead_of_the_clock():
        command.remark(str(ahead))


def warn_of_contracts_ahead(command: LifebookCommand) -> None:
    ahead = contracts_ahead().order_by("number").values_list("number", "as_of")
    if count := ahead.count():
        command.remark(
            f"Contracts that an event of a later day keeps past today: {count}. "
            "Void those events, and run `rewind`."
        )
        for number, day in ahead[:_LISTED]:
            command.remark(f"{number}: stands on {day}")
