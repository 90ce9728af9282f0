"""Deaths and lapses, beside what was expected."""

import csv
from collections import Counter, defaultdict
from datetime import date, timedelta
from unittest.mock import patch

import numpy as np
import pytest
from django.db.models import Q

from policies.jobs.runner import run_jobs
from policies.lifecycle.replay import replay
from policies.models import StoredState
from policies.queries.finance.experience import experience
from policies.queries.finance.persistency import persistency
from policies.queries.finance.study_records import load_study_records
from policies.queries.state.histories import history_of
from policies.samples.generated import generate_book
from policies.services.worker.loop import work
from pricing.actuarial.dates import add_months, age_on
from pricing.queries import published_basis
from reserves.actuarial.exposure import DEATHS, EXPECTED_DEATHS, LifeAtRisk, Spell, tally
from reserves.actuarial.poisson import poisson_interval
from tests.book import Contract, terms_of
from tests.commands import run
from tests.desk import Desk

START, DAY = date(2015, 1, 31), timedelta(days=1)
COVERED = ("pending", "in_force", "in_grace", "waived", "paid_up")


def study(*arguments):
    done = run("export", "experience", *arguments)
    assert not done.failed, done.said
    rows = csv.DictReader(done.said.splitlines())
    return {(row.pop("product"), row.pop("age_band")): row for row in rows}


def total(rows, column):
    return sum(float(row[column]) for row in rows.values())


def male_q(assumption_set, table):
    column = published_basis(assumption_set, 1).tables[table].of("male")
    return lambda age: column.qx[age - column.first_age]


# Those of 0 and 10 are from calculatorhub.com, and that of 25 from GraphPad's QuickCalcs.
@pytest.mark.parametrize(
    ("count", "published"), [(0, (0, 3.689)), (10, (4.80, 18.39)), (25, (16.18, 36.90))]
)
def test_the_interval_is_the_published_one(count, published):
    assert poisson_interval(count) == pytest.approx(published, abs=0.005)


def test_for_a_large_count_the_interval_nears_the_normal_one():
    assert poisson_interval(40_000) == pytest.approx((40_000 - 392, 40_000 + 392), abs=2.5)


def test_deaths_drawn_from_the_table_fall_within_the_interval_about_95_times_in_100():
    rng, q = np.random.default_rng(16), 0.02 * 1.1 ** np.arange(30)
    within, actual, expected = [], 0, 0
    for _ in range(600):
        spells = []
        for start, age, luck in zip(*rng.integers(0, 20, (2, 150)), rng.random(150), strict=True):
            life = LifeAtRisk(date(2014, 1, 1) + 60 * int(start) * DAY, 60 + age, q[age:][:10])
            years = np.interp(luck, 1 - np.cumprod([1, *(1 - life.q)]), np.arange(11))
            last = life.since + int(years * 365.25) * DAY
            spells.append(Spell(life, life.since, last, died=years < 10))
        found = tally(spells, date(2015, 7, 1), date(2022, 3, 31)).sum(axis=1)
        low, high = poisson_interval(round(found[DEATHS]))
        within.append(low <= found[EXPECTED_DEATHS] <= high)
        actual, expected = actual + found[DEATHS], expected + found[EXPECTED_DEATHS]

    assert 0.93 < np.mean(within) < 0.98
    assert actual / expected == pytest.approx(1, abs=0.015)


def test_it_agrees_with_a_plain_loop_over_the_days_of_six_contracts(api, set_today):
    set_today("2021-06-10")
    since, until = date(2016, 3, 1), date(2021, 2, 10)
    terms = terms_of("term", term_years=10)
    steady, back, dead, gone = (Contract.issue(api, terms, number) for number in "ABCD")
    steady.pay(7)
    back.pay(2)
    back.pay(dated="2017-09-01", amount="500000")
    assert back.report("reinstatement", "2017-09-01").status == "applied"
    dead.pay(6)
    dead.report("death", "2020-01-31", cause="illness")
    gone.pay(3)
    gone.report("death", "2019-05-05", cause="illness")
    short = Contract.issue(api, terms, "E", term_years=5, premium_years=2)
    short.pay(2)
    Contract.issue(api, terms, "never-paid")
    q, expected = male_q("programmes-5", "term_mortality"), defaultdict(Counter)

    for contract in (steady, back, dead, gone, short):
        history, was = history_of(contract.number), "in_force"
        for day in (since + n * DAY for n in range((until - since).days + 1)):
            status, year = replay(history, day).state.status, age_on(day, START)
            exit_today = was in COVERED and status in ("died", "lapsed")
            band, was = expected["35–39" if year < 5 else "40–44"], status
            if status in COVERED or exit_today:
                part = DAY / (add_months(START, 12 * year + 12) - add_months(START, 12 * year))
                band["exposure"] += part
                band["expected_deaths"] += part * q(35 + year) / (1 - q(35 + year) / 2)
                band["actual_deaths"] += status == "died"
                band["actual_lapses"] += status == "lapsed"
                paying = contract is not short or year < 2
                band["paying_exposure"] += part * paying
                band["expected_lapses"] += part * paying * 0.1 / 0.95

    rows = study(since, until, "0,1")
    assert [*rows] == [("term", band) for band in expected]
    for band, figures in expected.items():
        found = {name: float(rows["term", band][name]) for name in figures}
        assert found == pytest.approx(dict(figures), abs=6e-5)
    assert (total(rows, "actual_deaths"), total(rows, "actual_lapses")) == (1, 2)


