"""The reports, each as headings and rows. Commands and the admin write them to files."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Annotated, NamedTuple

from pydantic import PlainValidator

from policies.clock import today
from policies.lifecycle.statuses import LIVE, PayoutStatus, Status
from policies.models import StoredPayout
from policies.queries.book_values import SURRENDER_COLUMNS, surrender_values
from policies.queries.dues import contracts_due, dues_of
from policies.reports import journal
from pricing.common.chunks import in_chunks
from pricing.common.files.writing import Row
from pricing.common.inputs import Day, Input, Invalid
from pricing.common.money import to_decimal
from pricing.common.refusals import refusal
from pricing.common.wording import Message, say
from reserves import queries as valuations
from reserves.actuarial.movement import movement
from reserves.actuarial.statements import COLUMNS, FIGURES

#: The statuses in which a contract holds a reserve.
_ON_THE_BOOKS = {*LIVE, Status.ANNUITY}


def _month(text: object) -> date:
    found = re.fullmatch(r"(19\d\d|2[012]\d\d)-(\d\d)|(\d\d?)[./](19\d\d|2[012]\d\d)", str(text))
    if not found or not 1 <= int(found[2] or found[3]) <= 12:
        raise Invalid(say("Must be a month, such as 2024-01."))
    return date(int(found[1] or found[4]), int(found[2] or found[3]), 1)


class Asked(Input):
    """All that a report can be asked for. Each takes only some of it."""

    date: Day | None = None
    month: Annotated[Day, PlainValidator(_month)] | None = None
    status: PayoutStatus | None = None
    run: int = 0
    earlier_run: int = 0


class Report(NamedTuple):
    title: Message
    asks: Sequence[str]
    headings: Sequence[str]
    rows: Callable[[Asked], Iterable[Row]]


def _totals(asked: Asked) -> Iterator[Row]:
    for product, currency, count, *cents in valuations.totals(valuations.finished(asked.run)):
        yield product, currency, count, *map(to_decimal, cents)


def _movement(asked: Asked) -> Iterator[Row]:
    opening, closing = (valuations.finished(run) for run in (asked.earlier_run, asked.run))
    if opening.date > closing.date:
        raise refusal(
            "earlier_run", say("The first run must not be of a later date than the second.")
        )
    before, after = map(valuations.statements, (opening, closing))
    for product, currency, line, count, cents in movement(before, after, _ON_THE_BOOKS):
        yield product, currency, line, count, to_decimal(cents)


def _dues(asked: Asked) -> Iterator[Row]:
    until = asked.date or today()
    for contracts in in_chunks(contracts_due(until)):
        for due in dues_of(contracts, until):
            who = (due.holder.name, due.holder.phone, due.holder.bank_details)
            yield (
                due.contract,
                due.status,
                due.due_date,
                due.grace_ends,
                to_decimal(due.amount),
                due.currency,
                *who,
            )


def _payouts(asked: Asked) -> Iterator[Row]:
    payouts = StoredPayout.objects.filter(cash__gt=0, status=asked.status or PayoutStatus.APPROVED)
    for chunk in in_chunks(payouts.select_related("payee")):
        for p in chunk:
            who = (p.payee.name, p.payee.bank_details) if p.payee else ("", "")
            yield p.id, p.contract, p.kind, p.date, p.status, to_decimal(p.cash), p.currency, *who


def _month_of(asked: Asked) -> date:
    return asked.month or today().replace(day=1)


REPORTS = {
    "surrender-values": Report(
        say("Surrender values of the whole book"),
        ("date",),
        SURRENDER_COLUMNS,
        lambda asked: surrender_values(asked.date or today()),
    ),
    "journal": Report(
        say("Journal of a month"),
        ("month",),
        journal.JOURNAL_COLUMNS,
        lambda asked: journal.journal(_month_of(asked)),
    ),
    "trial-balance": Report(
        say("Trial balance of a month"),
        ("month",),
        journal.BALANCE_COLUMNS,
        lambda asked: journal.trial_balance(_month_of(asked)),
    ),
    "dues": Report(
        say("Dues to collect"),
        ("date",),
        (
            "contract",
            "status",
            "due_date",
            "grace_ends",
            "amount",
            "currency",
            "holder",
            "phone",
            "bank_details",
        ),
        _dues,
    ),
    "payouts": Report(
        say("Payouts to pay"),
        ("status",),
        ("id", "contract", "kind", "date", "status", "amount", "currency", "payee", "bank_details"),
        _payouts,
    ),
    "valuation": Report(
        say("A valuation, contract by contract"),
        ("run",),
        COLUMNS,
        lambda asked: valuations.rows(valuations.finished(asked.run)),
    ),
    "totals": Report(
        say("A valuation's totals"),
        ("run",),
        ("product", "currency", "contracts", *FIGURES),
        _totals,
    ),
    "movement": Report(
        say("Movement between two valuations"),
        ("earlier_run", "run"),
        ("product", "currency", "line", "contracts", "valuation_reserve"),
        _movement,
    ),
}
