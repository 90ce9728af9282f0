"""“Why is it so little?” is answered in lines that add up to what a surrender pays."""

from datetime import date
from decimal import Decimal
from random import Random

import pytest

from policies.lifecycle.stored_figures import surrender_amount
from policies.queries.contracts.breakdown import surrender_lines
from policies.samples.terms import random_terms
from pricing.products.catalogue import on_sale
from tests.book import Contract, terms_of
from tests.contracts.stories.test_change_properties import Life

pytestmark = pytest.mark.any_database

_TAKEN_OFF = (
    "charges",
    "claimed",
    "withdrawn",
    "held_back_earlier",
    "held_back",
    "arrears",
    "loan",
)


def explained(contract, day):
    figures = contract.read("explain/", date=day)["figures"]
    return next(figure for figure in figures if figure["name"] == "surrender_amount")


def lines_of(contract, day):
    """They add up to what `surrender-value/` answers, and each has the sign of its words."""
    lines = {line["name"]: Decimal(line["amount"]) for line in explained(contract, day)["lines"]}
    assert sum(lines.values()) == Decimal(contract.read("surrender-value/", date=day)["amount"])
    assert all((a < 0) == (name in _TAKEN_OFF) for name, a in lines.items() if name != "cover")
    return lines


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("product", [product.name for product in on_sale()])
def test_the_lines_of_any_product_add_up_while_it_pays_and_after_it_stops(api, product, seed):
    random = Random(f"{product} {seed}")
    contract = Contract.issue(api, random_terms(random, product, date(2015, 1, 31)))
    billed = [row for row in contract.read("schedule/")["schedule"] if row["instalment"] != "0.00"]
    contract.pay(max(1, min(len(billed), 3 * contract.now.frequency)))

    for day in ("2015-01-31", "2016-07-01", "2018-02-10", "2019-12-31"):
        lines, figure = lines_of(contract, day), explained(contract, day)
        assert "paid_in" in lines or not figure["words"].startswith("A surrender pays")


@pytest.mark.parametrize("seed", range(8))
def test_the_lines_add_up_after_any_mix_of_changes(seed):
    life, paid = Life(seed), 0
    for place, (day, instalment) in enumerate(life.live(12 * life.n)):
        paid += instalment
        if place % life.plain.curves.m == 0:
            state = life.on(day)
            lines = {name: cents for name, _, cents in surrender_lines(state)}
            assert sum(lines.values()) == surrender_amount(state, state.values().surrender_value)
            assert lines["paid_in"] == paid
            assert all(lines.get(name, 0) <= 0 for name in _TAKEN_OFF)


def test_a_deferral_that_covers_no_risk_costs_nothing_for_cover(api):
    pension = {"years": 10, "frequency": 1, "deferral_months": 120}
    contract = Contract.issue(api, terms_of("annuity", premium_years=10, pension=pension))
    contract.pay(6)

    lines = lines_of(contract, "2020-06-01")

    assert abs(lines.get("cover", 0)) <= Decimal("0.05")
    assert lines["interest"] > 0


def test_the_charges_are_the_loading_and_a_death_cover_costs_about_its_net_premium(api):
    covers = {"survival": "1000000", "accident_death": "1000000"}
    risky = Contract.issue(api, covers=covers, waiver_years=0)
    plain = Contract.issue(api, number="P", covers={"survival": "1000000"}, waiver_years=0)
    risky.pay(60), plain.pay(60)

    more, less = (lines_of(each, "2020-01-15") for each in (risky, plain))

    for_the_cover = more["paid_in"] - less["paid_in"]
    assert float(less["charges"]) == pytest.approx(-0.12 * 59 / 60 * float(less["paid_in"]), abs=1)
    assert float(less["cover"] - more["cover"]) == pytest.approx(0.88 * float(for_the_cover), abs=1)
    assert less["cover"] > 0


def test_arrears_are_counted_and_then_taken_off(contract):
    contract.pay(60)

    lines = lines_of(contract, "2020-02-10")

    assert lines["paid_in"] == 60 * Decimal("8166.32")
    assert lines["unpaid"] == -lines["arrears"] == Decimal("8166.32")


def test_a_conversion_shows_what_it_held_back_and_not_a_dearer_cover(contract):
    contract.pay(60)

    before, after = lines_of(contract, "2020-02-10"), lines_of(contract, "2020-03-20")

    assert contract.on("2020-03-20").status == "paid_up"
    assert float(after["held_back_earlier"]) == pytest.approx(float(before["held_back"]), rel=0.02)


def test_waived_instalments_are_not_said_to_be_the_holders(contract):
    contract.pay(50)
    contract.report("disability_waiver", "2019-03-10", group=2)

    lines = lines_of(contract, "2020-01-15")

    assert (lines["paid_in"], lines["waived"]) == (50 * Decimal("8166.32"), 10 * Decimal("8166.32"))


def test_a_partial_surrender_and_a_loan_have_their_own_lines(contract):
    contract.pay(72)
    cover = lines_of(contract, "2020-01-05")["cover"]
    contract.report("partial_surrender", "2020-01-05", amount="100000")
    contract.report("loan_taken", "2020-01-05", amount="5000", rate="0.1")

    lines = lines_of(contract, "2020-01-05")

    assert (lines["withdrawn"], lines["loan"]) == (-100000, -5000)
    assert float(lines["cover"]) == pytest.approx(float(cover), abs=250)


def test_a_claim_that_paid_half_the_sum_is_not_called_the_cost_of_cover(api):
    contract = Contract.issue(api, terms_of("accelerated_endowment", term_years=10))
    contract.pay()
    cover = lines_of(contract, "2018-06-01")["cover"]
    contract.report("claim", "2018-06-01", cover="critical_illness")

    lines = lines_of(contract, "2018-06-01")

    assert (lines["cover"], lines["claimed"] < 0) == (cover, True)


def test_a_contract_taken_over_counts_what_the_old_system_collected(api):
    contract = Contract.issue(api, opening={"paid_to": "2020-01-31", "bonus": "700"})

    lines = lines_of(contract, "2020-01-15")

    assert (lines["paid_in"], lines["bonus"]) == (60 * Decimal("8166.32"), 700)


def test_a_product_with_no_value_says_why(api):
    contract = Contract.issue(api, terms_of("term", term_years=5))
    contract.pay(2)

    assert "saves nothing up" in explained(contract, "2016-01-01")["words"]


def test_a_discounted_contract_has_a_cost_of_cover_and_no_gain(api):
    terms = terms_of("endowment", term_years=10, risk_factors={"main": 0.5})
    (contract := Contract.issue(api, terms)).pay(4)

    assert lines_of(contract, "2018-06-01")["cover"] < 0
