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
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from reserves.models import Valuation

COLUMNS = ("currency", "account", "valuation", "ledger", "difference", "line", "amount", "contract")


@dataclass
class Reconciliation:
    run: Valuation
    total: ReconcilingItems = field(default_factory=ReconcilingItems)
    #: The contracts that differ or could not be valued, by their chunk's id. They may be too
    #: many to keep, so they are counted here, and found again when they are listed.
    faulty: Counter[int] = field(default_factory=Counter)

    def rows(self) -> Iterator[Row]:
        yield from self._accounts()
        for chunk_id in self.faulty:
            for number, bridge in sorted(reconcile_chunk(self.run.chunks.get(pk=chunk_id)).items()):
                if bridge.failed:
                    yield None, None, None, None, None, "not_valued", None, number
                for key, cents in sorted(bridge.differences().items()):
                    yield *key, None, None, to_decimal(cents), "difference", None, number

    def _accounts(self) -> Iterator[Row]:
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
    found = Reconciliation(run)
    chunk_ids = list(run.chunks.order_by("pk").values_list("pk", flat=True))
    for done, chunk_id in enumerate(chunk_ids):
        progress(done, len(chunk_ids))
        for bridge in reconcile_chunk(run.chunks.get(pk=chunk_id)).values():
            found.total.lines.update(bridge.lines)
            found.total.ledger.update(bridge.ledger)
            if bridge.failed or bridge.differences():
                found.faulty[chunk_id] += 1
    return found


def rows(run: Valuation) -> Iterator[Row]:
    yield from reconcile(run).rows()
