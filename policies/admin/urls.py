"""The address, name and class of every page that is not a list or one of its rows."""

from django.urls import path

from policies.admin import home, pickers
from policies.admin.access import insurer, keys, second_factor, staff
from policies.admin.contracts import events, holds, new_event, options
from policies.admin.documents import DOCUMENTS, claim_decision, endorsement
from policies.admin.documents.mailing import WorklistLetters
from policies.admin.finance import bank_reconciliation, month_close, projections, reports
from policies.admin.jobs import uploads
from policies.admin.payments import house_rules, lumps, reallocations, separations, suggestions
from policies.admin.payouts import approvals, orders, refund_accounts, settlements
from policies.admin.payouts.page import RecallOrder
from policies.admin.people import deaths, edits, merges
from policies.admin.tariffs import drafts
from pricing.admin import calculator
from pricing.common.admin.pages import Page

_PAGES: list[tuple[str, str, type[Page]]] = [
    # Home and search
    ("", "home", home.Home),
    ("work/<slug:name>/", "worklist", home.WorklistPage),
    ("alerts/<int:key>/clear/", "clear", home.ClearAlert),
    ("search/", "search", pickers.Search),
    ("find/<slug:kind>/", "find", pickers.Find),
    ("contracts/<id:number>/retry/", "retry", home.Retry),
    # Contracts and their events. The first route must come before the one that takes any kind.
    ("contracts/<id:number>/enter/insured_corrected/", "correct_insured", edits.CorrectInsured),
    ("contracts/<id:number>/enter/<slug:kind>/", "action", new_event.EnterEvent),
    ("contracts/<id:number>/options/", "options", options.WhatIfIStop),
    ("events/<int:key>/void/", "void", events.VoidEvent),
    ("events/<int:key>/erase-payer/", "erase_payer", events.ErasePayer),
    ("holds/<int:key>/", "hold", holds.HoldPage),
    ("holds/<int:key>/confirm/", "confirm", holds.ConfirmHold),
    # Documents
    ("events/<int:key>/endorsement/", "endorsement", endorsement.Endorsement),
    ("events/<int:key>/letter/", "decision", claim_decision.DecisionLetter),
    *((f"contracts/<id:number>/{name}/", name, page) for name, page in DOCUMENTS.items()),
    ("work/<slug:name>/letters/", "letters", WorklistLetters),
    # Money in
    ("house-rules/", "house_rules", house_rules.HouseRulesPage),
    ("house-rules/set/", "set_rules", house_rules.SetVersion),
    ("house-rules/remove/", "remove_rules", house_rules.RemoveVersion),
    ("house-rules/year/", "store_year", house_rules.StoreYear),
    ("house-rules/day/", "correct_day", house_rules.CorrectDay),
    ("events/<int:key>/move/", "move", reallocations.MovePayment),
    ("events/<int:key>/separate/", "separate", separations.SeparateReports),
    ("events/<int:key>/accept/", "accept", suggestions.AcceptSuggestion),
    ("events/<int:key>/return/", "return", reallocations.ReturnPayment),
    ("events/<int:key>/clear/", "clear_lump", lumps.ClearLump),
    ("events/<int:key>/unclear/", "undo_clearing", lumps.UndoClearing),
    # Money out
    ("payouts/<id:key>/approve/", "approve", approvals.ApprovePayout),
    ("payouts/approve/", "approve_many", approvals.ApproveMany),
    ("payouts/orders/", "orders", orders.SendToTheBank),
    ("payouts/<id:key>/recall/", "recall", RecallOrder),
    ("payouts/<id:key>/account/", "refund_account", refund_accounts.EditRefundAccount),
    ("debts/<id:number>/write-off/", "write_off", settlements.WriteOffDebt),
    ("events/<int:key>/reverse/", "reverse", settlements.ReverseSettlement),
    ("payouts/<id:key>/settle/", "settle", settlements.SettlePayout),
    # People
    ("people/<int:key>/edit/", "edit", edits.EditPerson),
    ("people/<int:key>/correct/", "correct", edits.CorrectPerson),
    ("people/<int:key>/death/", "record_death", deaths.RecordDeath),
    ("people/<int:key>/claims/", "enter_death", deaths.EnterDeath),
    ("people/<int:key>/merge/", "merge", merges.MergePerson),
    ("people/<int:key>/unmerge/", "unmerge", merges.UndoMerge),
    ("people/<int:key>/erase/", "erase", edits.ErasePerson),
    # Uploads
    ("import/payments/", "import_payments", uploads.ImportPayments),
    ("import/book/", "import_book", uploads.ImportBook),
    ("import/payments/choices/<int:key>/", "payments_choices", uploads.DeletePaymentChoices),
    ("import/book/choices/<int:key>/", "contracts_choices", uploads.DeleteBookChoices),
    # Finance
    ("reports/", "reports", reports.Reports),
    ("reports/<slug:name>/", "report", reports.AskForReport),
    ("bank-reconciliation/", "bank_reconciliation", bank_reconciliation.BankReconciliationPage),
    ("month-end/", "month_end", month_close.MonthEnd),
    ("month-end/<int:key>/", "closed_month", month_close.ClosedMonthPage),
    ("projection/", "projection", projections.AskForProjection),
    # Pricing
    ("assumptions/<int:key>/copy/", "copy", drafts.CopySet),
    ("assumptions/<int:key>/edit/", "edit_draft", drafts.EditDraft),
    ("assumptions/<int:key>/publish/", "publish", drafts.PublishDraft),
    ("assumptions/<int:key>/discard/", "discard", drafts.DiscardDraft),
    ("assumptions/<int:key>/variant/", "variant", drafts.CopyAsVariant),
    ("assumptions/<int:key>/off-sale/", "off_sale", drafts.TakeOffSale),
    ("calculator/", "calculator", calculator.CalculatorPage),
    # Access
    ("second-factor/", "second_factor", second_factor.OwnSecondFactor),
    ("second-factor/code/", "code", second_factor.GiveCode),
    ("staff/<int:key>/unlock/", "unlock", staff.Unlock),
    ("staff/<int:key>/reset/", "reset_factor", staff.ResetSecondFactor),
    ("insurer/", "insurer", insurer.EditInsurer),
    ("keys/", "keys", keys.Keys),
    ("keys/new/", "new_key", keys.NewKey),
    ("keys/<int:key>/revoke/", "revoke_key", keys.RevokeKey),
]
urlpatterns = [path(route, page.as_page(), name=name) for route, name, page in _PAGES]
