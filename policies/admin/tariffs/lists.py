"""The list of assumption sets, and a version's own page."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.safestring import SafeString

from policies.admin.tariffs import drafts
from policies.admin.tariffs.parts import AboutASet, comparison_blocks, days_on_sale, values_block
from policies.queries.tariffs.comparison import compared
from policies.queries.tariffs.versions import Standing, contracts_by_version, standing_of
from pricing.common.admin.html import Block, badge, button, buttons, facts, joined
from pricing.common.admin.lists import Listing, column
from pricing.common.admin.pages import Steps
from pricing.common.clock import today
from pricing.labels import label_of
from pricing.models import AssumptionSet
from pricing.queries import PublishedSets
from pricing.wording import say

_BADGES = {Standing.ON_SALE: "done", Standing.DRAFT: "pending", Standing.TO_COME: "received"}
_ON_A_DRAFT: dict[str, type[Steps]] = {
    "edit_draft": drafts.EditDraft,
    "publish": drafts.PublishDraft,
    "discard": drafts.DiscardDraft,
}


def _status_badge(stored: AssumptionSet) -> SafeString:
    standing = standing_of(stored, PublishedSets())
    return badge(standing.label, _BADGES.get(standing, ""))


class SetPage(AboutASet):
    permission, title = "pricing.view_assumptionset", say("Assumption set")

    def back(self) -> str:
        return reverse("admin:pricing_assumptionset_changelist")

    def blocks(self) -> Iterator[Block]:
        stored = self.stored
        offered = (
            button(reverse(f"office:{name}", args=[stored.pk]), page.title)
            for name, page in self._actions().items()
            if self.user.has_perm(page.permission)
        )
        about = facts(
            (say("Status"), _status_badge(stored)),
            *(days_on_sale(stored) if stored.published_at else ()),
            (
                say("Contracts"),
                contracts_by_version().get(stored.pk, 0) if stored.published_at else None,
            ),
            (say("A variant of"), stored.copy_of and stored.copy_of.title),
            (say("Edited by"), stored.edited_by),
            (say("Published"), joined(stored.published_at, stored.published_by, by=", ")),
        )
        yield Block(say("Details"), joined(about, buttons(*offered)))
        if not stored.published_at:
            yield from comparison_blocks(compared(stored), say("Draft"))
        yield values_block(stored)

    def _actions(self) -> dict[str, type[Steps]]:
        if not self.stored.published_at:
            return _ON_A_DRAFT
        pages: dict[str, type[Steps]] = {"copy": drafts.CopySet, "variant": drafts.CopyAsVariant}
        if (self.stored.sold_until or date.max) >= today():
            pages["off_sale"] = drafts.TakeOffSale
        return pages


@admin.register(AssumptionSet)
class AssumptionSets(Listing):
    row_page = SetPage
    list_display = (
        column(say("Name"), lambda row: row.title),
        column(say("Status"), _status_badge),
        column(label_of("sold_from"), lambda row: row.published_at and next(days_on_sale(row))[1]),
        column(label_of("sold_until"), lambda row: row.sold_until),
        column(say("Contracts"), lambda row: row.contracts),
        column(say("Published"), lambda row: row.published_at),
        column(say("Who"), lambda row: row.published_by),
    )
    list_select_related = ("published_by",)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """Count the contracts of all versions in one pass over the book."""
        listing, counts = super().get_changelist_instance(request), contracts_by_version()
        for row in listing.result_list:
            row.contracts = counts.get(row.pk, 0)
        return listing
