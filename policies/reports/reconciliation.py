"""A valuation beside the ledger, by effective date and as both stood at its `known_at`."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from policies.queries.finance.reconciling_items import (
    LINES,
    SIGNS,
    ReconcilingItems,
    reconcile_chunk,
)
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import say
from reserves.models import Valuation

_LINE_WORDS = {
    "balance": say("Balance"),
    "difference": say("Difference"),
    "not_valued": say("Could not be valued"),
    "in_the_run": say("As the valuation lists it"),
    "debts": say("Debts"),
    "interest_not_booked": say("Interest on loans that is not booked yet"),
    "other_currency": say("Payouts in another currency"),
    "not_assigned": say("Under a contract, but not assigned to it"),
    "no_contract": say("Under numbers with no contract"),
    "voided_issue": say("Under voided issues"),
    "not_yet_booked": say("Due, but not booked yet"),
    "later_events": say("Restated by events of later days"),
    "future": say("Expected on days still to come"),
}
VALUATION = Column("valuation", say("Valuation"))
LEDGER = Column("ledger", say("Ledger"))
DIFFERENCE = Column("difference", say("Difference"))
LINE = Column("line", say("Row"), _LINE_WORDS)


@dataclass
class Reconciliation:
    run: Valuation
    total: ReconcilingItems = field(default_factory=ReconcilingItems)
    #: The contracts that differ or could not be valued, by their chunk's id. They may be too
    #: many to keep, so they are counted here, and found again when they are listed.
    faulty: Counter[int] = field(default_factory=Counter)

    def rows(self) -> Iterator[Row]:
        """Yield each account's balance and reconciling items, then the contracts that differ."""
        yield from self._account_rows()
        for chunk_id in self.faulty:
            for number, items in sorted(reconcile_chunk(self.run.chunks.get(pk=chunk_id)).items()):
                if items.failed:
                    yield None, None, None, None, None, "not_valued", None, number
                for (currency, account), cents in sorted(items.differences().items()):
                    yield (
                        currency,
                        account,
                        None,
                        None,
                        to_decimal(cents),
                        "difference",
                        None,
                        number,
                    )

    def _account_rows(self) -> Iterator[Row]:
        lines, ledger = self.total.lines, self.total.ledger
        for currency in sorted({key[0] for key in (*lines, *ledger)}):
            for account in SIGNS:
                key = currency, account.value
                parts = {line: lines[(*key, line)] for line in LINES}
                valuation = sum(parts.values())
                amounts = valuation, ledger[key], valuation - ledger[key]
                yield *key, *map(to_decimal, amounts), "balance", None, None
                for line, cents in parts.items():
                    if cents:
                        yield *key, None, None, None, line, to_decimal(cents), None


def reconcile(
    run: Valuation, progress: Callable[[int, int], object] = lambda *_: None
) -> Reconciliation:
    """Compare a valuation with the ledger, one chunk of contracts at a time."""
    found = Reconciliation(run)
    chunk_ids = list(run.chunks.order_by("pk").values_list("pk", flat=True))
    for done, chunk_id in enumerate(chunk_ids):
        progress(done, len(chunk_ids))
        for items in reconcile_chunk(run.chunks.get(pk=chunk_id)).values():
            found.total.lines.update(items.lines)
            found.total.ledger.update(items.ledger)
            if items.failed or items.differences():
                found.faulty[chunk_id] += 1
    return found


def rows(run: Valuation) -> Iterator[Row]:
    yield from reconcile(run).rows()


REPORT = register(
    Report(
        name="reconciliation",
        title=say("A valuation beside the ledger"),
        parameters=[parameters.RUN],
        columns=[
            columns.CURRENCY,
            columns.ACCOUNT,
            VALUATION,
            LEDGER,
            DIFFERENCE,
            LINE,
            columns.AMOUNT,
            columns.CONTRACT,
        ],
        rows=rows,
        chart=Bars(by="account", of="ledger"),
        rank=60,
    )
)
