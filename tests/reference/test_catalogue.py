"""The other products beside model-computed quotes and the cancer filing's printed rates."""

import csv

import pytest

from pricing.actuarial.method_1 import gross_rate
from tests.book import CASES, cases, terms_of

CANCER = list(csv.DictReader((CASES / "cancer_tariffs.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", cases("catalogue"), ids=lambda case: case["terms"]["product"])
def test_a_first_instalment_is_right_to_the_kopeck(api, case):
    assert api.quote(case["terms"])["instalment"] == case["instalment"]


@pytest.mark.parametrize("row", CANCER, ids=lambda row: "{age_from}-{stage}".format(**row))
def test_method_1_gives_the_filed_cancer_rate(api, row):
    filed, born = float(row["gross_per_mille"]), f"{2015 - int(row['age_to'])}-01-01"
    covers = {f"stage_{row['stage']}": "1000000000"}
    terms = terms_of(
        "cancer", term_years=1, covers=covers, insured={"birth_date": born, "sex": "female"}
    )

    assert 1000 * gross_rate(float(row["q"]), 10_000, 0.95, 0.95) == pytest.approx(filed, abs=1e-6)
    assert float(api.quote(terms)["instalment"]) / 10**6 == pytest.approx(filed, abs=1e-6)


@pytest.mark.parametrize(
    ("product", "printed"), [("disability", "3800.00"), ("work_accident_death", "500.00")]
)
def test_method_1_gives_the_programmes_printed_rate(api, product, printed):
    assert api.quote(terms_of(product, term_years=3))["instalment"] == printed
