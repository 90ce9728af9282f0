from decimal import Decimal

import pytest

from policies.models import InboxEvent, Person
from tests.book import S, faults, terms_of


def aged(years):
    return {"insured": S["insured"] | {"birth_date": f"{2015 - years}-01-01"}}


def test_a_quote_needs_no_name_and_stores_nothing(api):
    quote = api.quote(S | {"insured": {"birth_date": "1979-06-15", "sex": "male"}})

    assert (quote["instalment"], quote["interest_rate"]) == ("8166.32", 0.0413)
    assert sum(Decimal(cover["instalment"]) for cover in quote["covers"].values()) == Decimal(
        "8166.32"
    )
    assert not InboxEvent.objects.exists()
    assert not Person.objects.exists()


def test_a_quote_says_that_the_loading_is_assumed(api):
    assumed = api.quote(S)["assumed"]

    assert "loading" in assumed
    assert "mortality" not in assumed


def test_a_fixed_tariff_is_split_over_the_covers_and_shows_its_excess(api):
    quote = api.quote(S | {"tariff": "fixed"})

    assert sum(Decimal(cover["instalment"]) for cover in quote["covers"].values()) == Decimal(
        "8333.33"
    )
    assert quote["excess"] == pytest.approx(1 - 8166.32 / 8333.33, abs=1e-5)


def test_a_risk_factor_changes_the_bill_and_no_guaranteed_value(api):
    standard, loaded = api.quote(S), api.quote(S | {"risk_factors": {"death": 2}})

    assert loaded["covers"]["death"]["gross_annual"] == "11087.00"
    assert loaded["schedule"][60]["surrender_value"] == standard["schedule"][60]["surrender_value"]


def test_a_target_instalment_buys_the_largest_sums_that_it_can(api):
    quote = api.quote(S | {"target_instalment": "5000"})
    a_kopeck_more = str(Decimal(quote["covers"]["survival"]["sum"]) + Decimal("0.01"))

    assert quote["instalment"] == "5000.00"
    assert (
        api.quote(S | {"covers": dict.fromkeys(S["covers"], a_kopeck_more)})["instalment"]
        == "5000.01"
    )


def test_a_holder_is_warned_of_a_contract_that_is_worth_nothing_at_its_last_instalment(api):
    quote = api.quote(S | {"covers": {"survival": "1000", "death": "100000000"}})

    assert quote["warnings"] == ["The surrender value is still zero at the last instalment."]


@pytest.mark.parametrize(
    ("changes", "field", "code"),
    [
        ({"term_years": 31}, "term_years", "out_of_range"),
        ({"term_years": 0}, "term_years", "out_of_range"),
        ({"term_years": True}, "term_years", "invalid"),
        ({"term_years": None}, "term_years", "required"),
        ({"premium_years": 11}, "premium_years", "out_of_range"),
        ({"premium_years": 5}, "waiver_years", "out_of_range"),
        ({"frequency": 3}, "frequency", "invalid_choice"),
        ({"frequency": True}, "frequency", "invalid"),
        ({"currency": "GBP"}, "currency", "invalid_choice"),
        ({"product": "motor"}, "product", "invalid_choice"),
        ({"assumption_set": "other"}, "assumption_set", "invalid_choice"),
        ({"start_date": "2015-02-30"}, "start_date", "invalid"),
        ({"start_date": "1899-12-31"}, "start_date", "out_of_range"),
        (aged(91), "insured.birth_date", "out_of_range"),
        (aged(-1), "insured.birth_date", "out_of_range"),
        ({"covers": {"death": "1000"}}, "covers.survival", "required"),
        ({"covers": {"survival": "1000", "fire": "1"}}, "covers.fire", "invalid_choice"),
        ({"covers": {"survival": "0"}}, "covers.survival", "out_of_range"),
        ({"covers": {"survival": 10**12}}, "covers.survival", "out_of_range"),
        ({"covers": {"survival": "10.001"}}, "covers.survival", "too_precise"),
        ({"covers": {"survival": "NaN"}}, "covers.survival", "invalid"),
        ({"covers": {"survival": "0.01"}}, "covers", "invalid"),
        ({"risk_factors": {"death": 11}}, "risk_factors.death", "out_of_range"),
        ({"risk_factors": {"survival": 2}}, "risk_factors.survival", "not_offered"),
        ({"renewable": True}, "renewable", "not_offered"),
        ({"tariff": "fixed", "covers": {"survival": "1000"}}, "covers", "invalid"),
        ({"tariff": "fixed", "term_years": 4, "waiver_years": 0}, "term_years", "out_of_range"),
        ({"tariff": "fixed", **aged(70)}, "tariff", "below_net_premium"),
        ({"beneficiaries": [{"name": "A", "share": 60}]}, "beneficiaries", "invalid"),
        ({"colour": "red"}, "colour", "unknown_field"),
        ({"insured": S["insured"] | {"age": 35}}, "insured.age", "unknown_field"),
        ({"insured": S["insured"] | {"name": "A\0B"}}, "insured.name", "invalid"),
    ],
)
@pytest.mark.parametrize("route", ["quotes/", "contracts/"])
def test_impossible_terms_are_refused_by_field_and_nothing_is_stored(
    api, route, changes, field, code
):
    response = api.post(route, S | changes)

    assert (response.status_code, faults(response)) == (400, [(field, code)])
    assert not InboxEvent.objects.exists()


def test_a_quote_warns_when_a_risk_factor_takes_the_instalments_past_the_sum_at_maturity(api):
    def warned(terms):
        return [text for text in api.quote(terms)["warnings"] if "at maturity" in text]

    rated = S | {"risk_factors": {"death": 3}}
    total = 120 * Decimal(api.quote(rated)["instalment"])

    assert warned(rated) == [
        f"The instalments come to {total:,}, which is more than the 1,000,000.00 paid at "
        "maturity. Without the risk factors they would come to 979,958.40."
    ]
    assert warned(S) == warned(S | {"risk_factors": {"death": 1.05}}) == []
    assert warned(S | aged(55)) == warned(S | aged(55) | {"risk_factors": {"death": 0.9}}) == []
    assert warned(terms_of("term", term_years=10, risk_factors={"main": 3})) == []
