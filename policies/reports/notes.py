"""What a sheet says above its header: its period, its `known_at` and its basis."""

from collections.abc import Sequence
from datetime import UTC, datetime

from policies.models import Contract
from policies.reports.catalogue import REPORTS
from pricing.common.files.writing import Notes
from reserves.models import Valuation

#: Programs read these files, and expect the header in the first row.
_HEADER_FIRST = {"valuation", "totals", "movement", "trial-balance"}


def notes_on(name: str, values: Sequence[object]) -> Notes:
    """Nothing for a report that takes neither a run nor a moment."""
    report, runs = REPORTS[name], [run for run in values if isinstance(run, Valuation)]
    moments = [run.known_at for run in runs] or [m for m in values if isinstance(m, datetime)]
    if not moments:
        return ()
    return (
        ("report", str(report.title)),
        ("period", str(report.period(values).words)),
        ("known_at", ", ".join(moment.astimezone(UTC).isoformat() for moment in moments)),
        ("basis", _assumptions(max(moments)) if runs else "The ledger, by booking date"),
    )


def own_notes(name: str, values: Sequence[object]) -> Notes:
    """For a workbook that holds this report alone."""
    return () if name in _HEADER_FIRST else notes_on(name, values)


def _assumptions(known_at: datetime) -> str:
    contracts = Contract.objects.filter(issued_at__lte=known_at)
    used = contracts.values_list("assumption_set__name", "assumption_set__version").distinct()
    names = ", ".join(f"{name} v{version}" for name, version in sorted(used))
    return f"Assumed methods, on each contract's own assumption set: {names or 'none'}"
