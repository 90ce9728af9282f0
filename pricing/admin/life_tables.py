"""Life tables, each with a plot."""

from collections.abc import Iterator
from functools import cached_property

from django.contrib import admin
from django.urls import reverse

from pricing.actuarial.tables import Table
from pricing.admin.kit.charts import Line, chart
from pricing.admin.kit.html import Block, facts, table
from pricing.admin.kit.lists import Listing, column
from pricing.admin.kit.pages import Page
from pricing.data.filed import SOURCES
from pricing.labels import label_of
from pricing.models import LifeTable
from pricing.wording import Message, say


def plot_and_rates(life_table: Table) -> Iterator[Block]:
    rates = {
        sex: dict(enumerate(survivors.qx.tolist(), survivors.first_age))
        for sex, survivors in life_table.columns.items()
    }
    title = say("The chance of leaving within a year, q, by age")
    lines = [Line(label_of(sex), list(by_age.items())) for sex, by_age in rates.items()]
    yield Block(title, chart(title, lines, logarithmic=True), half=True)
    ages = sorted({age for by_age in rates.values() for age in by_age})
    rows = [
        (age, *(round(q[age], 8) if age in q else None for q in rates.values())) for age in ages
    ]
    listed = table((say("Age"), *map(label_of, rates)), rows)
    yield Block(say("Rates"), listed, half=True, anchor="rates")


class LifeTablePage(Page):
    permission = "pricing.view_lifetable"

    @cached_property
    def stored(self) -> LifeTable:
        return LifeTable.objects.select_related("added_by").get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return say("Life table {name}", name=self.stored.name)

    def back(self) -> str:
        return reverse("admin:pricing_lifetable_changelist")

    def blocks(self) -> Iterator[Block]:
        stored = self.stored
        yield from plot_and_rates(stored.as_table())
        about = facts(
            (say("Source"), source_of(stored)),
            (say("Added"), stored.created_at),
            (say("Who"), stored.added_by),
        )
        yield Block(say("Details"), about)


def source_of(stored: LifeTable) -> object:
    return SOURCES.get(stored.name, stored.source)


@admin.register(LifeTable)
class LifeTables(Listing):
    row_page = LifeTablePage
    list_display = (
        column(say("Name"), lambda row: row.name),
        column(say("Source"), source_of),
        column(say("Added"), lambda row: row.created_at),
    )
