"""What a sheet says above its header: its period, its `known_at` and its basis."""

from collections.abc import Sequence
from datetime import UTC, datetime

from policies.models import Contract
from policies.reports.catalogue import Report
from pricing.common.files.writing import Notes
from reserves.models import Valuation


def notes_on(report: Report, values: Sequence[object]) -> Notes:
    """Return the notes above a report's header. It has none unless it takes a run or a moment."""
    runs = [run for run in values if isinstance(run, Valuation)]
    moments = [run.known_at for run in runs] or [m for m in values if isinstance(m, datetime)]
    if not moments:
        return ()
    return (
        ("report", str(report.title)),
        ("period", str(report.period(values).words)),
        ("known_at", ", ".join(moment.astimezone(UTC).isoformat() for moment in moments)),
        ("basis", _assumptions(max(moments)) if runs else "The ledger, by booking date"),
    )


def own_notes(report: Report, values: Sequence[object]) -> Notes:
    """Return the notes for a workbook that holds only this report."""
    return () if report.header_first else notes_on(report, values)


def _assumptions(known_at: datetime) -> str:
    contracts = Contract.objects.filter(issued_at__lte=known_at)
    used = contracts.values_list("assumption_set__name", "assumption_set__version").distinct()
    names = ", ".join(f"{name} v{version}" for name, version in sorted(used))
    return f"Assumed methods, on each contract's own assumption set: {names or 'none'}"
