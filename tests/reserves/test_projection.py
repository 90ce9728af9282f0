"""What the book is expected to bring in and pay out."""

import csv
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

from policies.lifecycle.replay import replay
from policies.lifecycle.stored.spans import unpacked
from policies.models import StoredState
from policies.queries.finance.projections import project
from policies.queries.state.histories import history_of
from policies.samples.terms import random_terms
from pricing.actuarial.dates import add_months
from pricing.actuarial.interest import Interest
from pricing.products import catalogue
from pricing.products.catalogue import on_sale, product_named
from pricing.queries import published_basis
from reserves.actuarial.curves import curves_of
from reserves.actuarial.flows import COLUMNS, Scenario
from tests.book import MILLION, Api, Contract, differences, run_the_manuals_code, terms_of
from tests.commands import run

START = date(2015, 1, 31)
#: Their tariffs pay at the moment of death. The others pay at the end of the policy year.
PAID_AT_ONCE = ("savings", "death_cover")
WITH_A_RESERVE = (
    *("savings", "endowment", "whole_life", "critical_illness", "pure_endowment_refund", "term"),
    *("joint_whole_life", "annuity", "accelerated_endowment", "death_cover"),
)


def flows(day, **basis):
    """The whole book's, in roubles, by column and month."""
    (projection,) = project(date.fromisoformat(str(day)), [Scenario(**basis)])
    total = sum(projection.flows.values())
    return {
        name: row / (1 if name == "contracts" else 100)
        for name, row in zip(COLUMNS, total, strict=True)
    }


def yearly_terms(product, seed):
    """At standard rates, paid once a year."""
    random = Random(f"{product} {seed}")
    while True:
        terms = random_terms(random, product, START)
        if (
            terms.get("frequency") == 1
            and not terms.get("renewable")
            and "fixed" not in terms.values()
        ):
            break
    terms.pop("risk_factors", None)
    if pension := terms.get("pension"):
        pension |= {"frequency": 1, "deferral_months": 12 * random.randint(5, 10)}
        terms["premium_years"] = random.randint(1, 5)
    return terms


