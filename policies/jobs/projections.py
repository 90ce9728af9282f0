"""Projecting the book on one basis or two: the file, and what a page or the API shows of it."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import Field

from policies.inputs.scenarios import ProjectionIn
from policies.jobs import queue
from policies.models import Contract, Job
from policies.queries.finance.projections import project
from policies.reports.projection_files import write_projection
from pricing.actuarial.rounding import round_totals
from pricing.common.answers import Answer, MoneyOut
from pricing.common.inputs import parse
from pricing.wording import say
from reserves.actuarial.flows import COLUMNS, CONTRACTS, PREMIUMS
from reserves.actuarial.projection import Projection


class Flows(Answer):
    currency: str
    premiums: MoneyOut
    deaths: MoneyOut
    claims: MoneyOut
    maturities: MoneyOut
    pensions: MoneyOut
    surrenders: MoneyOut

    @property
    def payouts(self) -> int:
        return self.deaths + self.claims + self.maturities + self.pensions + self.surrenders


class YearsFlows(Flows):
    year: int


class PresentValues(Flows):
    product: str
    contracts: int = Field(description="In force at the end of the date.")


class ProjectedBasis(Answer):
    lapse: float
    mortality: float
    interest: float | None = Field(description="Null for each contract's own.")
    present_values: list[PresentValues]
    years: list[YearsFlows] = Field(description="All products together. The file has each apart.")


def bases_of(job: Job) -> list[ProjectedBasis]:
    """Return a finished projection's results on each basis. Other jobs have none."""
    return [ProjectedBasis.model_validate(basis) for basis in job.result.get("bases", ())]


def run(job: Job, path: Path, progress: queue.RowCounter) -> tuple[Job.Status, dict[str, Any]]:
    """Project the book, write the file, and return the job's status and result."""
    asked, known_at = parse(ProjectionIn, job.options), queue.settled_moment(job)
    progress.restart(Contract.objects.count())
    projections = project(asked.date, asked.scenarios(), known_at, progress)
    with queue.output(job, path) as file:
        write_projection(file, f".{asked.format}", projections, asked.by, known_at)
    return Job.Status.DONE, {
        "title": say("The book at the end of {day}", day=asked.date).to_json(),
        "output": job.name,
        "bases": [_summary_of(projection).model_dump() for projection in projections],
    }


def _summary_of(projection: Projection) -> ProjectedBasis:
    values = [
        {"product": product, "currency": currency, "contracts": int(figures[CONTRACTS])}
        | _by_column(round_totals(figures[PREMIUMS:]))
        for (product, currency), figures in sorted(projection.present_values.items())
    ]
    basis = projection.scenario._asdict()
    return ProjectedBasis.model_validate(
        basis | {"present_values": values, "years": list(_yearly_flows(projection))}
    )


def _yearly_flows(projection: Projection) -> Iterator[dict[str, object]]:
    by_year = defaultdict[tuple[str, int], list[list[int]]](list)
    for (_, currency), year, _, cents in projection.periods("year"):
        by_year[currency, int(year)].append(cents)
    for (currency, number), products in sorted(by_year.items()):
        sums = [sum(column) for column in zip(*products, strict=True)]
        yield {"currency": currency, "year": number} | _by_column(sums)


def _by_column(cents: list[int]) -> dict[str, object]:
    return dict(zip(COLUMNS[PREMIUMS:], cents, strict=True))
