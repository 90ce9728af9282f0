"""A close as a job: its pack, and the findings that a page or the API shows."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field

from policies.jobs import queue
from policies.jobs.month_close import Close, close_month, write_pack
from policies.models import CloseFindings, Job
from policies.reports.reconciliation import REPORT, Reconciliation, reconcile
from pricing.common.answers import Answer, MoneyOut
from pricing.money import to_cents
from pricing.wording import say
from reserves.actuarial.roll_forward import CLOSING, OPENING, Move, roll_forward
from reserves.models import MonthClose
from reserves.queries import claims_reported

MOST_DIFFERENCES = 100


class Balance(Answer):
    currency: str
    account: str
    valuation: MoneyOut
    ledger: MoneyOut
    difference: MoneyOut


class Difference(Answer):
    contract: str
    currency: str | None
    account: str | None
    difference: MoneyOut | None = Field(
        description="The valuation less the ledger. Null if the contract could not be valued."
    )


class ReserveLine(Answer):
    currency: str
    line: str
    valuation_reserve: MoneyOut


class ClaimsReported(Answer):
    currency: str
    opening: MoneyOut
    closing: MoneyOut


class Findings(Answer):
    balances: list[Balance]
    contracts_that_differ: int
    differences: list[Difference] = Field(description="The first 100. The pack has all.")
    reserve: list[ReserveLine] = Field(description="The roll-forward of all products together.")


def month_of(job: Job) -> date:
    return date.fromisoformat(f"{job.options['month']}-01")


def run(job: Job, path: Path, progress: queue.RowCounter) -> tuple[Job.Status, dict[str, Any]]:
    """Close the month and write its pack. If the job names a close, only write the pack again."""
    if closed := job.close:
        at_step = partial(progress.at_step, say("Reconciling with the ledger"))
        reconciled = reconcile(closed.closing, at_step)
        close = Close(closed.month, closed.opening, closed.closing, reconciled)
    else:
        close = close_month(month_of(job), job.known_at, job.asked_by, progress.at_step)
    progress.at_step(say("Explaining the change of the reserve"), 0, None)
    kept = keep_findings(close, job.key_name)
    with queue.output(job, path) as file:
        write_pack(close, file, progress.at_step)
    Job.objects.filter(pk=job.pk).update(close=kept.close)
    return Job.Status.DONE, {"output": job.name}


def keep_findings(close: Close, key_name: str = "") -> CloseFindings:
    """Store what the close found, unless that is stored already, and return it."""
    closed = MonthClose.objects.get(closing=close.closing)
    if kept := CloseFindings.objects.filter(close=closed).first():
        return kept
    balances, differences = _balances_and_differences(close.reconciliation)
    found = Findings(
        balances=balances,
        contracts_that_differ=close.reconciliation.faulty.total(),
        differences=differences,
        reserve=list(_reserve_lines(close)),
    )
    fields = {"reconciles": close.reconciles, "details": found.model_dump(), "key_name": key_name}
    kept, _ = CloseFindings.objects.get_or_create(close=closed, defaults=fields)
    return kept


def claims_reported_in(closed: MonthClose) -> list[ClaimsReported]:
    """Return what the close's two runs hold for reported claims, in each currency that has any."""
    opening, closing = claims_reported(closed.opening), claims_reported(closed.closing)
    return [
        ClaimsReported(currency=currency, opening=opening[currency], closing=closing[currency])
        for currency in sorted(opening + closing)
    ]


def _balances_and_differences(
    reconciliation: Reconciliation,
) -> tuple[list[Balance], list[Difference]]:
    balances, differences = list[Balance](), list[Difference]()
    for row in reconciliation.rows():
        cells = (to_cents(cell) if isinstance(cell, Decimal) else cell for cell in row)
        named = dict(zip(REPORT.column_names, cells, strict=True))
        if named["contract"]:
            differences.append(Difference.model_validate(named))
        elif named["line"] == "balance":
            balances.append(Balance.model_validate(named))
        if len(differences) == MOST_DIFFERENCES:
            break
    return balances, differences


def _reserve_lines(close: Close) -> Iterator[ReserveLine]:
    """Yield the roll-forward of all products together, for each currency."""
    # Counts are not shown. A count of 1 keeps a currency whose lines are all zero.
    of_all_products = (
        (("", currency), Move(line, 1, cents)) for _, currency, line, _, cents in close.roll_forward
    )
    for _, currency, line, _, cents in roll_forward(of_all_products):
        if cents or line in (OPENING, CLOSING):
            yield ReserveLine(currency=currency, line=line, valuation_reserve=cents)
