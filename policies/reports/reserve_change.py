"""The change of the valuation reserve between two runs."""

from collections import Counter
from collections.abc import Iterable, Iterator

from policies.queries.finance.roll_forward import moves_by_cause, moves_by_status, require_in_order
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import Message, say
from reserves import queries as valuations
from reserves.actuarial import movement as by_status
from reserves.actuarial import roll_forward as by_cause
from reserves.models import Valuation

#: The general ledger's expense and liability. Lifebook's own ledger holds neither.
_EXPENSE, _LIABILITY = "reserve_change", "valuation_reserve"
_ACCOUNT_WORDS = {_EXPENSE: say("Change of the reserve"), _LIABILITY: say("Valuation reserve")}
_LINE_WORDS = {
    "opening": say("Opening"),
    "late_facts": say("Facts learnt late"),
    "restated": say("Corrected by an upgrade"),
    "not_valued": say("Could not be valued"),
    "new_business": say("New business"),
    "taken_over": say("Taken over from another system"),
    "expected": say("Time and instalments"),
    "changes": say("Changes of terms and sums"),
    "waivers": say("Waivers of premiums"),
    "conversions": say("Conversions to paid-up or to a pension"),
    "reinstatements": say("Reinstatements"),
    "reinstated": say("Reinstatement"),
    "change_in_force": say("Change on contracts in force"),
    "closing": say("Closing"),
}


def _line_in_words(line: str) -> object:
    """Return a line's words. An exit is named by the status in which the contracts left."""
    if line.startswith(by_cause.EXIT):
        return columns.STATUS.cell_in_words(line.removeprefix(by_cause.EXIT))
    return _LINE_WORDS.get(line, line)


LINE = Column("line", say("Row"), _line_in_words)
_LINE_COLUMNS = [
    columns.PRODUCT,
    columns.CURRENCY,
    LINE,
    Column("contracts", say("Contracts")),
    Column("valuation_reserve", say("Valuation reserve")),
]


def roll_forward(opening: Valuation, closing: Valuation) -> Iterator[Row]:
    """Return the rows that explain the reserve's change by its causes."""
    require_in_order(opening, closing)
    return as_rows(by_cause.roll_forward(moves_by_cause(opening, closing)))


def movement(opening: Valuation, closing: Valuation) -> Iterator[Row]:
    """Return the rows that explain the reserve's change by the contracts' statuses."""
    require_in_order(opening, closing)
    return as_rows(by_status.movement(moves_by_status(opening, closing)))


def reserve_entry(opening: Valuation, closing: Valuation) -> list[Row]:
    """Return the general ledger's entry for each product and currency whose reserve changed."""
    require_in_order(opening, closing)
    changes = Counter[tuple[str, str]]()
    for run, sign in ((opening, -1), (closing, 1)):
        for group in valuations.totals(run):
            changes[group.product, group.currency] += sign * group.valuation_reserve
    entries: list[Row] = []
    for (product, currency), cents in sorted(changes.items()):
        if cents:
            debit, credit = (_EXPENSE, _LIABILITY) if cents > 0 else (_LIABILITY, _EXPENSE)
            amount, change = to_decimal(abs(cents)), to_decimal(cents)
            entries.append((closing.date, product, currency, debit, credit, amount, change))
    return entries


def as_rows(lines: Iterable[by_cause.Line]) -> Iterator[Row]:
    for product, currency, line, contracts, cents in lines:
        yield product, currency, line, contracts, to_decimal(cents)


def _remarks(*runs: Valuation) -> Iterator[Message]:
    yield say("It counts only contracts that hold a reserve: those with cover or paying a pension.")
    yield from _remarks_on_failures(*runs)


def _remarks_on_failures(*runs: Valuation) -> Iterator[Message]:
    for run in runs:
        if failed := valuations.progress_of(run).failed:
            yield say(
                "Valuation {run} lacks the reserve of contracts that could not be valued: {count}.",
                run=str(run),
                count=failed,
            )


register(
    Report(
        name="movement",
        title=say("Movement between two valuations"),
        parameters=[parameters.EARLIER_RUN, parameters.RUN],
        columns=_LINE_COLUMNS,
        rows=movement,
        remarks=_remarks,
        header_first=True,
        chart=Bars(by="line", of="valuation_reserve", last=by_cause.CLOSING),
        rank=140,
    )
)


register(
    Report(
        name="roll-forward",
        title=say("Roll-forward of the reserve"),
        parameters=[parameters.EARLIER_RUN, parameters.RUN],
        columns=_LINE_COLUMNS,
        rows=roll_forward,
        remarks=_remarks,
        chart=Bars(by="line", of="valuation_reserve", last=by_cause.CLOSING),
        rank=150,
    )
)


register(
    Report(
        name="reserve-entry",
        title=say("The reserve's entries for the general ledger"),
        parameters=[parameters.EARLIER_RUN, parameters.RUN],
        columns=[
            columns.DATE,
            columns.PRODUCT,
            columns.CURRENCY,
            Column("debit_account", say("Debit account"), _ACCOUNT_WORDS),
            Column("credit_account", say("Credit account"), _ACCOUNT_WORDS),
            columns.AMOUNT,
            Column("reserve_change", say("Change of the reserve")),
        ],
        rows=reserve_entry,
        remarks=_remarks_on_failures,
        chart=Bars(by="product", of="reserve_change"),
        rank=160,
    )
)
