"""The lists of contracts and of events."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from policies.admin.contracts.events import EventPage
from policies.admin.contracts.new_contract import NewContract
from policies.admin.contracts.page import ContractPage
from policies.admin.contracts.unknown_numbers import NeverIssued
from policies.admin.links import event_badge, stored_status
from policies.admin.parts.lists import CONTRACT_COLUMN, Rows, SearchedByContract
from policies.admin.parts.timeline import reason_in_words
from policies.lifecycle.events import EVENT_TYPES
from policies.lifecycle.statuses import Status
from policies.models import Contract, InboxEvent
from policies.queries.counting import MOST_SHOWN
from policies.queries.search import ContractFinder, with_status
from pricing.common.admin.html import badge
from pricing.common.admin.lists import Listing, amounts, column
from pricing.common.language import in_words
from pricing.products.catalogue import on_sale, product_named
from pricing.wording import say


class _ByStatus(admin.SimpleListFilter):
    title, parameter_name = _("status"), "status"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(status, in_words(status.label)) for status in Status]

    def queryset(self, request: HttpRequest, queryset: Rows) -> Rows:
        return with_status(queryset, self.value()) if self.value() in set(Status) else queryset


class _ByProduct(admin.SimpleListFilter):
    title, parameter_name = _("product"), "product"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(product.name, in_words(product.title)) for product in on_sale()]

    def queryset(self, request: HttpRequest, queryset: Rows) -> Rows:
        offered = self.value() in dict(self.lookup_choices)
        return queryset.filter(product=self.value()) if offered else queryset


@admin.register(Contract)
class ContractsAdmin(Listing):
    row_page, add_page, add_label = ContractPage, NewContract, say("New contract")
    list_display = (
        column(say("Number"), lambda row: row.number),
        column(say("Holder"), lambda row: row.holder),
        column(say("Product"), lambda row: product_named(row.product).title),
        column(say("Start date"), lambda row: row.start_date),
        column(say("Status"), stored_status),
        amounts(say("Instalment"), lambda row: row.state.instalment),
        amounts(say("Surrender value"), lambda row: row.state.surrender_value),
        column(say("Currency"), lambda row: row.currency),
    )
    list_filter = (_ByStatus, _ByProduct)
    ordering = ("-issued_at",)
    search_fields, most_found = ("number",), MOST_SHOWN
    search_help_text = _("A number, a printed number, a name, a phone or a payment's id.")

    def get_queryset(self, request: HttpRequest) -> Rows:
        return super().get_queryset(request).prefetch_related("state", "holder")

    def get_ordering(self, request: HttpRequest) -> Any:
        """Return the newest-first order, in a form that uses no index during a search.

        The database could otherwise read the whole index of dates to find a few matches.
        """
        unindexed = Coalesce("issued_at", "issued_at").desc()
        return (unindexed,) if request.GET.get("q", "").strip() else self.ordering

    def get_search_results(self, request: HttpRequest, rows: Rows, text: str) -> tuple[Rows, bool]:
        return ContractFinder(text).some(rows, MOST_SHOWN) if text.strip() else rows, False

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> Any:
        number = unquote(object_id)
        if "\0" in number or Contract.objects.filter(number=number).exists():
            return super().change_view(request, object_id)
        return NeverIssued.as_view()(request, key=number)


def _badge_in_a_list(row: InboxEvent) -> object:
    """Return the event's badge. That of a joined report says that its amount adds nothing."""
    return (
        badge(say("same money as {other}", other=row.joined_to), "moved")
        if row.joined_to
        else event_badge(row)
    )


@admin.register(InboxEvent)
class EventsAdmin(SearchedByContract):
    row_page = EventPage
    list_display = (
        column(say("Event"), lambda row: EVENT_TYPES[row.type].label),
        CONTRACT_COLUMN,
        column(say("Effective date"), lambda row: row.effective_date),
        amounts(say("Amount"), lambda row: row.amount),
        column(say("Status"), _badge_in_a_list),
        column(say("Reason"), lambda row: reason_in_words(row, row.why)),
        column(say("Received"), lambda row: row.received_at),
    )
    list_filter = ("status",)
    search_fields = ("contract", "id")
    search_help_text = _("A contract's number or an event's id.")
