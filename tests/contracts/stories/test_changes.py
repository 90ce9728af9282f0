"""Changes of terms, of the holder, and the end of a waiver."""

import csv
from random import Random

import pytest

from policies.services.staff.bonuses import declare_bonus
from policies.services.worker.loop import work
from tests.book import MILLION, Api, Contract, S, faults, payment, terms_of
from tests.contracts.plain_layers import BASIS, cents, money, plain_s, rounded
from tests.payments.stories.test_billing import news

pytestmark = pytest.mark.any_database

NEW_HOLDER = {"name": "Nina", "reference": "nina"}
#: Each is allowed on 2018-02-10, alone or with those before it.
CHANGES = {
    "holder_changed": {"holder": NEW_HOLDER},
    "frequency_changed": {"frequency": 2},
    "sum_increased": {"amount": "200000"},
    "instalment_reduced": {"instalment": "45000"},
    "indexation_set": {"rate": "0.1"},
    "partial_surrender": {"amount": "20000"},
    "loan_taken": {"amount": "30000", "rate": "0.1"},
}


@pytest.fixture
def fourth_year(api, set_today):
    """S, paid yearly, on 2018-02-10 with four instalments paid."""
    set_today("2018-02-10")
    contract = Contract.issue(api, frequency=1)
    contract.pay(4)
    return contract


def plain(period, **terms):
    return plain_s(m=1, **terms).at(period)


def values_in(row):
    return [row[name] for name in ("instalment", "reserve", "surrender_value", "paid_up_sum")]


def values_of(plain):
    return [
        *map(money, (plain.instalment, plain.reserve, plain.surrender_value, plain.paid_up_sum))
    ]


@pytest.mark.parametrize(
    ("kind", "fields", "reason"),
    [
        ("sum_increased", {"amount": "1000000.01"}, "At most 1,000,000.00 can be added."),
        ("sum_increased", {"amount": "0.01"}, "too small to add to the instalment"),
        ("instalment_reduced", {"instalment": "95871.86"}, "below the 95,871.86 due on"),
        ("frequency_changed", {"frequency": 1}, "as it is"),
        ("waiver_ended", {}, "status is “in force”"),
    ],
)
def test_a_rejection_gives_the_reason_and_the_limit(fourth_year, kind, fields, reason):
    event = fourth_year.report(kind, "2018-02-10", **fields)

    assert event.status == "rejected"
    assert reason in event.reason


def test_the_increases_that_wait_for_one_day_may_at_most_double_the_sum(fourth_year):
    fourth_year.report("sum_increased", "2018-02-01", amount="700000")

    second = fourth_year.report("sum_increased", "2018-02-10", amount="300000.01")

    assert second.reason == "At most 300,000.00 can be added."


def test_only_a_product_that_takes_layers_is_increased(api):
    contract = Contract.issue(api, terms_of("endowment", term_years=10))
    contract.pay(4)

    for kind in ("sum_increased", "instalment_reduced", "indexation_set", "partial_surrender"):
        event = contract.report(kind, "2018-02-10", **CHANGES[kind])
        assert event.reason == "This product does not take this change."


def test_billing_cannot_increase_a_sum(fourth_year):
    event = fourth_year.event("sum_increased", "2018-02-10", amount="1000")

    assert Api("billing").post("events/", event).status_code == 403


def test_the_schedule_the_dues_and_the_notices_follow_a_change(api, fourth_year, set_today):
    fourth_year.report("sum_increased", "2018-02-05", amount="200000")
    fourth_year.report("frequency_changed", "2018-02-10", frequency=4)
    expected, since = plain(4).increase(200_000_00).pay_at_frequency(4), news(api)

    rows = fourth_year.read("schedule/")["schedule"]
    (due,) = api.rows("dues/", until="2019-04-30")

    assert (len(rows), fourth_year.now.changes_on) == (4 + 6 * 4, ["2019-01-31"])
    assert values_in(rows[3]) == values_of(plain(3))
    assert (rows[5]["date"], values_in(rows[5])) == ("2019-04-30", values_of(expected.at(17)))
    assert [tuple(each.values()) for each in due["instalments"]] == [
        (4, "2019-01-31", money(expected.instalment)),
        (5, "2019-04-30", money(expected.instalment)),
    ]
    set_today("2019-01-31")
    work()
    assert since()["instalment_changed"]["instalment"] == money(expected.instalment)


