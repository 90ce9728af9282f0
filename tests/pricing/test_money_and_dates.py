from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from policies.lifecycle.calendar import due_dates
from pricing.actuarial.dates import age_on
from pricing.actuarial.rounding import column_totals, round_cents, round_exact, split
from pricing.money import rows_as_text, to_text


@pytest.mark.parametrize(
    ("computed", "cents"), [(0.5, 1), (1.5, 2), (2.5, 3), (2.4999, 2), (1.005 * 100, 101), (0, 0)]
)
def test_half_a_kopeck_rounds_up_even_where_binary_falls_just_short(computed, cents):
    assert round_cents(computed) == cents


@given(st.integers(1, 10**11), st.sampled_from(["0.51", "0.256", "0.086", "0.0038", "0.0005"]))
def test_a_filed_rate_rounds_as_it_does_on_paper(cents, rate):
    assert round_cents(cents * float(rate)) == round_exact(cents * Fraction(rate))


@given(st.integers(0, 10**14), st.lists(st.integers(1, 100).map(Fraction), min_size=1, max_size=9))
def test_a_split_loses_no_kopeck(cents, shares):
    parts = split(cents, shares)

    assert sum(parts) == cents
    assert parts[1:] == [cents * share // sum(shares) for share in shares[1:]]


def test_money_is_written_with_two_decimals():
    assert [to_text(c) for c in (0, -5, 10**14 - 1)] == ["0.00", "-0.05", "999999999999.99"]


@example(date(2015, 1, 31), 12)
@given(st.dates(date(1900, 1, 1), date(2200, 12, 31)), st.sampled_from([1, 2, 4, 12]))
def test_due_dates_never_drift(start, m):
    dates = due_dates(start, after_months=0, a_year=m, count=5 * m)

    months = [12 * (day.year - start.year) + day.month - start.month for day in dates]
    assert months == list(range(0, 60, 12 // m))
    for day in dates:
        ends_a_short_month = day.day < start.day and (day + timedelta(days=1)).day == 1
        assert day.day == start.day or ends_a_short_month


def test_someone_born_on_29_february_ages_on_the_28th():
    born = date(1980, 2, 29)

    assert [age_on(date(2015, 2, day), born) for day in (27, 28)] == [34, 35]
    assert [age_on(date(2016, 2, day), born) for day in (28, 29)] == [35, 36]


@pytest.mark.parametrize("largest", [0, 99, 100, 10**6, 10**10, 2**63 - 1])
def test_a_table_of_amounts_is_written_and_totalled_as_each_amount_would_be(largest):
    rng = np.random.default_rng(largest)
    cents = rng.integers(-largest, largest, (200, 3), endpoint=True) >> rng.integers(
        0, 40, (200, 1)
    )
    cents[:2] = [[0, largest, -largest], [largest // 10**4 * 10**4, largest, -largest]]
    rows = cents.tolist()

    assert rows_as_text(cents) == [",".join(map(to_text, row)) for row in rows]
    assert column_totals(cents) == [*map(sum, zip(*rows, strict=True))]
    assert rows_as_text(cents[:0]) == []
