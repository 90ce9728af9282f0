"""Every product from its issue to its end. The insured is a man of 35, and the sum a million."""

from decimal import Decimal

import pytest

from pricing.data.filed import filed_table
from tests.book import MILLION, Contract, differences, terms_of

pytestmark = pytest.mark.any_database

SPOUSE = {"name": "Test Spouse", "birth_date": "1982-03-01", "sex": "female"}


@pytest.fixture
def issue(api):
    yield lambda product, **terms: Contract.issue(api, terms_of(product, **terms))
    assert differences() == []


def paid_out(contract):
    return [(kind, amount) for kind, amount, _ in contract.payouts()]


def test_an_endowment_matures(issue):
    contract = issue("endowment", term_years=10)
    contract.pay(10)

    assert contract.on("2025-01-30").status == "in_force"
    assert (contract.now.status, paid_out(contract)) == ("matured", [("maturity", "1000000.00")])


def test_an_endowment_converts_at_the_net_single_premium_and_is_surrendered(issue, api):
    contract = issue("endowment", term_years=10)
    contract.pay(4)
    asked = {"table": "russia_1987", "sex": "male", "interest": 0.05, "function": "endowment"}
    at_issue, later = (
        api.post(
            "rates/", asked | {"age": 35 + t, "term": 10 - t, "premium": {"years": 10 - t}}
        ).json()
        for t in (0, 4)
    )
    paid_up_sum = 0.95 * 10**6 * (1 - at_issue["net_premium"] / later["net_premium"])

    state = contract.on("2019-06-01")
    contract.report("surrender", "2019-06-01")

    assert (state.status, state.sums) == ("paid_up", {"main": f"{paid_up_sum:.2f}"})
    assert float(paid_out(contract)[0][1]) == pytest.approx(
        0.95 * paid_up_sum * later["value"], abs=0.02
    )


def test_a_discounted_risk_scales_the_surrender_value_down(api):
    standard, discounted, loaded = (
        api.quote(terms_of("endowment", term_years=10, risk_factors={"main": factor}))["schedule"][
            5
        ]
        for factor in (1, 0.5, 2)
    )

    for value in ("surrender_value", "paid_up_sum"):
        assert float(standard[value]) > 0
        assert float(discounted[value]) == pytest.approx(float(standard[value]) / 2, abs=0.01)
        assert loaded[value] == standard[value]


def test_a_spread_premium_is_paid_in_its_months_and_then_covers_for_life(issue, api):
    single = api.quote(terms_of("whole_life", premium_years=1))
    contract = issue("whole_life", premium_years=1, frequency=12, spread_months=5)
    contract.pay(5)
    state = contract.on("2016-01-31")
    contract.report("death", "2024-03-01", cause="illness")

    assert float(state.instalment) == pytest.approx(
        float(single["instalment"]) * 1.015 / 5, abs=0.01
    )
    assert (state.next_due_date, state.reserve) == (None, single["schedule"][1]["reserve"])
    assert paid_out(contract) == [("death", "1000000.00")]


@pytest.mark.parametrize(
    ("died", "status"), [("2017-06-01", "in_force"), ("2020-06-01", "paid_up")]
)
def test_a_pure_endowment_refunds_the_instalments_paid_on_death(issue, died, status):
    contract = issue("pure_endowment_refund", term_years=10)
    contract.pay(3)
    before = contract.on(died)
    contract.report("death", died, cause="illness")

    assert before.status == status
    assert paid_out(contract) == [("death", str(3 * Decimal(before.instalment)))]


def test_a_renewable_term_costs_each_years_risk_and_expires(issue):
    contract = issue("term", term_years=3, renewable=True)
    contract.pay(3)
    q = filed_table("russia_1987").of("male").qx

    billed = [row["instalment"] for row in contract.read("schedule/")["schedule"]]

    assert billed == [f"{10**6 * q[age] / 1.05 / 0.95:.2f}" for age in (35, 36, 37)]
    assert (contract.now.status, contract.now.credit, paid_out(contract)) == ("expired", "0.00", [])


def test_a_product_with_no_value_cannot_convert_and_lapses(issue):
    contract = issue("term", term_years=10)
    contract.pay(5)

    assert contract.report("conversion", "2019-06-01").status == "rejected"
    assert contract.on("2019-06-01").surrender_value == "0.00"
    assert contract.now.status == "lapsed"


def test_a_joint_life_pays_for_the_spouse_once_and_goes_on(issue):
    contract = issue(
        "joint_whole_life", covers={"main": MILLION, "spouse": "400000"}, spouse=SPOUSE
    )
    contract.pay(5)
    before = contract.on("2018-05-01")

    outcomes = [
        contract.report("claim", day, cover="spouse").status for day in ("2018-05-01", "2018-06-01")
    ]
    after = contract.on("2018-05-01")
    contract.report("death", "2019-05-01", cause="accident")

    assert outcomes == ["applied", "rejected"]
    assert (after.status, after.sums["spouse"]) == ("in_force", "0.00")
    assert Decimal(after.reserve) < Decimal(before.reserve)
    assert paid_out(contract) == [("claim", "400000.00"), ("death", "1000000.00")]


def test_a_joint_life_converts_only_its_main_sum(issue):
    contract = issue(
        "joint_whole_life", covers={"main": MILLION, "spouse": "400000"}, spouse=SPOUSE
    )
    contract.pay(5)

    assert (contract.now.status, contract.now.sums["spouse"]) == ("paid_up", "400000.00")
    assert 0 < Decimal(contract.now.sums["main"]) < 10**6