def test_an_explanation_names_the_changes_and_says_that_they_are_assumed(fourth_year):
    fourth_year.report("instalment_reduced", "2018-02-10", instalment="45000")
    expected = plain(4).reduce(45_000_00)

    answer = fourth_year.read("explain/", date="2019-02-10")

    figures = {figure["name"]: figure for figure in answer["figures"]}
    # This year's instalment is paid, so stopping converts the contract a year later.
    stopped = plain(4).reduce(45_000_00).at(5)
    assert values_in({name: each["value"] for name, each in figures.items()}) == [
        *values_of(expected)[:3],
        money(stopped.paid_up_sum),
    ]
    assert figures["instalment"]["inputs"][-1]["value"] == "a reduction to 45,000.00"
    benefits, premiums = (
        cents(each["value"].replace(",", "")) for each in figures["reserve"]["inputs"][1:]
    )
    assert benefits - premiums == pytest.approx(expected.reserve, abs=1)
    assert "changes_of_terms" in answer["assumed"]


def test_an_explanation_leaves_out_a_change_that_did_nothing(fourth_year):
    fourth_year.report("instalment_reduced", "2018-02-05", instalment="95000")
    fourth_year.report("partial_surrender", "2018-02-10", amount="100000")

    instalment, *_ = fourth_year.read("explain/", date="2019-02-10")["figures"]

    assert instalment["value"] == money(plain(3).withdraw(100_000_00).instalment)
    assert instalment["inputs"][-1]["value"] == "a partial surrender of 100,000.00"


def test_a_reduction_is_previewed_on_the_day_of_a_partial_surrender(fourth_year):
    """It follows the surrender, so it must be below the instalment that is left."""
    fourth_year.report("partial_surrender", "2018-02-10", amount="100000")
    left = plain(3).withdraw(100_000_00).instalment

    same, lower = (
        fourth_year.preview("instalment_reduced", "2018-02-10", instalment=money(instalment))
        for instalment in (left, left - 1)
    )

    assert (same.outcome, lower.outcome) == ("rejected", "applied")


def test_a_preview_warns_of_an_increase_that_costs_more_than_it_adds(yearly):
    yearly.pay(9)
    cost = plain(9).increase(100_000_00).instalment - plain(9).instalment

    (warning, *_) = yearly.preview("sum_increased", "2023-02-10", amount="100000").warnings

    assert f"It costs {cost / 100:,.2f} in instalments, and adds only 100,000.00" in warning


def test_a_corrected_age_builds_the_schedule_again_with_the_same_amounts(fourth_year, set_today):
    fourth_year.report("sum_increased", "2016-02-10", amount="200000")
    fourth_year.report("instalment_reduced", "2017-02-10", instalment="60000")
    fourth_year.api.deliver(payment(day="2017-01-31", amount="50000"))
    taken = fourth_year.report("partial_surrender", "2018-02-05", amount="50000")
    credit = cents(fourth_year.now.credit)

    fourth_year.report("insured_corrected", "2018-02-10", birth_date="1974-06-15")

    old, new = plain(0), plain(0, x=40)
    dearer = 2 * (new.instalment - old.instalment)
    dearer += new.at(2).increase(200_000_00).instalment - old.at(2).increase(200_000_00).instalment
    new.at(3).reduce(60_000_00).withdraw(50_000_00)
    state, rows = fourth_year.now, fourth_year.read("schedule/")["schedule"]
    assert (state.sums["death"], state.credit) == (money(new.sums["death"]), money(credit - dearer))
    assert values_in(rows[4]) == values_of(new.at(4))
    assert fourth_year.api.event(taken.id).status == "applied"
    assert fourth_year.payouts() == [("partial_surrender", "50000.00", "owed")]


def test_a_waiver_drops_the_changes_that_wait(fourth_year):
    fourth_year.report("sum_increased", "2018-02-01", amount="200000")
    fourth_year.report("indexation_set", "2018-02-01", rate="0.1")

    fourth_year.report("disability_waiver", "2018-02-10", group=1)

    later = fourth_year.on("2021-02-01")
    assert (later.sums["survival"], later.indexation, later.changes_on) == ("1000000.00", None, [])


def test_a_bonus_leaves_out_a_layer_that_is_unpaid_on_the_day_of_declaration(api, set_today):
    set_today("2019-01-20")
    contract = Contract.issue(api)
    contract.pay(47)
    contract.report("sum_increased", "2018-12-10", amount="500000")

    declare_bonus({"year": 2018, "currency": "RUB", "rate": "0.1", "date": "2019-01-20"}, None)
    work()
    unpaid = contract.now.bonus
    contract.pay()

    excess, expected = 0.1 - BASIS.values["interest.RUB.10"], plain_s().at(47)
    assert unpaid == money(excess * expected.reserve)
    assert contract.now.bonus == money(excess * expected.increase(500_000_00).reserve)


