"""The valuation holds what the open notices of claims would pay. The amounts are model-computed."""

import zlib
from datetime import date
from decimal import Decimal

import pytest

from policies.models import StoredState
from pricing.products.catalogue import product_named
from reserves import queries
from tests.book import MILLION, Api, Contract, S, terms_of
from tests.finance.closing import report, valued

SPOUSE = {"name": "Test Spouse", "birth_date": "1981-03-01", "sex": "female"}
IVAN = S["insured"] | {"reference": "ivan"}
TEN_YEARS = {"term_years": 10}
JOINT = {"spouse": SPOUSE, "covers": {"main": MILLION, "spouse": "400000"}}
STAGES = {"term_years": 10, "covers": {"stage_1": "200000", "stage_4": MILLION}}
DEFERRED = {"pension": {"years": 5, "frequency": 1, "deferral_months": 60}}


def row_on(day, number="S"):
    (row,) = (row for row in report("valuation", valued(day)) if row.number == number)
    return row


def held_on(day, number="S"):
    """The reserve and the claims reported, together."""
    row = row_on(day, number)
    return row.valuation_reserve + row.claims_reported


def notify(contract, occurred_on="2015-06-01", day="2015-06-10", **fields):
    notice = contract.report("claim_notified", day, occurred_on=occurred_on, **fields)
    assert notice.status == "applied"
    return notice


def paid_for_a_year(api, product, changes):
    contract = Contract.issue(api, terms_of(product, **changes))
    contract.pay()
    return contract


def test_a_notified_death_holds_its_whole_sum_from_the_notice_until_the_death_is_entered(api):
    contract = paid_for_a_year(api, "term", {"term_years": 10, "covers": {"main": "5000000"}})
    reserve = row_on("2015-06-30").valuation_reserve
    notify(contract, kind="death")

    row, run = row_on("2015-06-30"), valued("2015-06-30")

    assert 0 < reserve < 100_000
    assert (row.valuation_reserve, row.claims_reported) == (reserve, 5_000_000 - reserve)
    assert row_on("2015-06-09").claims_reported == 0
    (totals,) = report("totals", run)
    assert [*vars(totals)][-3:] == ["in_force", "not_started", "claims_reported"]
    assert (totals.valuation_reserve, totals.claims_reported) == (reserve, 5_000_000 - reserve)

    contract.report("death", "2015-06-01", cause="illness")
    row = row_on("2015-06-30")
    assert (row.claims_reported, row.unsettled_payouts) == (0, 5_000_000)
    assert report("totals", run) == [totals]


DEATH, DISABILITY = {"kind": "death"}, {"kind": "disability"}
#: A product, its terms, a notice, and the event that the notice is taken to end in.
NOTICES = [
    *(
        (product, changes, notice, ("death", {"cause": "illness"}))
        for notice in (DEATH, {})
        for product, changes in (
            ("savings", {"term_years": 10, "covers": S["covers"]}),
            ("endowment", TEN_YEARS),
            ("whole_life", {}),
            ("pure_endowment_refund", TEN_YEARS),
            ("joint_whole_life", JOINT),
            ("term", TEN_YEARS),
            ("death_cover", TEN_YEARS),
            ("accelerated_endowment", TEN_YEARS),
        )
    ),
    ("joint_whole_life", JOINT, {"cover": "spouse"}, ("claim", {"cover": "spouse"})),
    ("accelerated_endowment", TEN_YEARS, DISABILITY, ("claim", {"cover": "disability"})),
    (
        "accelerated_endowment",
        TEN_YEARS,
        DISABILITY | {"cover": "main"},
        ("claim", {"cover": "disability"}),
    ),
    ("cancer", STAGES, {"cover": "stage_1"}, ("claim", {"cover": "stage_1"})),
    ("cancer", STAGES, {"kind": "other"}, ("claim", {"cover": "stage_4"})),
    ("cancer", STAGES, {}, ("claim", {"cover": "stage_4"})),
    ("critical_illness", TEN_YEARS, {}, ("claim", {"cover": "main"})),
    ("disability", TEN_YEARS, DISABILITY, ("claim", {"cover": "main"})),
    ("work_accident_death", TEN_YEARS, DEATH, ("claim", {"cover": "main"})),
    ("critical_illness", TEN_YEARS, DEATH, ("death", {"cause": "illness"})),
    ("annuity", DEFERRED, DEATH, ("death", {"cause": "illness"})),
]


@pytest.mark.any_database
@pytest.mark.parametrize(("product", "changes", "notice", "answer"), NOTICES)
def test_a_notice_is_valued_at_what_its_claim_then_pays(api, product, changes, notice, answer):
    contract = paid_for_a_year(api, product, changes)
    notify(contract, **notice)
    before = row_on("2015-06-30")

    kind, fields = answer
    assert contract.report(kind, "2015-06-01", **fields).status == "applied"

    after = row_on("2015-06-30")
    assert before.claims_reported == max(0, after.unsettled_payouts - before.valuation_reserve)
    assert after.claims_reported == 0
    assert after.unsettled_payouts or not product_named(product).death


