"""A stored valuation, contract by contract and in totals."""

from collections.abc import Iterator

from policies.reports import columns, parameters, remarks
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import Message, say
from reserves import queries
from reserves.actuarial.statements import COLUMNS, GroupTotals
from reserves.models import Valuation

_COLUMNS = [
    columns.NUMBER,
    columns.PRODUCT,
    columns.CURRENCY,
    columns.STATUS,
    Column("contracts", say("Contracts")),
    Column("valuation_reserve", say("Valuation reserve")),
    Column("surrender_value", say("Guaranteed surrender value")),
    Column("bonus", say("Bonus")),
    Column("credit", say("Credit")),
    Column("arrears", say("Arrears")),
    Column("unsettled_payouts", say("Unsettled payouts")),
    Column("surrender_amount", say("A surrender pays")),
    Column("loan", say("Loan")),
    Column("claims_reported", say("Claims reported")),
    Column("in_force", say("In force")),
    Column("not_started", say("Not started")),
]


def _totals(run: Valuation) -> Iterator[Row]:
    return (group.cells(to_decimal) for group in queries.totals(run))


def _remarks(run: Valuation) -> Iterator[Message]:
    not_started = sum(group.not_started for group in queries.totals(run))
    if not_started:
        yield say(
            "Contracts that had not started, which the totals count apart: {count}.",
            count=not_started,
        )
    yield from remarks.on_voided_contracts()


def _remarks_on_totals(run: Valuation) -> Iterator[Message]:
    yield say("The count of contracts has all that had started, with those that have ended since.")
    yield from _remarks(run)


register(
    Report(
        name="valuation",
        title=say("A valuation, contract by contract"),
        parameters=[parameters.RUN],
        columns=columns.in_order(COLUMNS, _COLUMNS),
        rows=queries.rows,
        remarks=_remarks,
        header_first=True,
        chart=Bars(by="status", of="valuation_reserve"),
        rank=120,
    )
)


TOTALS = register(
    Report(
        name="totals",
        title=say("A valuation's totals"),
        parameters=[parameters.RUN],
        columns=columns.in_order(GroupTotals._fields, _COLUMNS),
        rows=_totals,
        remarks=_remarks_on_totals,
        header_first=True,
        chart=Bars(by="product", of="valuation_reserve"),
        rank=130,
    )
)