PENSION = {"years": 5, "frequency": 4, "deferral_months": 126}
SPOUSE = {"name": "Test Spouse", "birth_date": "1982-03-01", "sex": "female"}
OTHER_PRODUCTS = [
    terms_of("endowment", term_years=10, risk_factors={"main": 0.5}),
    terms_of("pure_endowment_refund", term_years=10, premium_years=6),
    terms_of("term", term_years=5, renewable=True),
    terms_of("joint_whole_life", premium_years=10, spouse=SPOUSE)
    | {"covers": {"main": MILLION, "spouse": MILLION}},
    terms_of("annuity", premium_years=10, pension=PENSION),
    terms_of("cancer", term_years=5, covers={"stage_1": MILLION}),
]


@pytest.mark.parametrize("terms", OTHER_PRODUCTS, ids=lambda terms: terms["product"])
def test_another_product_goes_on_as_if_it_had_been_issued_with_the_new_frequency(
    api, set_today, terms
):
    set_today("2016-02-10")
    contract = Contract.issue(api, terms)
    contract.pay(2)

    contract.report("frequency_changed", "2016-02-10", frequency=4)

    rows = contract.read("schedule/")["schedule"][2:]
    as_issued = api.quote(terms | {"frequency": 4})["schedule"][8:]
    # A refund on death is of what was really paid, and the paid-up sum pays for that first.
    compared = 3 if terms["product"] == "pure_endowment_refund" else 4
    assert [(row["date"], *values_in(row)[:compared]) for row in rows] == [
        (row["date"], *values_in(row)[:compared]) for row in as_issued
    ]
    assert contract.read("explain/", date="2017-05-01")["period"] == 3


def test_a_spread_premium_keeps_its_frequency(api):
    contract = Contract.issue(api, terms_of("whole_life", premium_years=1, frequency=12))
    contract.pay(2)

    assert "is spread" in contract.report("frequency_changed", "2015-03-01", frequency=1).reason


def test_after_a_waiver_the_holder_pays_again_and_may_be_waived_again(api, fourth_year, set_today):
    fourth_year.report("disability_waiver", "2018-02-10", group=2)
    set_today("2020-06-01")

    fourth_year.report("waiver_ended", "2020-06-01")

    state, rows = fourth_year.now, fourth_year.read("schedule/")["schedule"]
    assert (state.status, state.instalments_paid) == ("in_force", 4)
    assert [row["state"] for row in rows[3:7]] == ["paid", "waived", "waived", "future"]
    assert api.rows("dues/", until="2021-01-31")[0]["amount"] == "95871.86"
    assert fourth_year.on("2021-06-01").sums["survival"] == money(plain(6).paid_up_sum)
    set_today("2020-07-01")
    assert fourth_year.report("disability_waiver", "2020-07-01", group=1).status == "applied"


def test_a_bounce_after_a_waiver_has_ended_is_a_debt(fourth_year):
    fourth_year.report("disability_waiver", "2018-02-01", group=2)
    fourth_year.report("waiver_ended", "2018-02-05")

    fourth_year.reverse(fourth_year.payments[-1], "2018-02-10")

    state = fourth_year.now
    assert (state.status, state.instalments_paid, state.credit) == ("in_force", 4, "-95871.86")


def test_a_new_holder_is_billed_and_is_paid_what_falls_due_from_that_day(api, fourth_year):
    fourth_year.report("partial_surrender", "2018-02-04", amount="1000")
    fourth_year.report("loan_taken", "2018-02-05", amount="2000", rate="0.1")
    since = news(api)

    fourth_year.report("holder_changed", "2018-02-05", holder=NEW_HOLDER)

    assert fourth_year.listed() == {"Test Person": "1000.00", "Nina": "2000.00"}
    assert api.rows("dues/", until="2019-01-31")[0]["holder"]["name"] == "Nina"
    assert "holder_changed" in since()


def test_a_pension_that_is_the_holders_goes_to_its_new_holder(api, set_today):
    set_today("2016-02-10")
    terms = terms_of("annuity", pension={"years": 5, "frequency": 1}, living_benefits_to="holder")
    contract = Contract.issue(api, terms)
    contract.pay()

    contract.report("holder_changed", "2015-06-01", holder=NEW_HOLDER)

    assert contract.listed() == {"Test Person": "1000000.00", "Nina": "1000000.00"}


def test_a_closed_contract_keeps_its_holder(surrendered):
    event = surrendered.report("holder_changed", "2018-03-01", holder=NEW_HOLDER)

    assert event.status == "rejected"


