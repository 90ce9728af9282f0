"""The pages that are not a list or one of its rows."""

from django.urls import path

from policies.admin import (
    approvals,
    decisions,
    events,
    holds,
    home,
    loose_money,
    new_event,
    orders,
    payments,
    payouts,
    people,
    pickers,
    reports,
    uploads,
)
from policies.admin.documents import DOCUMENTS
from pricing.admin import assumption_sets, calculator
from pricing.common.admin.pages import Page

_PAGES: list[tuple[str, str, type[Page]]] = [
    ("", "home", home.Home),
    ("work/<slug:name>/", "worklist", home.WorklistPage),
    ("alerts/<int:key>/clear/", "clear", home.ClearAlert),
    ("search/", "search", pickers.Search),
    ("find/<slug:kind>/", "find", pickers.Find),
    ("contracts/<id:number>/enter/<slug:kind>/", "action", new_event.EnterEvent),
    ("contracts/<id:number>/retry/", "retry", home.Retry),
    ("events/<int:key>/void/", "void", events.VoidEvent),
    ("events/<int:key>/move/", "move", payments.MovePayment),
    ("events/<int:key>/return/", "return", payments.ReturnPayment),
    ("payouts/<id:key>/approve/", "approve", approvals.ApprovePayout),
    ("payouts/approve/", "approve_many", approvals.ApproveMany),
    ("payouts/orders/", "orders", orders.SendToTheBank),
    ("payouts/<id:key>/recall/", "recall", payouts.RecallOrder),
    ("debts/<id:number>/write-off/", "write_off", loose_money.WriteOffLooseDebt),
    ("events/<int:key>/erase-payer/", "erase_payer", events.ErasePayer),
    ("events/<int:key>/reverse/", "reverse", loose_money.ReverseSettlement),
    ("events/<int:key>/letter/", "decision", decisions.DecisionLetter),
    ("payouts/<id:key>/settle/", "settle", loose_money.SettleLoosePayout),
    ("holds/<int:key>/", "hold", holds.HoldPage),
    ("holds/<int:key>/confirm/", "confirm", holds.ConfirmHold),
    ("people/<int:key>/edit/", "edit", people.EditPerson),
    ("people/<int:key>/correct/", "correct", people.CorrectPerson),
    ("people/<int:key>/erase/", "erase", people.ErasePerson),
    *((f"contracts/<id:number>/{name}/", name, page) for name, page in DOCUMENTS.items()),
    ("import/payments/", "import_payments", uploads.ImportPayments),
    ("import/book/", "import_book", uploads.ImportBook),
    ("reports/", "reports", reports.Reports),
    ("reports/<slug:name>/", "report", reports.AskForReport),
    ("assumptions/<int:key>/copy/", "copy", assumption_sets.CopySet),
    ("assumptions/<int:key>/edit/", "edit_draft", assumption_sets.EditDraft),
    ("assumptions/<int:key>/publish/", "publish", assumption_sets.PublishDraft),
    ("assumptions/<int:key>/discard/", "discard", assumption_sets.DiscardDraft),
    ("calculator/", "calculator", calculator.CalculatorPage),
]
urlpatterns = [path(route, page.as_page(), name=name) for route, name, page in _PAGES]
