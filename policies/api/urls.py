from django.urls import path

from policies.api import billing, contracts, events, finance, payouts, people, reference
from pricing.api import products

urlpatterns = [
    path("events/", events.EventList.as_view()),
    path("events/<id:event_id>/", events.EventDetail.as_view()),
    path("contracts/<id:number>/surrender-value/", contracts.SurrenderValueDetail.as_view()),
    path("contracts/", contracts.ContractList.as_view()),
    path("contracts/<id:number>/", contracts.ContractDetail.as_view()),
    path("contracts/<id:number>/schedule/", contracts.ScheduleDetail.as_view()),
    path("contracts/<id:number>/options/", contracts.OptionsDetail.as_view()),
    path("contracts/<id:number>/explain/", contracts.Explain.as_view()),
    path("contracts/<id:number>/preview/", contracts.PreviewEvent.as_view()),
    path("contracts/<id:number>/ledger/", billing.Ledger.as_view()),
    path("surrender-values/", contracts.SurrenderValueExport.as_view()),
    path("quotes/", contracts.Quotes.as_view()),
    path("group-quotes/", products.GroupQuotes.as_view()),
    path("rates/", products.RateQuotes.as_view()),
    path("products/", products.Products.as_view()),
    path("products/<id:name>/tariff/", products.TariffTable.as_view()),
    path("people/", people.PersonList.as_view()),
    path("people/<int:person_id>/", people.PersonDetail.as_view()),
    path("dues/", billing.Dues.as_view()),
    path("payouts/", payouts.Payouts.as_view()),
    path("payouts/<id:payout_id>/payer/", payouts.PayoutPayer.as_view()),
    path("approvals/", payouts.Approvals.as_view()),
    path("notices/", billing.Notices.as_view()),
    path("closes/", finance.Closes.as_view()),
    path("closes/<int:job_id>/", finance.CloseDetail.as_view()),
    path("closes/<int:job_id>/file/", finance.CloseFile.as_view()),
    path("projections/", finance.Projections.as_view()),
    path("projections/<int:job_id>/", finance.ProjectionDetail.as_view()),
    path("projections/<int:job_id>/file/", finance.ProjectionFile.as_view()),
    path("schema/", reference.schema, name="api-schema"),
    path("docs/", reference.page, name="api-reference"),
]
