"""The annuity that the maturity benefit can buy."""

import pytest

from policies.models import StoredPayout
from policies.services.worker.loop import work
from tests.book import heirs, payment

#: A million over the reference factors: ten years monthly, and quarterly for life, five guaranteed.
MONTHLY = f"{10**6 / 8.465832228 / 12:.2f}"
QUARTERLY = f"{10**6 / 18.307341156 / 4:.2f}"


@pytest.fixture
def paid(yearly):
    yearly.pay(10)
    return yearly


def elect(contract, day="2024-06-01", years=10, frequency=12, guaranteed_years=0):
    terms = {"years": years, "frequency": frequency, "guaranteed_years": guaranteed_years}
    return contract.report("annuity_election", day, **terms)


def test_the_pension_is_paid_in_advance_from_maturity(paid):
    elect(paid)

    state = paid.on("2025-03-31")
    assert state.status == "annuity"
    assert [(payout["kind"], payout["date"], payout["amount"]) for payout in state.payouts] == [
        ("annuity", day, MONTHLY) for day in ("2025-01-31", "2025-02-28", "2025-03-31")
    ]


def test_the_election_with_the_latest_date_counts(paid):
    elect(paid, "2024-07-01", years=None, frequency=4, guaranteed_years=5)
    elect(paid, "2024-06-01")

    assert paid.payouts("2025-01-31") == [("annuity", QUARTERLY, "owed")]


@pytest.mark.parametrize(
    "election", [{"years": 56}, {"guaranteed_years": 11}, {"day": "2025-01-31"}], ids=str
)
def test_an_election_that_does_not_fit_leaves_the_lump_sum(paid, election):
    assert elect(paid, **election).status == "rejected"
    assert paid.payouts() == [("maturity", "1000000.00", "owed")]


def test_an_election_that_a_correction_no_longer_fits_pays_the_lump_sum(paid):
    elect(paid, years=55)
    paid.api.deliver(payment(day="2024-06-01", amount="50000"))

    paid.report("insured_corrected", "2024-07-01", birth_date="1978-06-15")

    assert [kind for kind, *_ in paid.payouts()] == ["maturity"]


def test_credit_is_paid_out_and_buys_no_pension(api, paid):
    api.deliver(payment(day="2024-06-01", amount="500"))

    elect(paid)

    assert sorted(paid.payouts("2025-01-31")) == [
        ("annuity", MONTHLY, "owed"),
        ("maturity", "500.00", "owed"),
    ]


def test_after_the_last_payment_the_contract_has_expired(paid):
    elect(paid, years=1, frequency=4)

    assert [paid.on(day).status for day in ("2025-10-30", "2025-10-31")] == ["annuity", "expired"]
    assert len(paid.payouts()) == 4


def test_a_late_report_of_death_withdraws_the_pensions_since(api, paid):
    elect(paid)

    paid.report("death", "2025-02-28", cause="illness")

    assert (paid.now.status, paid.payouts()) == ("died", [("annuity", MONTHLY, "owed")] * 2)
    withdrawn = api.rows("payouts/", status="withdrawn", contract="S")
    assert [row["kind"] for row in withdrawn].count("annuity") == 15


def test_guaranteed_payments_go_on_to_the_beneficiaries(api, paid):
    paid.report("beneficiaries_changed", "2020-01-01", beneficiaries=heirs(Anna=100))
    elect(paid, years=None, frequency=4, guaranteed_years=5)

    paid.report("death", "2025-05-01", cause="illness")

    owed = sorted(api.rows("payouts/", status="owed"), key=lambda row: row["date"])
    assert [row["payee"]["name"] for row in owed] == ["Test Person"] * 2 + ["Anna"] * 4
    assert (paid.on("2029-10-31").status, len(paid.payouts("2040-01-01"))) == ("expired", 20)
    assert paid.report("death", "2025-06-01", cause="illness").status == "rejected"


def test_one_approval_covers_the_series_until_it_is_repriced(paid, supervisor, set_today):
    elect(paid)
    paid.approve(supervisor)

    set_today("2026-07-01")
    work()
    assert paid.payouts() == [("annuity", MONTHLY, "approved")] * 18

    paid.report("insured_corrected", "2026-07-01", sex="female")
    assert {status for *_, status in paid.payouts()} == {"owed"}


def test_a_pension_can_be_settled_before_the_scheduler_has_stored_it(paid, supervisor, set_today):
    elect(paid)
    paid.approve(supervisor)
    set_today("2026-06-30")
    due_today = paid.now.payouts[-1]["id"]
    assert not StoredPayout.objects.filter(id=due_today).exists()

    previewed = paid.preview("payout_settled", "2026-06-30", payout=due_today)
    settlement = paid.settle(due_today, "2026-06-30")

    assert previewed.outcome == settlement.status == "applied"
    assert paid.payouts()[-1] == ("annuity", MONTHLY, "settled")
