"""The lists of the book."""

from typing import Any, ClassVar

from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from policies.admin.contracts.events import EventPage
from policies.admin.contracts.new_contract import NewContract
from policies.admin.contracts.page import ContractPage
from policies.admin.finance.bonuses import DeclareBonus, standing_of
from policies.admin.finance.valuations import StartValuation, ValuationPage
from policies.admin.jobs.page import JobPage, asker, job_badge, job_name
from policies.admin.links import contract_link, event_badge, stored_status
from policies.admin.parts.payouts import payee_of, payout_badge
from policies.admin.payments.unknown_numbers import NeverIssued
from policies.admin.payouts.page import PayoutPage
from policies.admin.people.page import PersonPage
from policies.lifecycle.accounts import Account, Movement
from policies.lifecycle.events import EVENT_TYPES
from policies.lifecycle.statuses import PayoutKind, Status
from policies.models import (
    BonusDeclaration,
    Contract,
    InboxEvent,
    Job,
    LedgerEntry,
    Person,
    StoredPayout,
)
from policies.queries.counting import MOST_SHOWN
from policies.queries.search import ContractFinder, PeopleFinder, as_typed, with_status
from pricing.common.admin.lists import Listing, amounts, column
from pricing.common.language import in_words
from pricing.labels import label_of
from pricing.products.catalogue import on_sale, product_named
from pricing.wording import say
from reserves.models import Valuation

Rows = QuerySet[Any]
_CONTRACT = column(say("Contract"), lambda row: contract_link(row.contract))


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


class _ByContract(Listing):
    """Searched by an exact number or id, which an index answers however long the list is."""

    search_fields: ClassVar[tuple[str, ...]] = ("contract",)
    search_help_text = _("A contract's number.")

    def get_search_results(self, request: HttpRequest, rows: Rows, text: str) -> tuple[Rows, bool]:
        text = as_typed(text)
        exactly = Q(*((name, text) for name in self.search_fields), _connector=Q.OR)
        return rows.filter(exactly) if text else rows, False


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
        """What is found is sorted. The index of dates could be read to its end in search of it."""
        unindexed = Coalesce("issued_at", "issued_at").desc()
        return (unindexed,) if request.GET.get("q", "").strip() else self.ordering

    def get_search_results(self, request: HttpRequest, rows: Rows, text: str) -> tuple[Rows, bool]:
        return ContractFinder(text).some(rows, MOST_SHOWN) if text.strip() else rows, False

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> Any:
        number = unquote(object_id)
        if "\0" in number or Contract.objects.filter(number=number).exists():
            return super().change_view(request, object_id)
        return NeverIssued.as_view()(request, key=number)


@admin.register(Person)
class PeopleAdmin(Listing):
    row_page = PersonPage
    list_display = (
        column(say("Full name"), str),
        column(say("Birth date"), lambda row: row.birth_date),
        column(say("Sex"), lambda row: label_of(row.sex)),
        column(say("Phone"), lambda row: row.phone),
        column(say("Email"), lambda row: row.email),
    )
    search_fields, most_found = ("name",), MOST_SHOWN
    search_help_text = _("A name or a phone.")

    def get_search_results(self, request: HttpRequest, rows: Rows, text: str) -> tuple[Rows, bool]:
        if text.strip():
            return PeopleFinder(text).some(rows, MOST_SHOWN), False
        return rows.filter(merge=None), False


@admin.register(InboxEvent)
class EventsAdmin(_ByContract):
    row_page = EventPage
    list_display = (
        column(say("Event"), lambda row: EVENT_TYPES[row.type].label),
        _CONTRACT,
        column(say("Effective date"), lambda row: row.effective_date),
        amounts(say("Amount"), lambda row: row.amount),
        column(say("Status"), event_badge),
        column(say("Reason"), lambda row: row.why),
        column(say("Received"), lambda row: row.received_at),
    )
    list_filter = ("status",)
    search_fields = ("contract", "id")
    search_help_text = _("A contract's number or an event's id.")


@admin.register(StoredPayout)
class PayoutsAdmin(_ByContract):
    row_page = PayoutPage
    list_display = (
        column(say("Kind"), lambda row: PayoutKind(row.kind).label),
        _CONTRACT,
        column(say("Date"), lambda row: row.date),
        column(say("Payee"), payee_of),
        amounts(say("Amount"), lambda row: row.cash),
        column(say("Currency"), lambda row: row.currency),
        column(say("Status"), payout_badge),
    )
    list_filter = ("status", "kind")
    list_select_related = ("payee",)
    ordering = ("-date",)


@admin.register(LedgerEntry)
class LedgerAdmin(_ByContract):
    list_display = (
        _CONTRACT,
        column(say("Booking date"), lambda row: row.booking_date),
        column(say("Effective date"), lambda row: row.effective_date),
        column(say("Movement"), lambda row: Movement(row.movement).label),
        column(say("Debit account"), lambda row: Account(row.debit).label),
        column(say("Credit account"), lambda row: Account(row.credit).label),
        amounts(say("Amount"), lambda row: row.amount),
        column(say("Currency"), lambda row: row.currency),
    )


@admin.register(BonusDeclaration)
class BonusesAdmin(Listing):
    add_page, add_label = DeclareBonus, DeclareBonus.title
    list_display = (
        column(say("Year"), lambda row: row.year),
        column(say("Currency"), lambda row: row.currency),
        column(say("Rate, %"), lambda row: float(100 * row.rate)),
        column(say("Declared on"), lambda row: row.declared_on),
        column(say("Correction"), lambda row: row.known_at if row.correction else None),
        column(say("Status"), standing_of),
    )


@admin.register(Job)
class JobsAdmin(Listing):
    row_page = JobPage
    list_display = (
        column(say("File"), job_name),
        column(say("Kind"), lambda row: row.get_kind_display()),
        column(say("Status"), job_badge),
        column(say("When"), lambda row: row.asked_at),
        column(say("Who"), lambda row: asker(row.asked_by, row.key_name)),
    )
    list_select_related = ("asked_by",)


@admin.register(Valuation)
class ValuationsAdmin(Listing):
    row_page, add_page, add_label = ValuationPage, StartValuation, StartValuation.title
    list_display = (
        column(say("Valuation"), str),
        column(say("Date"), lambda row: row.date),
        column(say("As known at"), lambda row: row.known_at),
        column(say("Who"), lambda row: row.asked_by or say("A command")),
    )
    list_select_related = ("asked_by",)
