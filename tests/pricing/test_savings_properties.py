"""What holds for any savings contract that can be priced."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.data.filed import filed_bases, filed_table
from pricing.products.premiums import bill, cohorts, instalments
from pricing.products.savings import SAVINGS
from pricing.products.terms import Insured, Terms
from reserves.actuarial.curves import UnitCurves
from reserves.actuarial.schedules import paid_up_sums, reserves, surrender_values
from reserves.actuarial.values import ValuedContracts

SCHEDULE = (reserves, surrender_values, paid_up_sums)

BASIS = filed_bases()["savings"]
SUMS = st.integers(10_000_00, 10**12)


@st.composite
def contracts(draw, plan=None):
    n, k, m, w, sex, currency = plan or draw(plans())
    born = date(2020 - draw(st.integers(0, 100 - n)), 1, 1)
    optional = dict.fromkeys(SAVINGS.covers[1:], SUMS)
    covers = draw(st.fixed_dictionaries({"survival": SUMS}, optional=optional))
    return Terms(
        "savings", currency, date(2020, 3, 31), Insured(born, sex), m, covers, n, k, waiver_years=w
    )


@st.composite
def plans(draw):
    n = draw(st.integers(1, 30))
    k = draw(st.integers(1, n))
    choices = ([1, 2, 4, 12], range(k + 1), ["male", "female"], SAVINGS.currencies)
    return n, k, *(draw(st.sampled_from(values)) for values in choices)


def cohort_of(*terms):
    ((_, cohort),) = cohorts(SAVINGS, BASIS, terms)
    return cohort


@given(contracts())
def test_net_premiums_are_worth_as_much_as_the_benefits(terms):
    """Both sides are summed term by term here, straight from the table."""
    lx = filed_table("savings_mortality").of(terms.insured.sex).lx[terms.age :]
    n, m, i = (
        terms.term_years,
        terms.frequency,
        BASIS.values[f"interest.{terms.currency}.{terms.term_years}"],
    )
    v = 1 / (1 + i)

    def on_death(chance):
        return i / np.log(1 + i) * sum(v ** (t + 1) * lx[t] * chance(t) for t in range(n))

    unit = {
        "survival": v**n * lx[n],
        "death": on_death(lambda t: 1 - lx[t + 1] / lx[t]),
        "accident_death": on_death(lambda _: 0.0012),
        "traffic_death": on_death(lambda _: 0.0006),
    }
    benefits = sum(cents * unit[cover] for cover, cents in terms.covers.items())
    paying = sum(
        v ** (t + r / m) * lx[t] * (lx[t + 1] / lx[t]) ** (r / m) / m
        for t in range(terms.premium_years)
        for r in range(m)
    )

    cohort = cohort_of(terms)
    gross, curves = bill(cohort).yearly[0, :-1].sum(), UnitCurves(cohort.rates)

    assert 0.88 * gross * paying == pytest.approx(benefits, rel=1e-10)
    for curve in (curves.benefits(), curves.premiums_before):
        assert cohort.sums[0] @ curve[0, :, 0] == pytest.approx(benefits / lx[0], rel=1e-10)


@given(contracts())
def test_the_reserve_starts_from_the_first_instalment_and_reaches_the_sum_at_maturity(terms):
    holdings = ValuedContracts(cohort_of(terms))
    first_instalment = bill(holdings.cohort).yearly[0, 0, 0] / terms.frequency

    assert holdings.reserve()[0, 0] == pytest.approx(first_instalment, abs=0.01)
    assert holdings.reserve()[0, -1] == pytest.approx(terms.covers["survival"], abs=0.01)


@given(contracts())
def test_no_value_is_negative_and_a_surrender_never_pays_more_than_the_reserve(terms):
    reserve, surrender_value, paid_up_sum = (column(cohort_of(terms)) for column in SCHEDULE)

    assert min(column(cohort_of(terms)).min() for column in (*SCHEDULE, instalments)) >= 0
    assert (surrender_value <= reserve).all()
    assert (paid_up_sum <= terms.covers["survival"]).all()


@given(plans().flatmap(lambda plan: st.lists(contracts(plan), min_size=2, max_size=6)))
def test_a_batch_equals_its_contracts_one_by_one(batch):
    for column in (*SCHEDULE, instalments):
        together = column(cohort_of(*batch))

        assert together.tolist() == [column(cohort_of(terms))[0].tolist() for terms in batch]
