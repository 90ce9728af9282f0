"""The 1996 method beside its own worked examples, and beside a textbook's table."""

import csv
from math import exp, log

import pytest

from pricing.actuarial.interest import CONTINUOUS, Interest
from pricing.actuarial.method_1996 import Benefit, Calculator
from pricing.actuarial.tables import Survivors
from pricing.data.filed import filed_table
from tests.book import CASES, cases, faults

TABLE = filed_table("method_1996").of("male")
ASKED = {"table": "method_1996", "interest": 0.05, "age": 35, "function": "annuity_due"}


@pytest.mark.parametrize("case", cases("method_1996_examples"), ids=lambda case: case["example"])
def test_a_worked_example_comes_out_as_printed(api, case):
    value = api.post("rates/", case["request"]).json()[case["field"]]

    assert value == pytest.approx(case["unrounded"], abs=1e-8)
    assert value == pytest.approx(
        float(case["printed"]), abs=max(0.0005, 10 ** -len(case["printed"].split(".")[1]))
    )


def test_the_commutation_columns_are_the_printed_ones():
    columns = Calculator(TABLE, 0.05).commutation()
    for row in csv.DictReader((CASES / "method_1996_commutation.csv").read_text().splitlines()):
        age = int(row["age"])
        for name, within in (("D", 1), ("N", 3), ("M", 2)):
            assert getattr(columns, name)[age] == pytest.approx(float(row[f"{name}x"]), abs=within)
        if age <= 80:
            assert columns.R[age] == pytest.approx(float(row["Rx"]), rel=0.01)


def test_the_standard_ultimate_life_table_gives_the_textbooks_values():
    """Dickson, Hardy and Waters: Makeham's law with A = 0.00022, B = 2.7e-6 and c = 1.124."""
    lx = [exp(-0.00022 * x - 2.7e-6 * (1.124**x - 1) / log(1.124)) for x in range(20, 131)]
    calculator = Calculator(Survivors(lx, first_age=20), 0.05)

    assert calculator.value(40, Benefit("annuity_due")) == pytest.approx(18.4578, abs=5e-5)
    assert calculator.value(65, Benefit("annuity_due")) == pytest.approx(13.5498, abs=5e-5)
    assert calculator.value(65, Benefit("insurance")) == pytest.approx(0.35477, abs=5e-6)


@pytest.mark.parametrize("i", [0, 1e-12, 0.05])
@pytest.mark.parametrize("function", ["annuity_due", "annuity_immediate"])
@pytest.mark.parametrize("term", [None, 10])
@pytest.mark.parametrize("deferral", [0, 15])
@pytest.mark.parametrize("m", [1, 12])
def test_each_of_the_16_annuities_is_the_sum_of_its_payments(i, function, term, deferral, m):
    lx = [*TABLE.lx, 0, 0]
    years, late = term or len(TABLE.lx) - 50 - deferral, function == "annuity_immediate"
    expected = 0
    for payment in range(late, years * m + late):
        age, part = divmod((50 + deferral) * m + payment, m)
        alive = lx[age] + part / m * (lx[age + 1] - lx[age])
        expected += alive / lx[50] / m / (1 + i) ** (deferral + payment / m)

    assert Calculator(TABLE, i).value(50, Benefit(function, term, deferral, m)) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("m", [1, 4, CONTINUOUS])
def test_each_ratio_tends_to_its_limit_at_no_interest(m):
    for ratio in (Interest.alpha, Interest.beta, Interest.paid_sooner, Interest.rising_in_year):
        assert ratio(Interest(0), m) == pytest.approx(ratio(Interest(1e-6), m), abs=1e-5)


def test_a_fractional_age_lies_between_its_whole_ages(api):
    asked = ASKED | {"function": "insurance", "premium": {"years": 10}}
    low, between, high = (
        api.post("rates/", asked | {"age": age}).json() for age in (35, 35.25, 36)
    )

    for field in ("value", "net_premium"):
        assert between[field] == pytest.approx(0.75 * low[field] + 0.25 * high[field])


def test_whoever_reaches_the_last_age_dies_within_that_year():
    assert Calculator(TABLE, 0.05).value(TABLE.last_age, Benefit("insurance")) == pytest.approx(
        1 / 1.05
    )


@pytest.mark.parametrize(
    ("function", "value"),
    [("D", 100_000), ("d", 0.05 / 1.05), ("annuity_certain_immediate", 1 / 1.05)],
)
def test_the_route_gives_the_auxiliary_functions_too(api, function, value):
    answer = api.post("rates/", ASKED | {"function": function, "age": 0, "term": 1}).json()

    assert answer == {"value": pytest.approx(value)}


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"age": 130}, "age"),
        ({"interest": -0.01}, "interest"),
        ({"table": "none"}, "table"),
        ({"table": "russia_1987"}, "sex"),
        ({"term": 0}, "term"),
        ({"frequency": 0}, "frequency"),
        ({"function": "endowment"}, "term"),
        ({"premium": {"years": 0}}, "premium.years"),
        ({"premium": {"refund": "with_interest"}}, "premium.refund"),
        ({"deferral": 9, "premium": {"years": 5, "refund": "with_interest"}}, "premium.years"),
        ({"deferral": 90, "premium": {"years": 1, "refund": "with_interest"}}, "premium"),
        ({"deferral": 90, "interest": 0, "premium": {"refund": "without_interest"}}, "premium"),
    ],
)
def test_an_impossible_request_is_refused_by_its_field(api, changes, field):
    assert [name for name, _ in faults(api.post("rates/", ASKED | changes))] == [field]
