"""The change of the valuation reserve between two runs."""

from collections import Counter
from collections.abc import Iterable, Iterator

from policies.queries.finance.roll_forward import moves_by_cause, moves_by_status, require_in_order
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from reserves import queries as valuations
from reserves.actuarial import movement as by_status
from reserves.actuarial import roll_forward as by_cause
from reserves.models import Valuation

LINE_COLUMNS = ("product", "currency", "line", "contracts", "valuation_reserve")
ENTRY_COLUMNS = (
    *("date", "product", "currency", "debit_account", "credit_account", "amount"),
    "reserve_change",
)
#: The general ledger's expense and liability. Lifebook's own ledger holds neither.
_ACCOUNTS = ("reserve_change", "valuation_reserve")


def roll_forward(opening: Valuation, closing: Valuation) -> Iterator[Row]:
    require_in_order(opening, closing)
    return as_rows(by_cause.roll_forward(moves_by_cause(opening, closing)))


def movement(opening: Valuation, closing: Valuation) -> Iterator[Row]:
    require_in_order(opening, closing)
    return as_rows(by_status.movement(moves_by_status(opening, closing)))


def reserve_entry(opening: Valuation, closing: Valuation) -> list[Row]:
    require_in_order(opening, closing)
    changes = Counter[tuple[str, str]]()
    for run, sign in ((opening, -1), (closing, 1)):
        for product, currency, _, reserve, *_ in valuations.totals(run):
            changes[product, currency] += sign * reserve
    entries: list[Row] = []
    for group, cents in sorted(changes.items()):
        if cents:
            accounts = _ACCOUNTS if cents > 0 else reversed(_ACCOUNTS)
            amounts = to_decimal(abs(cents)), to_decimal(cents)
            entries.append((closing.date, *group, *accounts, *amounts))
    return entries


def as_rows(lines: Iterable[by_cause.Line]) -> Iterator[Row]:
    return ((*named, to_decimal(cents)) for *named, cents in lines)
