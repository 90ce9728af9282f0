"""The lists of ledger entries, bonuses and valuations."""

from django.contrib import admin

from policies.admin.finance.bonuses import DeclareBonus, bonus_badge
from policies.admin.finance.valuations import StartValuation, ValuationPage
from policies.admin.parts.lists import CONTRACT_COLUMN, SearchedByContract
from policies.lifecycle.accounts import Account, Movement
from policies.models import BonusDeclaration, LedgerEntry
from pricing.common.admin.lists import Listing, amounts, column
from pricing.wording import say
from reserves.models import Valuation


@admin.register(LedgerEntry)
class LedgerAdmin(SearchedByContract):
    list_display = (
        CONTRACT_COLUMN,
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
        column(say("Status"), bonus_badge),
    )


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