def test_a_death_while_in_force_is_held_after_the_contract_has_lapsed(api):
    contract = paid_for_a_year(api, "term", TEN_YEARS)
    notify(contract, "2016-01-10", "2016-09-01", kind="death")

    row = row_on("2016-09-30")

    assert (row.status, row.valuation_reserve, row.claims_reported) == ("lapsed", 0, 1_000_000)


def test_a_death_while_in_force_is_held_in_full_after_the_contract_is_paid_up(contract):
    contract.pay(37)
    notify(contract, "2018-02-05", "2018-09-01", kind="death")

    assert (row_on("2018-09-30").status, held_on("2018-09-30")) == ("paid_up", 1_000_000)


@pytest.mark.parametrize("occurred_on", ["2014-12-01", "2016-08-01"])
def test_a_death_outside_the_cover_holds_nothing(api, occurred_on):
    contract = paid_for_a_year(api, "term", TEN_YEARS)
    notify(contract, occurred_on, "2016-09-01", kind="death")

    assert row_on("2016-09-30").claims_reported == 0


def test_a_claim_that_opened_by_itself_is_held_from_the_death_and_once(api, supervisor):
    first, second = (Contract.issue(api, number=number, insured=IVAN) for number in "AB")
    first.pay(37)
    second.pay(37)
    death = first.report("death", "2018-02-10", cause="illness")

    assert (row_on("2018-02-09", "B").claims_reported, held_on("2018-02-10", "B")) == (0, 10**6)
    assert held_on("2026-05-31", "B") == 1_000_000
    first.void(death, supervisor)
    assert row_on("2018-02-28", "B").claims_reported == 0

    first.report("death", "2018-02-10", cause="illness")
    notify(second, "2018-02-10", "2018-02-12", kind="death")
    assert held_on("2018-02-28", "B") == 1_000_000


def test_two_notices_on_one_sum_hold_no_more_than_that_sum(api):
    contract = paid_for_a_year(api, "accelerated_endowment", TEN_YEARS)
    notify(contract, "2015-05-01", cover="critical_illness")
    assert row_on("2015-06-30").claims_reported == 0  # Half the sum is less than the reserve.

    notify(contract, kind="death")

    assert held_on("2015-06-30") == 1_000_000


@pytest.mark.parametrize(("spouse_died", "held"), [("05-01", 1_400_000), ("06-05", 1_000_000)])
def test_a_spouse_who_died_first_has_a_sum_of_their_own(api, spouse_died, held):
    contract = paid_for_a_year(api, "joint_whole_life", JOINT)
    notify(contract, kind="death")
    notify(contract, f"2015-{spouse_died}", cover="spouse")

    assert held_on("2015-06-30") == held


def test_a_notice_of_a_pension_holds_the_pensions_value_on_its_first_day(api):
    contract = paid_for_a_year(api, "work_disability_pension", TEN_YEARS)
    notify(contract, kind="disability")
    held = held_on("2015-06-30")

    contract.report("claim", "2015-06-01", cover="main")

    row = row_on("2015-06-01")
    assert row.unsettled_payouts == 1_000_000
    assert abs(held - row.valuation_reserve - row.unsettled_payouts) <= Decimal("0.01")


def test_a_pensioners_death_and_a_waiver_add_nothing_to_the_reserve(api, contract):
    pensioner = Contract.issue(api, terms_of("annuity", pension={"years": 5, "frequency": 1}), "P")
    pensioner.pay()
    notify(pensioner, kind="death")
    contract.pay(6)
    notify(contract, cover="waiver")

    rows = report("valuation", valued("2015-06-30"))

    assert [(row.status, row.claims_reported) for row in rows] == [("annuity", 0), ("in_force", 0)]


def test_a_declined_notice_is_held_until_then_from_spans_and_from_a_replay(contract):
    contract.pay(40)
    notice = notify(contract, "2018-02-05", "2018-02-09")
    refusal = {"assesses": notice.id, "benefit": 0, "reason": "Another person"}
    Api("supervisor").deliver(contract.event("claim_assessed", "2018-04-10", **refusal))
    days = ("2018-02-08", "2018-02-09", "2018-04-09", "2018-04-10")

    stored = [row_on(day) for day in days]

    assert [bool(row.claims_reported) for row in stored] == [False, True, True, False]
    StoredState.objects.update(outdated=True)
    assert [row_on(day) for day in days] == stored
    StoredState.objects.update(outdated=False)


def test_a_run_of_1_1_0_opens_whole_and_is_not_restated(contract):
    contract.pay(40)
    run = valued(date(2018, 2, 28))
    rows, totals = report("valuation", run), report("totals", run)
    for chunk in run.chunks.all():
        text = "".join(f"{line.rpartition(',')[0]}\r\n" for line in chunk.as_csv().splitlines())
        chunk.pk, chunk.rows = None, zlib.compress(text.encode())
        chunk.totals = [row[:-1] for row in chunk.totals]
        run.pk, run.token = None, "of 1.1.0"
        run.save()
        chunk.valuation = run
        chunk.save()

    assert (report("valuation", run), report("totals", run)) == (rows, totals)
    assert not queries.is_of_an_earlier_release(run)
