"""The list of payouts."""

from django.contrib import admin

from policies.admin.parts.lists import CONTRACT_COLUMN, SearchedByContract
from policies.admin.parts.payouts import payee_of, payout_badge
from policies.admin.payouts.page import PayoutPage
from policies.lifecycle.statuses import PayoutKind
from policies.models import StoredPayout
from pricing.common.admin.lists import amounts, column
from pricing.wording import say


@admin.register(StoredPayout)
class PayoutsAdmin(SearchedByContract):
    row_page = PayoutPage
    list_display = (
        column(say("Kind"), lambda row: PayoutKind(row.kind).label),
        CONTRACT_COLUMN,
        column(say("Date"), lambda row: row.date),
        column(say("Payee"), payee_of),
        amounts(say("Amount"), lambda row: row.cash),
        column(say("Currency"), lambda row: row.currency),
        column(say("Status"), payout_badge),
    )
    list_filter = ("status", "kind")
    list_select_related = ("payee",)
    ordering = ("-date",)
