"""Every contract's values on one day, a chunk of the book at a time.

They are gathered from stored spans. A contract is replayed only where none is stored for the day.
"""

import logging
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet

from policies.lifecycle.proceeds import net_of, proceeds
from policies.lifecycle.replay import History, replay
from policies.lifecycle.statuses import LIVE
from policies.lifecycle.stored.spans import STATUSES, Span, spans_on
from policies.lifecycle.stored_figures import StoredFigures, figures_of
from policies.models import Contract, StoredState
from policies.queries.moments import today_at
from policies.queries.state.histories import load_histories
from policies.queries.state.stored_spans import page_with
from pricing.actuarial.rounding import round_cents
from pricing.common.chunks import batched
from pricing.common.time_limits import Deadline
from pricing.money import to_decimal
from reserves.actuarial.statements import FAILED, FIGURES, Statement
from reserves.actuarial.values import valuation_reserve

logger = logging.getLogger(__name__)

CHUNK = 5000
REPLAYED_TOGETHER = 500
SURRENDER_COLUMNS = (
    *("number", "product", "currency", "status", "date"),
    *("guaranteed_value", "arrears", "credit", "bonus", "amount", "loan", "debt"),
)
_OF_A_SURRENDER = ("surrender_value", "arrears", "credit", "bonus", "surrender_amount", "loan")
NAMED = ("number", "contract__product", "contract__currency")
_NO_FIGURES = StoredFigures(0, 0, None, FAILED)
_NO_SPAN = Span(0, len(STATUSES), 0, 0, 0, 0.0, 0.0, 0, 0, 0, 0, 0).packed
_STATUS_NAMES = np.array([*map(str, STATUSES), FAILED], object)
_IS_LIVE = np.array([status in LIVE for status in (*STATUSES, FAILED)])


def chunk_bounds() -> Iterator[tuple[str, str | None]]:
    """Yield each chunk's bounds: after one number, and up to another. The last has no end."""
    numbers = Contract.objects.order_by("number").values_list("number", flat=True)
    after = ""
    while last := numbers.filter(number__gt=after)[CHUNK - 1 : CHUNK].first():
        yield after, last
        after = last
    yield after, None


def book_values(
    after: str, last: str | None, day: date, present: date, known_at: datetime | None = None
) -> Statement:
    """Return the values of a chunk's contracts on the day.

    Past the `present`, every instalment is taken to be paid on time.
    """
    return _statement(_with_spans(after, last, day, present, known_at), day)


def _with_spans(
    after: str, last: str | None, day: date, present: date, known_at: datetime | None
) -> Sequence[Sequence[Any]]:
    """Return each contract's `NAMED` columns and its packed spans, among which is that day's."""
    page = page_with(day, present, known_at)
    rows = list(states_between(after, last, known_at).values_list(*NAMED, page))
    unstored = [number for number, _, _, found in rows if found is None]
    if unstored:
        replayed = {
            number: _NO_SPAN if figures is _NO_FIGURES else figures.span
            for number, figures in figures_on(unstored, day, present, known_at)
        }
        # A contract whose issue was voided has no span.
        rows = [
            (number, product, currency, spans)
            for number, product, currency, stored in rows
            if (spans := stored or replayed[number])
        ]
    return rows


def states_between(
    after: str, last: str | None, known_at: datetime | None
) -> QuerySet[StoredState]:
    """Return a chunk's stored states that have a contract."""
    # With both tables bounded, neither is searched row by row.
    wanted = Q(number__gt=after, contract__number__gt=after)
    if last:
        wanted &= Q(number__lte=last, contract__number__lte=last)
    if known_at:
        wanted &= Q(contract__issued_at__lte=known_at)
    return StoredState.objects.filter(wanted).order_by("number")


def figures_on(
    numbers: Sequence[str], day: date, present: date, known_at: datetime | None
) -> Iterator[tuple[str, StoredFigures]]:
    """Replay each contract, and yield its figures. One that fails has the status `FAILED`."""
    for some in batched(numbers, REPLAYED_TOGETHER):
        for number, history in load_histories(some, known_at=known_at).items():
            yield number, _replayed(history, day, present)


def _replayed(history: History, day: date, present: date) -> StoredFigures:
    history.check_deadline = Deadline().check
    try:
        replayed = replay(history, day, projected_after=present)
        return figures_of(replayed, replayed.payout_account())
    except Exception:
        logger.exception("Contract not valued", extra={"contract": history.number})
        return _NO_FIGURES


def _statement(rows: Sequence[Sequence[Any]], day: date) -> Statement:
    if not rows:
        return Statement([], [], [], [], np.zeros((0, len(FIGURES)), np.int64))
    numbers, products, currencies, pages = zip(*rows, strict=True)
    spans = spans_on(day, pages)
    guaranteed, bonus, credit, arrears, unsettled, loan = (
        spans[name].astype(np.int64)
        for name in ("surrender_value", "bonus", "credit", "arrears", "unsettled", "lent")
    )
    lent = np.flatnonzero(loan)
    loan[lent] = [Span(*record).loan_on(day) for record in spans[lent].tolist()]
    elapsed = (day.toordinal() - spans["starts"]) / np.maximum(1, spans["ends"] - spans["starts"])
    reserve = round_cents(
        valuation_reserve(spans["opening"], spans["closing"], elapsed, guaranteed * 1.0)
    )
    total = proceeds(guaranteed, arrears, loan, bonus, credit).total
    amount = net_of(total, spans["debt"].astype(np.int64)) * _IS_LIVE[spans["status"]]
    reported = np.maximum(0, spans["notified"] - reserve)
    cents = np.column_stack(
        [reserve, guaranteed, bonus, credit, arrears, unsettled, amount, loan, reported]
    )
    return Statement(numbers, products, currencies, _STATUS_NAMES[spans["status"]].tolist(), cents)


def surrender_values(day: date, known_at: datetime | None = None) -> Iterator[tuple[object, ...]]:
    """Yield a row of `SURRENDER_COLUMNS` for every contract."""
    present = today_at(known_at)
    for after, last in chunk_bounds():
        rows = _with_spans(after, last, day, present, known_at)
        statement = _statement(rows, day)
        columns = [statement.cents[:, FIGURES.index(name)] for name in _OF_A_SURRENDER]
        columns.append(spans_on(day, [page for *_, page in rows])["debt"])
        amounts = (map(to_decimal, column.tolist()) for column in columns)
        yield from zip(*statement.labels, [day] * len(rows), *amounts, strict=True)
