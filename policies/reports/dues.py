"""The instalments that billing has to collect."""

from collections.abc import Iterator
from datetime import date

from policies.queries.payments.dues import contracts_due, dues_of
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from pricing.common.chunks import in_chunks
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import say


def _rows(until: date) -> Iterator[Row]:
    for contracts in in_chunks(contracts_due(until)):
        for due in dues_of(contracts, until):
            yield (
                due.contract,
                due.status,
                due.due_date,
                due.grace_ends,
                to_decimal(due.amount),
                due.currency,
                due.holder.name,
                due.holder.phone,
                due.holder.bank_details,
            )


register(
    Report(
        name="dues",
        title=say("Dues to collect"),
        parameters=[parameters.DAY],
        columns=[
            columns.CONTRACT,
            columns.STATUS,
            Column("due_date", say("Due date")),
            Column("grace_ends", say("Last day")),
            columns.AMOUNT,
            columns.CURRENCY,
            Column("holder", say("Holder")),
            Column("phone", say("Phone")),
            Column("bank_details", say("Bank details")),
        ],
        rows=_rows,
        chart=Bars(by="status", of="amount"),
        rank=70,
    )
)
