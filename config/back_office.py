"""The frame around every page of the back office: its menu and its banner."""

from functools import cache

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from config.outage_pages import outage_banner
from policies.queries.state.book_day import ahead_of_the_clock
from pricing.wording import Message, say


def _listed(label: Message, app: str, model: str) -> tuple[Message, str, str]:
    return label, f"admin:{app}_{model}_changelist", f"{app}.view_{model}"


#: A group with no title stands in the bar itself.
_MENU = (
    (
        None,
        (
            _listed(say("Contracts"), "policies", "contract"),
            _listed(say("People"), "policies", "person"),
            _listed(say("Events"), "policies", "inboxevent"),
            _listed(say("Payouts"), "policies", "storedpayout"),
        ),
    ),
    (
        say("Books"),
        (
            (say("Import payments"), "office:import_payments", "policies.add_inboxevent"),
            (say("Import a book"), "office:import_book", "policies.import_book"),
            (say("Approve many payouts"), "office:approve_many", "policies.approve_payout"),
            (say("Payment orders for the bank"), "office:orders", "policies.add_paymentorder"),
            (say("Month end"), "office:month_end", "policies.view_ledgerentry"),
            _listed(say("Valuations"), "reserves", "valuation"),
            (say("Reports"), "office:reports", "policies.view_ledgerentry"),
            _listed(say("Recent imports and reports"), "policies", "job"),
            _listed(say("Ledger"), "policies", "ledgerentry"),
            _listed(say("Exchange rates"), "policies", "exchangerate"),
            (say("House rules"), "office:house_rules", "policies.view_contract"),
        ),
    ),
    (
        say("Actuary"),
        (
            _listed(say("Life tables"), "pricing", "lifetable"),
            _listed(say("Assumption sets"), "pricing", "assumptionset"),
            _listed(say("Bonuses"), "policies", "bonusdeclaration"),
            (say("Projection"), "office:projection", "reserves.add_valuation"),
            (say("Calculator, 1996 method"), "office:calculator", "pricing.view_lifetable"),
        ),
    ),
    (
        say("Access"),
        (
            _listed(say("Staff"), "auth", "user"),
            _listed(say("Groups"), "auth", "group"),
            (say("Keys to the API"), "office:keys", "policies.add_apikey"),
            (say("The insurer's details"), "office:insurer", "policies.add_insureredition"),
            _listed(say("Audit trail"), "policies", "auditentry"),
        ),
    ),
)


def frame(request: HttpRequest) -> dict[str, object]:
    def menu() -> list[tuple[Message | None, list[tuple[Message, str]]]]:
        may = request.user.has_perm
        return [
            (title, [(label, reverse(name)) for label, name, needed in pages if may(needed)])
            for title, pages in _MENU
        ]

    return {
        "menu": menu,
        "outage": outage_banner,
        "moved_clock": settings.LIFEBOOK_TODAY,
        "book_ahead": cache(ahead_of_the_clock),
    }
