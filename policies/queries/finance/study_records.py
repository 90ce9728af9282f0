"""What became of each contract, for the studies of persistency and experience.

A contract that is in force, and has had no event but payments, has been in force since its start.
Its issue tells all, so only the others are replayed.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef, Q

from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.state import State
from policies.lifecycle.statuses import FULLY_COVERED, Status
from policies.models import Contract, InboxEvent
from policies.models.contracts import trusted
from policies.models.inbox import CONTENT, event_from
from policies.queries.state.book_values import REPLAYED_TOGETHER, chunk_bounds
from policies.queries.state.histories import load_histories
from pricing.common.chunks import batched
from pricing.products.basis import Basis
from pricing.products.terms import Terms
from pricing.queries import published_basis
from pricing.refusals import refusal
from pricing.wording import say


class StudyRecord(NamedTuple):
    """One contract as a study sees it: its issue and, if it was replayed, its state."""

    issue: Issue
    #: None for a contract that has simply been in force, and paid, all along.
    state: State | None = None

    @property
    def terms(self) -> Terms:
        """The terms, with any correction of the birth date or the sex."""
        return self.state.schedule.terms if self.state else self.issue.terms

    @property
    def basis(self) -> Basis:
        return published_basis(self.issue.assumption_set, self.issue.assumption_version)

    @property
    def observed_from(self) -> date:
        """The first day that a study may count: the start, or else the takeover.

        Only survivors are taken over, so their earlier years would flatter a study.
        """
        start = self.terms.start_date
        return max(start, self.issue.day) if self.issue.opening else start


def load_study_records(day: date, among: Q) -> Iterator[list[StudyRecord]]:
    """Yield a record of each contract that was taken up and not cancelled, a chunk at a time.

    The records run to the end of `day`.
    """
    eventful = InboxEvent.objects.filter(contract=OuterRef("number")).exclude(
        type__in=(Issue.type, PremiumPaid.type)
    )
    plain = Q(state__status__in=FULLY_COVERED, state__next_change__gt=day)
    plain &= trusted("state__") & ~Q(Exists(eventful))
    for after, last in chunk_bounds():
        contracts = Contract.objects.filter(among, number__gt=after, state__number__gt=after)
        if last:
            contracts = contracts.filter(number__lte=last, state__number__lte=last)
        rows = list(contracts.values_list("number", ExpressionWrapper(plain, BooleanField())))
        yield _as_issued([number for number, is_plain in rows if is_plain])
        others = [number for number, is_plain in rows if not is_plain]
        for numbers in batched(others, REPLAYED_TOGETHER):
            histories = load_histories(numbers)
            yield [record for each in histories.values() if (record := _replayed(each, day))]


def _as_issued(numbers: Sequence[str]) -> list[StudyRecord]:
    stored = InboxEvent.objects.filter(contract__among=numbers, type=Issue.type)
    issues = (event_from(*row) for row in stored.values_list(*CONTENT, "cash"))
    return [StudyRecord(issue) for issue in issues if isinstance(issue, Issue)]


def _replayed(history: History, day: date) -> StudyRecord | None:
    try:
        replayed = replay(history, day)
    except Exception as fault:
        message = say("Contract {number} could not be valued.", number=history.number)
        raise refusal("", message) from fault
    issue, state = replayed.matched.issue, replayed.state
    if issue is None or state is None or not state.paid or state.status is Status.CANCELLED:
        return None
    return StudyRecord(issue, state)
