"""What the textbook says must hold, over random terms of every product."""

from dataclasses import replace
from datetime import date
from random import Random

import numpy as np
import pytest

from policies.inputs.terms import TermsIn
from policies.lifecycle.sale import priced_for_sale
from policies.queries.contracts.quotes import quote_of
from policies.samples.terms import random_terms
from pricing.actuarial.method_1996 import Benefit, Calculator
from pricing.common.inputs import parse
from pricing.data.filed import SOURCES, filed_bases, filed_table
from pricing.products.catalogue import on_sale, product_named
from pricing.products.premiums import bill, cohorts
from pricing.refusals import Refusal
from reserves.actuarial.values import ValuedContracts
from tests.pricing.plain_sums import PlainSums

PRODUCTS = [product.name for product in on_sale()]
RUSSIA = filed_table("russia_1987")


def priced(terms, **values):
    basis = filed_bases()[product_named(terms["product"]).assumption_set]
    basis = replace(basis, values={**basis.values, **values})
    return priced_for_sale(parse(TermsIn, terms).as_terms(), basis)


def drawn(product, count=20, **changes):
    return [
        random_terms(Random(seed), product, date(2020, 1, 31)) | changes for seed in range(count)
    ]


@pytest.mark.parametrize("table", SOURCES)
@pytest.mark.parametrize("i", [0, 0.03, 0.2])
def test_an_endowment_is_one_less_d_times_its_annuity(table, i):
    survivors, rng = filed_table(table).of("female"), Random(1)
    calculator = Calculator(survivors, i)
    for _ in range(30):
        age, term = rng.randint(0, survivors.last_age), rng.randint(1, 120)
        annuity = calculator.value(age, Benefit("annuity_due", term))

        assert calculator.value(age, Benefit("endowment", term)) == pytest.approx(
            1 - i / (1 + i) * annuity
        )


@pytest.mark.parametrize("name", PRODUCTS)
def test_the_reserve_is_zero_at_issue(name):
    """What is billed, less its loading, is worth what the product says that it pays."""
    product = product_named(name)
    basis = filed_bases()[product.assumption_set]
    for given in drawn(name, frequency=1, risk_factors={}):
        terms = parse(TermsIn, given).as_terms()
        ((_, cohort),) = cohorts(product, basis, [terms])
        sums = PlainSums(product, basis, terms, cohort.rates.plan)
        for cover, cents in terms.covers.items():
            billed = bill(cohort).yearly[0, product.covers.index(cover)] / cents
            premiums, benefits = sums.premiums(cover, billed), sums.benefits(cover, billed[0])
            curves = cohort.rates.tariff.covers[cover]
            # A premium that is renewed each year leaves both curves at zero.
            at_issue = 0 if len(billed) > 1 else benefits

            assert premiums == pytest.approx(benefits, rel=1e-9)
            assert [curves.benefits[0, 0], curves.premiums[0, 0]] == pytest.approx([at_issue] * 2)


@pytest.mark.parametrize(
    "product",
    ["endowment", "whole_life", "term", "joint_whole_life", "death_cover", "pure_endowment_refund"],
)
def test_last_years_reserve_and_premium_pay_for_the_year_and_the_next_reserve(product):
    for terms in drawn(product, frequency=1):
        schedule = priced(terms)
        plan, main = schedule.plan, schedule.cohort.rates.tariff.covers["main"]
        year, reserve = np.arange(plan.n), (main.benefits - main.premiums)[0]
        q = RUSSIA.of(plan.sex).q(np.array([schedule.terms.age]), plan.n)[0]
        on_death = {
            "death_cover": 0.05 / np.log(1.05),
            "pure_endowment_refund": main.gross[0, 0] * np.minimum(year + 1, plan.k),
        }.get(product, 1)

        saved = (reserve[:-1] + main.net[0] * (year < plan.k)) * 1.05

        assert saved == pytest.approx(q * on_death + (1 - q) * reserve[1:])


@pytest.mark.parametrize("product", ["endowment", "whole_life", "accelerated_endowment"])
def test_at_no_interest_a_sum_that_is_certain_to_be_paid_costs_itself(product):
    for terms in drawn(product, frequency=1, premium_years=1):
        assert priced(terms, interest=0).cohort.rates.tariff.covers["main"].net[
            0, 0
        ] == pytest.approx(1)


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize("interest", [0, 0.05])
def test_any_age_gets_sound_figures_or_a_refusal(product, interest):
    quoted = 0
    for terms in drawn(product, 4):
        for age in (-1, 0, 18, 45, 85, 98, 99, 100, 101, 130):
            terms["insured"]["birth_date"] = f"{2020 - max(age, -1) if age < 120 else 1900}-01-01"
            try:
                quote = quote_of(priced(terms, interest=interest))
            except Refusal:
                continue
            quoted += 1
            assert quote.instalment > 0
            for row in quote.schedule:
                assert 0 <= row.surrender_value <= row.reserve < 10**14
                assert min(row.instalment, row.paid_up_sum or 0) >= 0
    assert quoted


@pytest.mark.parametrize("paying", [True, False], ids=["paying", "paid up"])
@pytest.mark.parametrize("name", PRODUCTS)
def test_one_periods_values_are_those_of_the_whole_schedule(name, paying):
    for given in drawn(name, count=5):
        cohort = priced(given).cohort
        whole = ValuedContracts(cohort, paying=paying, refundable=10**6)
        table = np.stack([whole.reserve()[0], whole.surrender_value()[0]], axis=1)
        for period in range(0, cohort.rates.plan.periods, 5):
            one = replace(whole, periods=np.array([period]))

            assert one.period_figures()[:2] == pytest.approx(table[period].tolist(), abs=1e-4)