def test_by_default_a_product_is_expected_to_lapse_as_it_did_overall(api, set_today):
    set_today("2021-06-10")
    surrendered, paid_up = (Contract.issue(api, number=number) for number in "ST")
    surrendered.pay(72)
    surrendered.report("surrender", "2021-01-30")
    paid_up.pay(48)
    paid_up.report("conversion", "2019-01-30")
    paid_up.report("surrender", "2020-01-31")

    rows = study("2015-01-01", "2021-06-10")

    assert (total(rows, "exposure"), total(rows, "paying_exposure")) == (11, 10)
    assert [row["expected_lapses"] for row in rows.values()] == ["1.8", "0.2"]
    assert {row["lapse_rate"] for row in rows.values()} == {"0.1818"}


def test_the_years_before_a_takeover_are_left_out(api, set_today):
    set_today("2020-01-31")
    Contract.issue(api, terms_of("endowment", term_years=10), opening={"paid_to": "2022-01-31"})
    set_today("2021-06-10")

    assert total(study("2015-01-01", "2021-01-30"), "exposure") == 1


def test_a_pensioner_is_expected_to_die_by_the_pensions_table_and_nobody_while_it_is_deferred(api):
    pension = {"years": 10, "frequency": 12, "deferral_months": 60}
    contract = Contract.issue(api, terms_of("annuity", pension=pension))
    contract.pay()
    contract.report("death", "2021-01-30", cause="illness")
    q = male_q("programmes-5", "mortality")(40)

    deferred, paid = study("2015-01-01", "2025-01-01").values()

    figures = ("exposure", "actual_deaths", "expected_deaths", "paying_exposure")
    assert [float(deferred[name]) for name in figures] == [5, 0, 0, 0]
    assert deferred["deaths_ratio"] == ""
    assert [float(paid[name]) for name in figures] == [1, 1, round(q / (1 - q / 2), 4), 0]


def test_the_stored_states_give_the_same_studies_as_replays_and_spare_most_of_them(db, set_today):
    set_today("2026-06-15")
    generate_book(120, seed=3, months=30, due_on=None, progress=int)
    while work():
        pass
    period = date(2024, 3, 1), date(2026, 5, 1)
    with patch("policies.queries.finance.study_records.replay", wraps=replay) as replays:
        quick = experience(*period)
    persisting = persistency(period[1])

    StoredState.objects.update(stale=True, unchanged_since="2026-06-15")

    assert 0 < replays.call_count < 60
    assert all(record.state for chunk in load_study_records(period[1], Q()) for record in chunk)
    assert persistency(period[1]) == persisting != {}
    for product, figures in experience(*period).items():
        assert figures == pytest.approx(quick.get(product, 0)), product


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (
            ("experience", "2020-01-02", "2020-01-01"),
            "from: The first day must not be after the last",
        ),
        (("experience", "2020-01-02", "2021-06-11"), "to: Must be 2021-06-10 or earlier"),
        (("experience", "2020-01-01", "2020-12-31", "5"), "0.07 for 7%"),
        (("persistency", "2021-06-11"), "Must be 2021-06-10 or earlier"),
    ],
)
def test_a_study_that_makes_no_sense_is_refused(db, set_today, tmp_path, arguments, why):
    set_today("2021-06-10")

    done = run("export", *arguments, "--out", tmp_path / "study.xlsx")

    assert (done.failed, [*tmp_path.iterdir()]) == (True, [])
    assert why in done.said


def test_the_page_needs_no_rate_of_lapses_and_says_what_it_takes_instead(
    contract, client, supervisor
):
    contract.pay(41)
    client.force_login(supervisor, "django.contrib.auth.backends.ModelBackend")

    job = Desk(client).preview("/admin/reports/experience/", {"from": "2015-01-01"}).url
    run_jobs()

    page = client.get(job).content.decode()
    assert "The tariffs expect no lapses" in page
    assert "35–39" in page
