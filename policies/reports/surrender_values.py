"""What every contract in the book would pay on a surrender."""

from policies.queries.state.book_values import SURRENDER_COLUMNS, surrender_values
from policies.reports import columns, parameters, remarks
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from pricing.wording import say

_COLUMNS = [
    columns.NUMBER,
    columns.PRODUCT,
    columns.CURRENCY,
    columns.STATUS,
    columns.DATE,
    Column("guaranteed_value", say("Guaranteed surrender value")),
    Column("arrears", say("Arrears")),
    Column("credit", say("Credit")),
    Column("bonus", say("Bonus")),
    columns.AMOUNT,
    Column("loan", say("Loan")),
    Column("debt", say("Debt")),
]


register(
    Report(
        name="surrender-values",
        title=say("Surrender values of the whole book"),
        parameters=[parameters.DAY],
        columns=columns.in_order(SURRENDER_COLUMNS, _COLUMNS),
        rows=surrender_values,
        remarks=remarks.on_voided_contracts,
        chart=Bars(by="product", of="amount"),
        rank=10,
    )
)