@pytest.mark.parametrize("product", ["critical_illness", "disability", "work_accident_death"])
def test_a_claim_pays_the_sum_and_closes_the_contract(issue, product):
    contract = issue(product, term_years=5)
    contract.pay(2)

    assert contract.report("claim", "2016-05-01", cover="spouse").status == "rejected"
    assert contract.report("claim", "2016-05-01", cover="main").status == "applied"
    assert (contract.now.status, paid_out(contract)) == ("claimed", [("claim", "1000000.00")])


def test_an_immediate_annuity_pays_its_pensions_and_expires(issue):
    contract = issue("annuity", pension={"years": 2, "frequency": 4})
    contract.pay()

    assert contract.on("2016-06-01").status == "annuity"
    assert (contract.now.status, paid_out(contract)) == ("expired", [("annuity", "250000.00")] * 8)


def test_death_before_a_pension_pays_the_net_instalments_with_interest(issue):
    pension = {"years": None, "frequency": 12, "deferral_months": 120}
    contract = issue("annuity", pension=pension, premium_years=10)
    contract.pay(3)
    net = 0.95 * float(contract.now.instalment)
    contract.report("death", "2017-06-01", cause="illness")

    ((kind, amount),) = paid_out(contract)
    assert (kind, float(amount)) == ("death", pytest.approx(net * (1.05**2 + 1.05 + 1), abs=0.02))


def test_a_converted_annuity_pays_a_smaller_pension(issue):
    pension = {"years": 1, "frequency": 1, "deferral_months": 72}
    contract = issue("annuity", pension=pension, premium_years=6)
    contract.pay(3)
    share = (1 - 1.05**-3) / (1 - 1.05**-6)

    assert paid_out(contract) == [("annuity", f"{0.95 * share * 10**6:.2f}")]


def test_a_work_disability_pension_runs_from_the_claim_until_death(issue):
    contract = issue("work_disability_pension", term_years=5)
    contract.pay(2)
    contract.report("claim", "2016-05-10", cover="main")
    contract.report("death", "2022-08-01", cause="illness")

    assert [payout["date"] for payout in contract.now.payouts] == [
        f"{y}-05-10" for y in range(2016, 2023)
    ]
    assert (contract.now.status, set(paid_out(contract))) == ("died", {("annuity", "1000000.00")})


def test_an_accelerated_endowment_pays_half_early_and_half_at_maturity(issue):
    contract = issue("accelerated_endowment", term_years=10)
    contract.pay()
    contract.report("claim", "2018-05-01", cover="critical_illness")

    assert contract.report("claim", "2019-05-01", cover="critical_illness").status == "rejected"
    assert contract.on("2024-06-01").reserve == f"{500_000 / 1.05:.2f}"
    assert paid_out(contract) == [("claim", "500000.00"), ("maturity", "500000.00")]


def test_cancer_cover_costs_more_from_51_and_pays_the_stages_sum(issue):
    insured = {"name": "Test Person", "birth_date": "1965-01-01", "sex": "female"}
    contract = issue("cancer", term_years=5, insured=insured, covers={"stage_1": MILLION})
    contract.pay(2)

    assert [contract.on(day).instalment for day in ("2015-06-01", "2016-06-01")] == [
        "2890.58",
        "9569.54",
    ]
    assert contract.report("claim", "2016-06-01", cover="stage_2").status == "rejected"
    contract.report("claim", "2016-06-01", cover="stage_1")
    assert (contract.now.status, paid_out(contract)) == ("claimed", [("claim", "1000000.00")])


@pytest.mark.parametrize(("term_years", "status"), [(None, "paid_up"), (20, "lapsed")])
def test_only_lifelong_death_cover_has_a_value(issue, term_years, status):
    contract = issue("death_cover", term_years=term_years)
    contract.pay(6)
    state = contract.now
    contract.report("death", "2026-01-01", cause="illness")

    assert state.status == status
    assert (0 < Decimal(state.sums["main"]) < 10**6) == (status == "paid_up")
    assert sum(Decimal(amount) for _, amount in paid_out(contract)) == Decimal(state.sums["main"])


def test_a_contract_with_no_value_can_still_be_given_up_for_its_credit(issue):
    contract = issue("term", term_years=10)
    contract.pay(amount=str(Decimal(contract.now.instalment) + 100))
    contract.report("surrender", "2015-06-01")

    assert (contract.now.status, paid_out(contract)) == ("surrendered", [("surrender", "100.00")])


def test_a_contract_that_has_paid_a_claim_cannot_be_cancelled(issue):
    contract = issue("accelerated_endowment", term_years=10)
    contract.pay()
    contract.report("claim", "2015-02-05", cover="critical_illness")

    assert "claim has been paid" in contract.report("cancellation", "2015-02-10").reason


def test_a_fatal_accident_at_work_is_paid_to_the_beneficiaries(issue):
    heirs = [{"name": "First", "share": 75}, {"name": "Second", "share": 25}]
    contract = issue("work_accident_death", term_years=5, beneficiaries=heirs)
    contract.pay()
    contract.report("claim", "2015-06-01", cover="main")

    paid = {p["payee"]["name"]: p["amount"] for p in contract.api.read("payouts/")["results"]}
    assert paid == {"First": "750000.00", "Second": "250000.00"}
