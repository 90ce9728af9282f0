"""Life tables, each with a plot."""

from collections.abc import Iterator
from functools import cached_property

from django.contrib import admin

from pricing.admin.table_import import ImportTable
from pricing.admin.table_plot import plot_and_rates
from pricing.common.admin.html import Block, facts
from pricing.common.admin.lists import Listing, column
from pricing.common.admin.pages import Page
from pricing.data.filed import SOURCES
from pricing.models import LifeTable
from pricing.wording import Message, say


class LifeTablePage(Page):
    back_to = "admin:pricing_lifetable_changelist"
    permission = "pricing.view_lifetable"

    @cached_property
    def stored(self) -> LifeTable:
        return LifeTable.objects.select_related("added_by").get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return Message("{title}: {name}", {"title": say("Life table"), "name": self.stored.title})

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
    add_page, add_label = ImportTable, say("Import a life table")
    list_display = (
        column(say("Name"), lambda row: row.title),
        column(say("Source"), source_of),
        column(say("Added"), lambda row: row.created_at),
    )
