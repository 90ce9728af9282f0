"""The one figure that a clerk reads out, and the confirmation of what was shown."""

from datetime import date
from random import Random

import pytest

from policies.models import InboxEvent
from policies.samples.terms import random_terms
from pricing.products.catalogue import on_sale
from tests.book import Contract, terms_of
from tests.desk import text_of

pytestmark = pytest.mark.any_database

PAGE, PAYMENT = "/admin/policies/contract/S/change/", "/admin/contracts/S/enter/premium_paid/"


def test_a_renewed_term_asks_for_next_years_premium(api, desk, set_today):
    set_today("2026-12-20")
    insured = {"name": "Анна", "birth_date": "1980-03-10", "sex": "female"}
    terms = terms_of(
        "term", start_date="2025-12-30", insured=insured, term_years=10, renewable=True
    )
    Contract.issue(api, terms).pay()

    assert "To pay 3,225.03 next due on" in desk.read(PAGE)
    assert desk.open(PAYMENT).context["form"]["amount"].value() == "3,225.03"


@pytest.mark.parametrize("product", on_sale(), ids=lambda product: product.name)
def test_the_page_asks_for_what_billing_does(api, desk, product):
    contract = Contract.issue(api, random_terms(Random(2), product.name, date(2026, 6, 1)))
    contract.pay()
    contract.pay(dated="2026-06-10", amount="0.50")

    dues = api.rows("dues/", until=contract.now.next_due_date or "2027-06-01")

    asked = [
        cents.cents
        for label, cents, *_ in desk.open(PAGE).context["figures"]
        if str(label) == "To pay"
    ]
    assert asked == [round(100 * float(due["amount"])) for due in dues]


def test_what_a_stopped_contract_asks_for_reinstates_it(api, desk, set_today):
    set_today("2018-06-10")
    contract = Contract.issue(api)
    contract.pay(36)
    assert "To reinstate" in desk.read(PAGE)

    desk.confirm(PAYMENT)
    desk.confirm("/admin/contracts/S/enter/reinstatement/")

    assert (contract.now.status, contract.now.credit) == ("in_force", "0.00")


def test_a_conversion_is_not_offered_for_reinstatement_on_its_own_day(api, desk, set_today):
    set_today("2018-01-10")
    contract = Contract.issue(api)
    contract.pay(36)
    contract.report("conversion", "2018-01-10")

    assert "/enter/reinstatement/" not in desk.open(PAGE).content.decode()
    assert "a supervisor voids the conversion" in desk.read(PAGE)
    set_today("2018-01-11")
    assert "/enter/reinstatement/" in desk.open(PAGE).content.decode()


def test_a_surrender_is_shown_again_if_a_payment_bounced_since_its_preview(api, desk, set_today):
    set_today("2018-01-10")
    contract, address = Contract.issue(api), "/admin/contracts/S/enter/surrender/"
    contract.pay(36)
    typed = desk.filled(address, {})
    typed["shown"] = desk.client.post(address, typed | {"step": "preview"}).context["shown"]
    contract.reverse(contract.payments[-1], "2018-01-09")

    again = desk.client.post(address, typed | {"step": "confirm"})

    assert "This has changed since you saw it" in text_of(again)
    assert not InboxEvent.objects.filter(type="surrender").exists()
