"""What is on offer: descriptions, tariff tables, groups, stand-in tables and new products."""

import csv
from io import StringIO

import pytest
from django.core.management import call_command

from pricing.models import AssumptionSet
from pricing.refusals import Refusal
from pricing.services.assumptions import draft_from, edit_draft, publish
from tests.book import MILLION, Contract, faults, terms_of

pytestmark = pytest.mark.any_database

ENDOWMENT = terms_of("endowment", term_years=10)


def test_each_product_is_described_with_its_limits(api):
    products = {product["name"]: product for product in api.read("products/")["results"]}

    assert len(products) == 14
    assert products["cancer"]["entry_age"] == {"lowest": 18, "highest": 60}
    assert products["death_cover"]["risk_factor"] == {"lowest": 0.1, "highest": 95}
    assert products["term"]["assumption_sets"] == ["programmes-5", "programmes-3"]


def test_the_route_and_the_command_export_the_tariff_that_quotes_use(api):
    text = b"".join(api.get("products/death_cover/tariff/").streaming_content).decode()
    call_command("export_tariff", "death_cover", stdout=(printed := StringIO()))
    rates = {
        (r["sex"], r["age"], r["term_years"]): r["yearly_gross_rate"]
        for r in csv.DictReader(text.splitlines())
    }

    assert printed.getvalue().splitlines() == text.splitlines()
    assert {term for *_, term in rates} == {"1", "2", "3", "4", "5", "7", "10", "15", "20", ""}
    assert (
        f"{10**6 * float(rates['male', '35', '']):.2f}"
        == api.quote(terms_of("death_cover"))["instalment"]
    )


@pytest.mark.parametrize("product", ["term", "work_disability_pension"])
def test_a_group_gets_its_total_premium_over_its_total_sum(api, product):
    people = [
        {"birth_date": "1990-01-01", "sex": "female"},
        {"birth_date": "1960-01-01", "sex": "male"},
    ]
    sums = ["3000000", MILLION]
    alone = [
        float(
            api.quote(terms_of(product, term_years=1, insured=person, covers={"main": sum_}))[
                "instalment"
            ]
        )
        for person, sum_ in zip(people, sums, strict=True)
    ]
    members = [person | {"sum": sum_} for person, sum_ in zip(people, sums, strict=True)]
    group = {"product": product, "start_date": "2015-01-31", "people": members}

    assert api.post("group-quotes/", group).json()["rate"] == pytest.approx(
        sum(alone) / 4e6, abs=1e-8
    )
    members[1]["birth_date"] = "1901-01-01"
    assert faults(api.post("group-quotes/", group)) == [("people.1.birth_date", "out_of_range")]


@pytest.mark.parametrize(
    ("terms", "field", "allowed"),
    [
        (ENDOWMENT | {"risk_factors": {"main": 4.5}}, "risk_factors.main", "0.3 to 4"),
        (ENDOWMENT | {"covers": {"death": MILLION}}, "covers.death", "main"),
        (ENDOWMENT | {"currency": "USD"}, "currency", "RUB"),
        (ENDOWMENT | {"term_years": 0}, "term_years", "1 to 100"),
        (ENDOWMENT | {"assumption_set": "cancer"}, "assumption_set", "programmes-3"),
        (
            ENDOWMENT | {"insured": {"birth_date": "1905-01-01", "sex": "male"}},
            "insured.birth_date",
            "0 to",
        ),
        (ENDOWMENT | {"spread_months": 13}, "spread_months", "2 to 12"),
        (ENDOWMENT | {"spread_months": 6}, "spread_months", "single premium"),
        (ENDOWMENT | {"renewable": True}, "renewable", "no such term"),
        (terms_of("whole_life", term_years=10), "term_years", "no such term"),
        (terms_of("disability", term_years=5, premium_years=1), "premium_years", "5 to 5"),
        (
            terms_of("cancer", term_years=30, covers={"stage_1": MILLION}),
            "insured.birth_date",
            "18 to 31",
        ),
        (
            terms_of("annuity", frequency=12, pension={"frequency": 1}),
            "pension.deferral_months",
            "at least 12",
        ),
        (
            terms_of("annuity", pension={"frequency": 1, "deferral_months": 900}),
            "pension.deferral_months",
            "by the age",
        ),
        (terms_of("joint_whole_life", covers={"main": "1", "spouse": "1"}), "spouse", "required"),
    ],
)
def test_terms_that_are_not_offered_are_refused_with_what_is(api, terms, field, allowed):
    (error,) = api.post("quotes/", terms).json()["errors"]

    assert error["field"] == field
    assert allowed in error["message"]


def test_a_new_version_replaces_a_stand_in_table_for_new_contracts_only(api):
    old, contract = api.quote(ENDOWMENT), Contract.issue(api, ENDOWMENT)
    draft = draft_from(AssumptionSet.objects.get(name="programmes-5"))
    edit_draft(draft.pk, {}, {"mortality": "savings_mortality"}, as_filed=["mortality"])
    assert api.quote(ENDOWMENT) == old

    publish(draft.pk)
    new = api.quote(ENDOWMENT)

    assert ("mortality" in old["assumed"], "russia_1987 stands in" in old["warnings"][0]) == (
        True,
        True,
    )
    assert ("mortality" in new["assumed"], new["warnings"], new["assumption_version"]) == (
        False,
        [],
        2,
    )
    assert new["instalment"] != old["instalment"] == contract.now.instalment
    with pytest.raises(Refusal, match="never changes"):
        edit_draft(draft.pk, {"loading": 0.1}, {})


@pytest.mark.parametrize(
    "values", [{"loading": 1}, {"interest": -0.1}, {"confidence": 0.5}, {"typo": 1}]
)
def test_a_draft_refuses_a_value_that_would_give_no_premium(db, values):
    draft = draft_from(AssumptionSet.objects.get(name="programmes-5"))

    with pytest.raises(Refusal, match=next(iter(values))):
        edit_draft(draft.pk, values, {})
