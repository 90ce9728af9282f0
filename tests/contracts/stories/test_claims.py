"""A claim is notified, and then paid, paid in part or declined."""

import pytest

from policies.queries import worklists
from tests.book import Api, Contract, faults, heirs, terms_of

pytestmark = pytest.mark.any_database


def assess(contract, subject, benefit, day="2026-06-15", **fields):
    given = {"assesses": subject.id, "benefit": benefit, "reason": "An exclusion", **fields}
    return Api("supervisor").deliver(contract.event("claim_assessed", day, **given))


def cases():
    return [state.number for state in worklists.open_claims()]


def test_a_notice_opens_a_case_oldest_first_and_changes_no_figure(api, contract):
    other = Contract.issue(api, number="A")
    contract.pay(37)
    before = vars(contract.now)
    other.report("claim_notified", "2018-03-01", occurred_on="2018-02-01")

    notice = contract.report(
        "claim_notified", "2018-02-09", occurred_on="2018-02-05", cover="death"
    )

    assert vars(contract.now) == before | {"open_claims": [notice.id]}
    assert cases() == ["S", "A"]
    assert (
        "A claim was notified on 2018-02-09"
        in contract.preview("surrender", "2018-02-10").warnings[0]
    )


@pytest.mark.parametrize(
    ("kind", "given"), [("death", {"cause": "illness"}), ("disability_waiver", {"group": 1})]
)
@pytest.mark.parametrize(
    ("day", "open_cases"), [("2018-02-04", ["S"]), ("2018-02-05", []), ("2018-02-20", [])]
)
def test_what_happened_on_that_day_or_later_closes_the_case(contract, kind, given, day, open_cases):
    contract.pay(37)
    contract.report("claim_notified", "2018-02-09", occurred_on="2018-02-05")

    contract.report(kind, day, **given)

    assert cases() == open_cases


def test_a_notice_with_a_slip_in_it_is_refused(api, contract):
    ahead = contract.event("claim_notified", "2018-02-09", occurred_on="2018-02-10")
    typo = contract.report("claim_notified", "2018-02-09", occurred_on="2018-02-01", cover="deth")

    assert faults(api.post("events/", ahead)) == [("occurred_on", "invalid")]
    assert (typo.status, cases()) == ("rejected", [])


def test_a_declined_notice_leaves_the_contract_going_and_a_void_reopens_it(
    api, contract, supervisor
):
    contract.pay(37)
    notice = contract.report("claim_notified", "2018-02-09", occurred_on="2018-02-05")
    by_operations = contract.event(
        "claim_assessed", "2018-02-10", assesses=notice.id, benefit=0, reason="No"
    )

    assert api.post("events/", by_operations).status_code == 403
    assert "only be declined" in assess(contract, notice, "5").reason
    declined = assess(contract, notice, "0", "2018-02-10")
    assert (cases(), contract.on("2018-02-11").status) == ([], "in_force")
    contract.void(declined, supervisor)
    assert cases() == ["S"]


def test_a_death_is_paid_in_part_and_the_latest_assessment_counts(died, supervisor):
    assert assess(died, died.death, "1000000.01").reason == "The cover pays at most 1,000,000.00."

    assess(died, died.death, "0", sequence=1)
    assert died.listed() == {}
    assess(died, died.death, "180688.26", sequence=2)
    assert died.listed() == {"Anna": "90344.13", "Boris": "90344.13"}

    died.settle(died.approve(supervisor, "Anna"))
    assess(died, died.death, "1000000", sequence=3)
    assert died.listed() == {"Anna": "409655.87", "Boris": "500000.00"}


def test_an_assessment_outlasts_a_correction_and_needs_something_to_assess(api, died):
    assess(died, died.death, "1000", "2018-03-01")
    died.report("insured_corrected", "2018-04-01", birth_date="1979-06-16")

    assert died.listed() == {"Anna": "500.00", "Boris": "500.00"}
    assert assess(died, died.death, "1", "2018-02-04").status == "rejected"
    assert assess(died, api.event(died.payments[0]), "1").status == "rejected"


@pytest.mark.parametrize(
    ("terms", "cover", "payouts"),
    [
        (terms_of("critical_illness", term_years=5), "main", [("claim", "1200.00", "owed")]),
        (
            terms_of("accelerated_endowment", term_years=20),
            "critical_illness",
            [("claim", "1200.00", "owed")],
        ),
        (
            terms_of("work_disability_pension", term_years=5),
            "main",
            [("annuity", "1200.00", "owed")] * 12,
        ),
    ],
    ids=["one that ends the contract", "one that does not", "a pension"],
)
def test_any_kind_of_claim_can_be_paid_in_part(api, terms, cover, payouts):
    contract = Contract.issue(api, terms)
    contract.pay()

    assess(contract, contract.report("claim", "2015-03-01", cover=cover), "1200")

    assert contract.payouts() == payouts


def test_a_death_that_pays_nothing_says_why_and_points_to_the_claim_that_would(api):
    contract = Contract.issue(
        api, terms_of("work_accident_death", term_years=5), beneficiaries=heirs(Anna=100)
    )
    contract.pay()

    why, instead = contract.preview("death", "2015-03-01", cause="accident").warnings

    assert why == "This death pays no benefit: the contract has no cover for a death as such."
    assert "would pay 1,000,000.00" in instead
    assert "“lapsed”" in contract.preview("death", "2017-03-01", cause="accident").warnings[0]
    contract.report("claim", "2015-03-01", cover="main")
    contract.report("payees_named", "2015-04-01", payees=heirs(Boris=100))
    assert contract.listed() == {"Boris": "1000000.00"}
