"""Payments that find at most this period's instalment due, and pay it or go to credit.

They are nearly all payments, and they change no value. So they are decided from the stored state,
with no replay and no pricing. `verify` holds this to the rules in `rules/money_in.py`.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import FULLY_COVERED, Status
from policies.lifecycle.stored.checkpoints import Checkpoint, recent_payments
from policies.lifecycle.stored.spans import CODES, Span

_COVERED = {CODES[status] for status in FULLY_COVERED}
_IN_FORCE, _PAYMENT, _INSTALMENT = Status.IN_FORCE, Movement.PAYMENT, Movement.INSTALMENT


class PlainlyPaid(NamedTuple):
    postings: list[Posting]
    ended_spans: list[Span]
    current_span: Span
    checkpoint: Checkpoint
    #: The instalment that they paid, if any.
    collected: int


def pay_plainly(
    checkpoint: Checkpoint,
    span: Span,
    next_due_date: date | None,
    payments: Sequence[PremiumPaid],
    day: date,
) -> PlainlyPaid | None:
    """Apply payments, given in order, to a span that holds until that day.

    Return None if they need a replay.
    """
    due = min(span.period + 1, checkpoint.instalment_count)
    if span.status not in _COVERED or span.credit < 0 or span.lent or payments[-1].day > day:
        return None
    # Time has since begun the contract, or changed its terms, and the checkpoint has yet to.
    if checkpoint.status is Status.PENDING or checkpoint.has_change_waiting_for(day):
        return None
    collects, first = span.arrears, payments[0]
    if first.day.toordinal() < (span.starts if collects else span.since):
        return None
    if collects and not (
        next_due_date == date.fromordinal(span.starts)
        and span.credit + first.amount >= span.arrears
        # Billing is told when the last one is paid.
        and due < checkpoint.instalment_count
    ):
        return None

    postings, spans = list[Posting](), [span]
    for payment in payments:
        postings.append((payment.day, _PAYMENT, payment.id, payment.currency, payment.amount))
        if span.arrears:
            postings.append((payment.day, _INSTALMENT, str(due), payment.currency, span.arrears))
        since, credit = payment.day.toordinal(), span.credit + payment.amount - span.arrears
        span = span._replace(since=since, status=CODES[_IN_FORCE], credit=credit, arrears=0)
        if spans[-1].since >= since:
            spans.pop()
        spans.append(span)
    last = payments[-1]
    moved_on = checkpoint._replace(
        day=last.day,
        rank=last.rank,
        id=last.id,
        status=_IN_FORCE,
        due=due,
        paid=due,
        credit=span.credit,
        recent=recent_payments(last.day, checkpoint.recent, payments),
    )
    return PlainlyPaid(postings, spans[:-1], span, moved_on, collects)
