"""What a report declares, and the register of all reports. See `docs/new-report.md`."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from policies.models.db import sql
from policies.queries.moments import today_at
from policies.reports.columns import Column
from policies.reports.parameters import Parameter, ReportPeriod, read_known_at
from policies.services.clock_settings import moment_of_a_report
from pricing.common.files.writing import Row
from pricing.refusals import refusal
from pricing.wording import Message, listed, say
from reserves.models import Valuation


@dataclass(frozen=True)
class Bars:
    """A bar chart for each currency, which totals the column `of` by the column `by`."""

    by: str
    of: str
    #: Sort the bars by the numbers in their labels, as for quarters. Dates are always sorted.
    sort_by_number: bool = False
    #: The label of rows that get no bar, such as a total.
    leave_out: str | None = None
    #: The label of a bar that must come last, such as a closing balance.
    last: str | None = None


def _no_remarks(*_: object) -> Iterable[Message]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Report:
    #: Its name in the `export` command, in its page's address and in its files' names.
    name: str
    title: Message
    parameters: Sequence[Parameter]
    columns: Sequence[Column]
    #: Takes the parameters' values, in their order.
    rows: Callable[..., Iterable[Row]]
    #: Takes the same values, and returns sentences to show beside the count of rows.
    remarks: Callable[..., Iterable[Message]] = _no_remarks
    chart: Bars | None = None
    #: It can be read as of an earlier moment, which is passed after the parameters' values.
    takes_known_at: bool = False
    #: Its workbook has no notes above the header, because programs expect that in the first row.
    header_first: bool = False
    #: Its place in lists of reports, lowest first.
    rank: int = 1000

    def __post_init__(self) -> None:
        if not re.fullmatch("[a-z][a-z0-9-]*", self.name):
            raise TypeError(f"The name {self.name!r} must be lower-case words joined by hyphens.")
        if not all(isinstance(column, Column) for column in self.columns):
            raise TypeError(f"Each column of {self.name} must be a Column, with its heading.")
        if len(set(self.column_names)) < len(self.columns):
            raise TypeError(f"Two columns of {self.name} have the same name.")
        if self.chart and not {self.chart.by, self.chart.of} <= set(self.column_names):
            raise TypeError(f"The chart of {self.name} names a column that the report lacks.")

    @property
    def column_names(self) -> list[str]:
        """Return the header row of its files."""
        return [column.name for column in self.columns]

    def read(self, given: Mapping[str, object]) -> list[object]:
        """Check what was typed for the parameters, and return the arguments for `rows`."""
        values = [parameter.value_of(given.get(parameter.name)) for parameter in self.parameters]
        days = [run.date for run in values if isinstance(run, Valuation)]
        if days != sorted(days):
            raise refusal(
                "earlier_run", say("The first run must not be of a later date than the second.")
            )
        if self.takes_known_at:
            known_at = read_known_at(given.get("known_at")) or moment_of_a_report()
            values.append(sql.final_moment(known_at))
        return values

    def period(self, values: Sequence[object]) -> ReportPeriod:
        """Return the period that these values cover. With no parameters, that is today."""
        if not self.parameters:
            day = today_at(next((each for each in values if isinstance(each, datetime)), None))
            return ReportPeriod(day, day.isoformat())
        periods = [each.period(value) for each, value in zip(self.parameters, values, strict=False)]
        return ReportPeriod(listed(p.words for p in periods), "-".join(p.code for p in periods))


REPORTS: dict[str, Report] = {}


def register(report: Report) -> Report:
    """Make the report available to the `export` command and on the reports page."""
    if report.name in REPORTS:
        raise TypeError(f"The name {report.name} is taken by another report.")
    REPORTS[report.name] = report
    return report


def reports_in_order() -> list[Report]:
    return sorted(REPORTS.values(), key=lambda report: (report.rank, report.name))
