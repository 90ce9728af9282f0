"""A finished report on its job's page, in the words that the report's columns declare."""

from collections.abc import Iterator

from policies.admin.jobs.rows import import_column
from policies.models import Job
from policies.reports.catalogue import REPORTS, Report
from policies.reports.columns import Column
from pricing.common.admin.html import Block, table
from pricing.common.admin.money_charts import totals
from pricing.wording import Message, listed, say, unpacked


def report_of(job: Job) -> Report | None:
    """Return the report that this job writes, if it writes one."""
    name, _, _ = job.name.partition(".")
    return REPORTS.get(name) if job.kind == Job.Kind.REPORT else None


def _column(job: Job, name: str) -> Column:
    """Return the report's column of this name.

    An import checked by an earlier release stored its first rows as a report does, so any other
    name is taken as an import's.
    """
    report = report_of(job)
    for column in report.columns if report else ():
        if column.name == name:
            return column
    return import_column(name)


def counts_by_status(job: Job) -> list[tuple[object, int]]:
    counts = job.result.get("by_status", {})
    return [(_column(job, "status").cell_in_words(code), count) for code, count in counts.items()]


def chart_blocks(job: Job) -> Iterator[Block]:
    chart = job.result["chart"]
    by, of = _column(job, chart["by"]), _column(job, chart["of"])
    subject = listed([of.heading, by.heading], by=" / ")
    for currency, bars in chart["currencies"]:
        title = listed([subject, currency]) if currency else subject
        sums = [
            (say("All others") if label is None else by.cell_in_words(unpacked(label)), cents)
            for label, cents in bars
        ]
        yield Block(title, totals(title, currency, sums), anchor=f"chart-{currency}")


def first_rows_block(job: Job) -> Block:
    header, *stored_rows = job.result["preview"]
    columns = [_column(job, name) for name in header]
    rows = [
        [
            column.cell_in_words(Message.from_json(cell).values["cell"])
            for column, cell in zip(columns, row, strict=True)
        ]
        for row in stored_rows
    ]
    headings = [column.heading for column in columns]
    return Block(say("The first rows"), table(headings, rows), anchor="rows")
