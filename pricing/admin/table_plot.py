"""A life table as a plot and a list of rates."""

from collections.abc import Iterator

from pricing.actuarial.tables import Table
from pricing.common.admin.charts import ChartLine, chart
from pricing.common.admin.html import Block, table
from pricing.labels import label_of
from pricing.wording import say


def plot_and_rates(life_table: Table) -> Iterator[Block]:
    rates = {
        sex: dict(enumerate(survivors.qx.tolist(), survivors.first_age))
        for sex, survivors in life_table.columns.items()
    }
    title = say("The chance of leaving within a year, q, by age")
    lines = [ChartLine(label_of(sex), list(by_age.items())) for sex, by_age in rates.items()]
    yield Block(title, chart(title, lines, logarithmic=True), half=True)
    ages = sorted({age for by_age in rates.values() for age in by_age})
    rows = [
        (age, *(round(q[age], 8) if age in q else None for q in rates.values())) for age in ages
    ]
    listed = table((say("Age"), *map(label_of, rates)), rows)
    yield Block(say("Rates"), listed, half=True, anchor="rates")
