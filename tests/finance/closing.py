"""The words in which tests close a month and read its reports."""

from datetime import date
from types import SimpleNamespace

from policies.jobs.valuations import finish_valuation, start_valuation
from policies.reports.catalogue import REPORTS


def valued(day, known_at=None):
    run = start_valuation(date.fromisoformat(str(day)), known_at=known_at)
    finish_valuation(run, lambda *_: None)
    return run


def report(name, *values):
    headings = REPORTS[name].column_names
    rows = REPORTS[name].rows(*values)
    return [SimpleNamespace(**dict(zip(headings, row, strict=True))) for row in rows]


def lines(run, account, currency="RUB"):
    """An account's lines, each with its amount. Those of a run that does not reconcile fail."""
    rows = report("reconciliation", run)
    assert [row for row in rows if row.difference or row.contract] == []
    own = (row for row in rows if (row.currency, row.account) == (currency, account))
    return {row.line: str(row.ledger if row.amount is None else row.amount) for row in own}