def assert_the_flows_are_worth_the_reserve(contract, seed, *, at_once):
    schedule = replay(history_of(contract.number), START).state.schedule
    year = Random(seed).randint(1, max(1, min(10, len(schedule) - 1)))
    contract.pay(min(year, schedule.instalment_count))
    found = flows(add_months(START, 12 * year) - timedelta(days=1))

    unit, sums = curves_of(schedule.cohort.rates), schedule.cohort.sums[0] / 100
    reserve = sums @ (unit.benefits() - unit.premiums_before)[0, :, year]
    interest, month = Interest(schedule.interest), np.arange(len(found["premiums"]))
    covers = schedule.cohort.rates.tariff.covers.values()
    net = sum(
        cents * cover.net[0, 0]
        for cents, cover in zip(sums, covers, strict=True)
        if not cover.single
    )
    billed = schedule.instalment(schedule.instalment_count - 1) / 100
    on_the_day = found["maturities"] + found["pensions"] - found["premiums"] * net / billed
    at_the_years_end = interest.v ** np.ceil(month / 12) * (
        interest.paid_sooner() if at_once else 1
    )
    value = (
        on_the_day @ interest.v ** (month / 12)
        + (found["deaths"] + found["claims"]) @ at_the_years_end
    )
    assert value == pytest.approx(reserve, abs=0.05, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("product", WITH_A_RESERVE)
@pytest.mark.any_database
def test_on_an_anniversary_the_flows_are_worth_the_reserve(api, product, seed):
    terms = yearly_terms(product, seed)
    if terms.get("term_years") == 1:
        terms["term_years"] = 2
    contract = Contract.issue(api, terms)

    assert_the_flows_are_worth_the_reserve(contract, seed, at_once=product in PAID_AT_ONCE)


def test_the_manuals_product_is_projected_with_no_more_code(api, monkeypatch):
    monkeypatch.setattr(catalogue, "_versions", dict(catalogue._versions))
    run_the_manuals_code("new-product")
    contract = Contract.issue(api, terms_of("double_endowment", term_years=20))

    assert_the_flows_are_worth_the_reserve(contract, 1, at_once=False)


def test_it_agrees_with_a_plain_loop_over_an_endowments_months(api):
    """Quarterly, from the middle of a month, with lapses and heavier mortality."""
    contract = Contract.issue(api, terms_of("endowment", term_years=10, frequency=4))
    contract.pay(14)
    rows = contract.read("schedule/")["schedule"]
    schedule = replay(history_of("S"), START).state.schedule
    table = published_basis("programmes-5", 1).tables["mortality"].of("male")
    q = 1.2 * table.q(np.array([schedule.terms.age]), 10)[0]
    as_sold = {
        row["date"]: row
        for row in api.quote(terms_of("endowment", term_years=10, frequency=4))["schedule"]
    }
    assert len(rows) == len(as_sold)

    # On 10 June 2018 it is 11 days into a month of 30, which is the fifth of its fourth year.
    expected, staying, alive = defaultdict(Counter), 1, 1 - q[3] * (4 + 11 / 30) / 12
    year_start, left, in_force = 1 / alive, 19 / 30, 1
    for place, month in enumerate(range(41, 121)):
        year = (month - 1) // 12
        dying = year_start * q[year] / 12 * left
        expected["deaths"][place] = dying * staying * float(MILLION)
        in_force, left = in_force - dying, 1
        year_start = in_force if month % 12 == 0 else year_start
        if row := as_sold.get(add_months(START, month).isoformat()):
            lapsing = staying * (1 - 0.95**0.25)
            staying -= lapsing
            paid = float(row["surrender_value"]) - float(row["instalment"])
            expected["surrenders"][place] = in_force * lapsing * paid
            expected["premiums"][place] = in_force * staying * float(row["instalment"])
        expected["contracts"][place] = in_force * staying * (month < 120)
    expected["maturities"][place] = in_force * staying * float(MILLION)

    for name, found in flows("2018-06-10", lapse=0.05, mortality=1.2).items():
        wanted = [expected[name][place] for place in range(len(found))]
        assert found == pytest.approx(wanted, abs=1e-9 if name == "contracts" else 1e-3), name


@pytest.mark.parametrize("product", [product.name for product in on_sale()])
@pytest.mark.any_database
def test_if_nothing_happens_the_premiums_are_the_instalments_still_to_fall_due(
    api, set_today, product
):
    set_today("2016-03-15")
    expected = Counter()
    for seed in range(4):
        start = date(2016, 1, 8 * seed + 7)
        terms = random_terms(Random(f"{product} {seed}"), product, start)
        (contract := Contract.issue(api, terms, f"C{seed}")).pay(
            sum(
                row["date"] <= "2016-03-15" and row["instalment"] != "0.00"
                for row in api.quote(terms)["schedule"]
            )
        )
        for row in contract.read("schedule/")["schedule"]:
            expected[row["date"][:7]] += float(row["instalment"]) * (row["date"] > "2016-03-15")
    declared = product_named(product)

    def nothing(risk):
        return {event: 0 * q for event, q in declared.chances(risk).items()}

    with patch(
        "policies.queries.finance.projections.product_named",
        lambda *_: replace(declared, chances=nothing),
    ):
        premiums = flows("2016-03-15")["premiums"]

    months = (f"{add_months(date(2016, 3, 1), place):%Y-%m}" for place in range(len(premiums)))
    assert premiums == pytest.approx([expected[month] for month in months], abs=1e-6)


def test_a_book_is_the_sum_of_its_contracts_however_they_are_grouped(api, set_today):
    set_today("2016-03-15")
    basis, so_far = {"lapse": 0.1, "mortality": 2}, []
    for seed, product in enumerate([product.name for product in on_sale()] * 2):
        terms = random_terms(Random(product), product, date(2016, 2, 1 + seed))
        born = date.fromisoformat(str(terms["insured"]["birth_date"]))
        terms["insured"]["birth_date"] = add_months(born, 12 * (seed % 3 == 0))
        Contract.issue(api, terms, f"C{seed}").pay()
    together = flows("2016-03-15", **basis)

    stored = dict(StoredState.objects.values_list("number", "model_point"))
    for number, point in stored.items():
        StoredState.objects.update(status="matured", model_point="")
        StoredState.objects.filter(number=number).update(status="in_force", model_point=point)
        so_far.append(flows("2016-03-15", **basis))

    for name, found in together.items():
        assert found == pytest.approx(sum(each[name] for each in so_far), abs=1e-6), name


def test_a_pension_in_payment_is_worth_its_reserve_and_after_a_death_only_its_guarantee(
    api, set_today
):
    set_today("2026-04-29")
    contract = Contract.issue(api, frequency=1)
    contract.pay(10)
    contract.report("annuity_election", "2024-01-01", years=10, frequency=4, guaranteed_years=5)
    stored, found = StoredState.objects.get(), flows("2026-04-29")["pensions"]
    v = 1 / (1 + published_basis("savings", 1).values["annuity_interest"])

    (span,) = unpacked(stored.span)
    assert found @ v ** (np.arange(len(found)) / 12) == pytest.approx(span.closing / 100)

    payment = found[0]
    contract.report("death", "2026-04-01", cause="illness")
    assert flows("2026-04-29")["pensions"].sum() == pytest.approx(15 * payment)


def test_a_contract_that_has_stopped_or_is_waived_brings_in_nothing_and_pays_its_own_sums(
    api, set_today
):
    set_today("2018-06-10")
    paid_up, waived = (Contract.issue(api, number=number) for number in "ST")
    paid_up.pay(30)
    waived.pay(30)
    waived.report("disability_waiver", "2017-07-15", group=2)

    found = flows("2018-06-10", lapse=0.5, mortality=0)

    assert (found["premiums"].sum(), found["surrenders"].sum()) == (0, 0)
    sums = [float(each.now.sums["survival"]) for each in (paid_up, waived)]
    assert found["maturities"].sum() == pytest.approx(sum(sums))


def test_a_change_that_is_agreed_counts_and_a_lapse_pays_the_layers_value(api, set_today):
    set_today("2018-06-10")
    contract = Contract.issue(api)
    contract.pay(41)
    Api("supervisor").deliver(contract.event("sum_increased", "2018-06-10", amount="500000"))
    following = contract.read("schedule/")["schedule"][60]

    found = flows("2018-06-10", mortality=0)
    lapsing = flows("2018-06-10", mortality=0, lapse=0.1)

    assert found["maturities"].sum() == pytest.approx(1_500_000)
    assert found["premiums"][19] == pytest.approx(float(following["instalment"]))
    leaving = lapsing["contracts"][18] - lapsing["contracts"][19]
    paid = float(following["surrender_value"]) - float(following["instalment"])
    assert lapsing["surrenders"][19] / leaving == pytest.approx(paid, abs=0.05)
    assert differences() == []


def test_a_state_that_an_earlier_release_stored_is_replayed(contract, set_today):
    contract.pay(41)
    with_it = flows("2018-06-10")
    set_today("2018-06-10")
    StoredState.objects.update(model_point="", outdated=True)

    assert flows("2018-06-10")["premiums"] == pytest.approx(with_it["premiums"])


def test_the_command_writes_the_flows_and_prints_their_present_values(contract, tmp_path):
    contract.pay(41)
    out = tmp_path / "flows.csv"

    done = run("projection", "2018-06-30", "--out", out, "--by", "year", "--interest", "0")

    rows = list(csv.DictReader(out.open()))
    assert [row["period"] for row in rows] == [str(year) for year in range(2018, 2026)]
    printed = dict(zip(*done.rows[1:], strict=True))
    for column in COLUMNS[1:]:
        total = sum(float(row[column]) for row in rows)
        assert float(printed[column]) == pytest.approx(total, abs=0.05)


@pytest.mark.parametrize(
    ("flag", "value", "advice"),
    [("--interest", 7, "0.07 for 7%"), ("--lapse", 5, "0.07 for 7%"), ("--mortality", 110, "1.1")],
)
def test_a_percentage_for_a_fraction_is_refused(db, tmp_path, flag, value, advice):
    done = run("projection", "2018-06-30", "--out", tmp_path / "flows.csv", flag, value)

    assert (done.failed, advice in done.said, [*tmp_path.iterdir()]) == (True, True, [])


def test_a_model_point_has_what_another_model_needs(api, contract):
    contract.pay(41)
    Contract.issue(api, number="T")

    (point,) = csv.DictReader(run("export", "model-points", "2018-06-10").said.splitlines())

    assert point | {"sums": "", "sums_paid_for": ""} == point | {
        "number": "S",
        "age": "35",
        "sex": "male",
        "start_date": "2015-01-31",
        "sums": "",
        "term_months": "120",
        "frequency": "12",
        "instalment": "8166.32",
        "sums_paid_for": "",
    }
    assert point["sums"].startswith("survival=1000000.00 death=1000000.00")
