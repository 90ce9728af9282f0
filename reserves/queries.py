"""Reading stored valuations."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from pricing.actuarial.dates import add_months
from pricing.refusals import NotFound, Problem
from pricing.wording import say
from reserves.actuarial.statements import GroupTotals, Statement
from reserves.models import MonthClose, Valuation, ValuationChunk


class Progress(NamedTuple):
    chunks: int
    done: int
    #: Contracts that could not be valued.
    failed: int


def progress_of(run: Valuation) -> Progress:
    done = Count("pk", filter=Q(totals__isnull=False))
    counts = run.chunks.aggregate(all=Count("pk"), done=done, bad=Sum("failed"))
    return Progress(chunks=counts["all"], done=counts["done"], failed=counts["bad"])


def waiting_chunks() -> QuerySet[ValuationChunk]:
    return ValuationChunk.objects.filter(totals__isnull=True)


def finished_runs() -> QuerySet[Valuation]:
    return Valuation.objects.exclude(pk__in=waiting_chunks().values("valuation")).order_by("-pk")


def finished(run_id: int) -> Valuation:
    if run := finished_runs().filter(pk=run_id).first():
        return run
    raise NotFound(
        Problem("run", "not_found", say("There is no finished valuation {run}.", run=run_id))
    )


def closing_run(month: date, closed_by: datetime) -> Valuation | None:
    """Return the closing run that knew most, among the month's closes made by then."""
    closes = MonthClose.objects.filter(month=month, closed_at__lte=closed_by)
    close = closes.order_by("closing__known_at").last()
    return close.closing if close else None


def is_superseded(close: MonthClose) -> bool:
    later = MonthClose.objects.filter(
        month=close.month, closing__known_at__gt=close.closing.known_at
    )
    return later.exists()


def out_of_step() -> list[MonthClose]:
    """Return the latest closes of months that do not open where the month before now closes."""
    closes = MonthClose.objects.order_by("closing__known_at")
    latest = {close.month: close for close in closes}
    return [
        close
        for month, close in sorted(latest.items())
        if (before := latest.get(add_months(month, -1))) and before.closing_id != close.opening_id
    ]


def csv_chunks(run: Valuation) -> Iterator[str]:
    for chunk_id in run.chunks.order_by("pk").values_list("pk", flat=True):
        yield run.chunks.get(pk=chunk_id).as_csv()


def statements(run: Valuation) -> Iterator[Statement]:
    return map(Statement.from_csv, csv_chunks(run))


def rows(run: Valuation) -> Iterator[tuple[object, ...]]:
    return (row for statement in statements(run) for row in statement.rows())


def totals(run: Valuation) -> list[GroupTotals]:
    """Return the run's totals, in order of product and currency."""
    sums: dict[tuple[str, str], list[int]] = {}
    for chunk_id, stored in run.chunks.filter(totals__isnull=False).values_list("pk", "totals"):
        if _is_of_1_0_0(stored):
            by_group = Statement.from_csv(run.chunks.get(pk=chunk_id).as_csv()).totals()
        else:
            by_group = [GroupTotals(*row) for row in stored or ()]
        for product, currency, *figures in by_group:
            so_far = sums.get((product, currency), [0] * len(figures))
            sums[product, currency] = [a + b for a, b in zip(so_far, figures, strict=True)]
    return [GroupTotals(*group, *figures) for group, figures in sorted(sums.items())]


def claims_reported(run: Valuation) -> Counter[str]:
    """Return the cents that the run holds for reported claims, by currency."""
    by_currency = Counter[str]()
    for group in totals(run):
        by_currency[group.currency] += group.claims_reported
    return by_currency


def is_of_an_earlier_release(run: Valuation) -> bool:
    """Tell whether its reserves may differ from this release's, as those of 1.0.0 do."""
    return any(map(_is_of_1_0_0, run.chunks.values_list("totals", flat=True)))


def _is_of_1_0_0(totals: list[list[Any]] | None) -> bool:
    """Tell whether a chunk's totals lack the counts, which that release did not store."""
    return any(len(row) <= GroupTotals._fields.index("not_started") for row in totals or ())