def _all_about(contract):
    state = contract.read(as_of="2019-02-10")
    payouts = [(p["kind"], p["amount"]) for p in state["payouts"] if p["status"] != "withdrawn"]
    dues = contract.api.rows("dues/", until="2019-01-31")
    holders = [due["holder"]["name"] for due in dues if due["contract"] == contract.number]
    state |= {"number": "", "payouts": payouts}
    return state, contract.read("schedule/"), contract.balances(), holders


@pytest.mark.parametrize("kind", CHANGES)
def test_a_void_undoes_a_change(fourth_year, supervisor, kind):
    before = _all_about(fourth_year)
    change = fourth_year.report(kind, "2018-02-10", **CHANGES[kind])
    assert (change.status, _all_about(fourth_year) != before) == ("applied", True)

    fourth_year.void(change, supervisor)

    assert _all_about(fourth_year) == before


@pytest.mark.parametrize("seed", range(2))
def test_changes_end_the_same_however_late_often_and_out_of_order_they_come(api, set_today, seed):
    set_today("2019-02-10")
    random, endings = Random(seed), []
    story = [(kind, f"2018-02-{random.randint(1, 3):02}", f) for kind, f in CHANGES.items()]
    story += [
        ("premium_paid", f"{year}-01-31", {"amount": "95871.86", "currency": "RUB"})
        for year in range(2015, 2020)
    ]
    story.append(("loan_repaid", "2019-02-01", {"amount": "10000"}))

    for number in ("orderly", "shuffled"):
        contract = Contract.issue(api, number=number, frequency=1)
        events = [contract.event(kind, day, **fields) for kind, day, fields in story]
        if number == "orderly":
            api.deliver(*events)
        else:
            for event in random.sample(events + events[:7], len(events) + 7):
                api.deliver(event)
        state, *rest = _all_about(contract)
        endings.append(
            (
                state | {"on_hold": None, "people": None},
                rest,
                [api.event(e["id"]).status for e in events],
            )
        )

    assert endings[0] == endings[1]


def test_the_books_values_are_each_contracts_own_on_any_day(api, set_today):
    set_today("2018-02-10")
    for kind, fields in CHANGES.items():
        contract = Contract.issue(api, number=kind, frequency=1)
        contract.pay(4)
        contract.report(kind, "2018-02-05", **fields)

    for today in ("2018-02-10", "2019-02-05"):
        set_today(today)
        work()
        for day in (today, "2018-02-04", "2018-09-01", "2021-06-01"):
            streamed = b"".join(api.get("surrender-values/", date=day).streaming_content).decode()
            rows = list(csv.DictReader(streamed.splitlines()))
            assert len(rows) == len(CHANGES)
            for row in rows:
                own = api.read(f"contracts/{row['number']}/surrender-value/", date=day)
                assert row == row | {name: own[name] for name in row.keys() & own.keys()}


def test_an_indexation_taken_over_starts_at_the_next_anniversary(api, set_today):
    set_today("2018-02-10")
    opening = {"paid_to": "2019-01-31", "indexation": "0.1"}

    contract = Contract.issue(api, frequency=1, opening=opening)

    rows, expected = contract.read("schedule/")["schedule"], plain(3)
    assert values_in(rows[3]) == values_of(expected)
    for period in range(4, 8):
        assert values_in(rows[period]) == values_of(expected.at(period).index(0.1))
    assert values_in(rows[8]) == values_of(expected.at(8))
    assert expected.sums["survival"] == rounded(10**8 * 1.1**4)


def test_an_indexation_taken_over_in_a_stopped_contract_holds_once_it_is_reinstated(api, set_today):
    set_today("2018-06-01")
    contract = Contract.issue(
        api, frequency=1, opening={"paid_to": "2018-01-31", "indexation": "0.1"}
    )
    api.deliver(payment(day="2018-06-01", amount="100000"))

    contract.report("reinstatement", "2018-06-01")

    assert contract.on("2019-01-31").sums["survival"] == "1100000.00"


@pytest.mark.parametrize(("day", "status"), [("2015-03-22", "applied"), ("2015-03-23", "rejected")])
def test_the_days_for_a_cancellation_count_from_the_conclusion(api, day, status):
    contract = Contract.issue(api, concluded_on="2015-02-20")
    contract.pay(2)

    assert contract.report("cancellation", day).status == status


def test_a_contract_cannot_be_concluded_in_the_future(api):
    response = api.post("contracts/", S | {"concluded_on": "2026-06-16"})

    assert faults(response) == [("concluded_on", "out_of_range")]
