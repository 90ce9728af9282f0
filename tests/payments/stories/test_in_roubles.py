"""What a contract in dollars comes to in roubles."""

from datetime import date
from decimal import Decimal

import pytest
from django.utils import timezone

from policies.services.staff.rates import store_rates
from tests.book import Contract, payment


def import_rate(day, roubles):
    store_rates({(date.fromisoformat(day), "USD"): Decimal(roubles)}, None, replace=True)


@pytest.fixture
def dollars(api):
    contract = Contract.issue(api, currency="USD")
    contract.pay(37)
    return contract


def value(api, **query):
    return api.read("contracts/S/surrender-value/", date="2018-02-10", **query)


def test_a_surrender_value_is_given_in_roubles_at_the_latest_rate_up_to_today(api, dollars):
    assert (value(api)["currency"], value(api)["in_roubles"]) == ("USD", None)

    for day, rate in (("2026-06-11", "79"), ("2026-06-12", "80"), ("2026-06-16", "81")):
        import_rate(day, rate)

    assert value(api)["amount"] == "190529.56"
    assert value(api)["in_roubles"] == {
        "amount": "15242364.80",
        "rate": "80",
        "rate_date": "2026-06-12",
    }


def test_no_later_import_changes_an_answer_as_it_was_known(api, dollars):
    moments = [timezone.now().isoformat()]
    for day, rate in (("06-10", "79"), ("06-10", "80"), ("06-10", "81"), ("06-11", "82")):
        import_rate(f"2026-{day}", rate)
        moments.append(timezone.now().isoformat())

    none, *known = (value(api, known_at=moment)["in_roubles"] for moment in moments)

    assert none is None
    assert [each["rate"] for each in known] == ["79", "80", "81", "82"]


def test_dues_are_given_in_roubles_only_for_another_currency(api, set_today):
    set_today("2015-02-02")
    Contract.issue(api, currency="USD")
    Contract.issue(api, number="T")
    import_rate("2015-01-31", "61.2345")
    assert Contract(api, "S").now.instalment == "9320.47"

    assert {row["currency"]: row["in_roubles"] for row in api.rows("dues/")} == {
        "USD": {"amount": "570734.32", "rate": "61.2345", "rate_date": "2015-01-31"},
        "RUB": None,
    }


def test_a_first_premium_before_the_start_needs_no_official_rate_to_compare(api):
    Contract.issue(api, currency="USD")

    paid = api.deliver(payment(day="2015-01-27", amount="653305.60", fx_rate="80"))

    assert paid.status == "applied"
