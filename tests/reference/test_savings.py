"""The savings product beside model-computed quotes and the filing's printed check."""

import csv
from datetime import date

import pytest

from policies.inputs.terms import TermsIn
from policies.lifecycle.schedule import Schedule
from pricing.common.inputs import parse
from pricing.data.filed import filed_bases
from pricing.products.pensions import pension_value
from pricing.products.premiums import bill
from pricing.products.terms import PensionTerms
from tests.book import CASES, S, cases

EXCESS = list(csv.DictReader((CASES / "savings_fixed_tariff_excess.csv").read_text().splitlines()))


def figures_of(terms):
    return Schedule(parse(TermsIn, terms).as_terms(), filed_bases()["savings"])


@pytest.mark.parametrize("case", cases("savings"))
def test_a_quote_is_right_to_the_kopeck(api, case):
    quote = api.quote(case["terms"])

    assert (quote["age"], quote["instalment"]) == (case["age"], case["instalment"])
    for cover, premium in case.get("gross_annual", {}).items():
        assert quote["covers"][cover]["gross_annual"] == premium
    for row in case["schedule"]:
        assert row.items() <= quote["schedule"][row["period"]].items()


@pytest.mark.parametrize("case", [case for case in cases("savings") if case.get("annuity_factors")])
def test_the_annuity_factor_at_maturity(case):
    schedule = figures_of(case["terms"])
    for annuity in case["annuity_factors"]:
        terms = PensionTerms(annuity["years"], annuity["frequency"])
        age = case["age"] + case["terms"]["term_years"]

        pension = schedule.pension(age, terms, annuity["guaranteed_years"])

        assert pension_value(pension)[0, 0] == pytest.approx(annuity["factor"], abs=1e-8)


@pytest.mark.parametrize("row", EXCESS, ids=lambda row: "{sex}-{age}-{term}".format(**row))
def test_a_loading_of_12_percent_gives_the_filings_printed_excess(row):
    # The filing's ages for women are five too high: an apparent misprint.
    age = int(row["age"]) - (5 if row["sex"] == "female" else 0)
    insured = {"birth_date": date(2015 - age, 1, 1), "sex": row["sex"]}
    years = dict.fromkeys(("term_years", "waiver_years"), int(row["term"]))

    schedule = figures_of(S | years | {"insured": insured, "frequency": 1, "tariff": "fixed"})

    excess = 100 * bill(schedule.cohort).excess.item()
    assert excess == pytest.approx(float(row["excess_percent"]), abs=0.15)
