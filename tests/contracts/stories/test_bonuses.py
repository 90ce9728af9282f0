"""Declared bonuses, on S's guaranteed 4.13%."""

from decimal import ROUND_HALF_UP, Decimal

import pytest
from django.core.management import call_command

from policies.models.db import sql
from policies.services.staff.bonuses import declare_bonus
from policies.services.worker.loop import work
from pricing.refusals import Conflict, Forbidden, Refusal
from tests.commands import run

pytestmark = pytest.mark.any_database

#: The yearly contract's reserves on 31 December 2015 and 2016, and its 335 days of 2015.
FIRST = (Decimal("0.0287") * Decimal("87456.80") * 335 / 365).quantize(Decimal("0.01"))
SECOND = FIRST * Decimal("1.07") + Decimal("0.0287") * Decimal("167888.28")


def declare(year, rate="0.07", user=None, **changes):
    given = {"year": year, "currency": "RUB", "rate": rate, "date": f"{year + 1}-03-01"}
    declare_bonus(given | changes, user)
    work()


def bonus_on(contract, day):
    return Decimal(contract.on(day).bonus)


def test_the_first_year_earns_for_its_days_since_the_start(yearly):
    yearly.pay(3)

    call_command("declare_bonus", "2015", "rub", "0.07", date="2016-03-01")

    assert (bonus_on(yearly, "2016-02-29"), bonus_on(yearly, "2016-03-01")) == (0, FIRST)
    assert Decimal(yearly.balances()["bonus_cost"]) == FIRST


def test_bonuses_compound_in_order_of_date_whichever_was_entered_first(yearly):
    yearly.pay(3)

    declare(2016)
    declare(2015)

    assert bonus_on(yearly, "2017-03-01") == SECOND.quantize(Decimal("0.01"), ROUND_HALF_UP)


def test_a_rate_below_the_guaranteed_one_only_grows_the_bonus(yearly):
    yearly.pay(3)

    declare(2015)
    declare(2016, "0.02")

    assert bonus_on(yearly, "2017-03-01") == round(FIRST * Decimal("1.02"), 2)


def test_a_payout_uses_the_bonus_up(yearly):
    yearly.pay(4)
    declare(2015)

    yearly.report("surrender", "2018-02-01")

    assert yearly.payouts() == [("surrender", str(Decimal("256570.02") + FIRST), "owed")]
    assert yearly.now.bonus == "0.00"


@pytest.mark.parametrize(
    "declaration", [{"year": 2014}, {"currency": "USD"}, {"date": "2016-04-01"}], ids=str
)
def test_no_bonus_for_an_earlier_year_another_currency_or_a_lapsed_contract(yearly, declaration):
    yearly.pay(1)

    declare(**{"year": 2015} | declaration)

    assert yearly.now.bonus == "0.00"


def test_a_year_is_declared_once():
    declare(2015)
    declare(2015)

    with pytest.raises(Conflict):
        declare(2015, "0.08")


@pytest.mark.parametrize(
    "wrong",
    [{"year": 2026}, {"rate": "7"}, {"rate": "-0.01"}, {"date": "2015-12-31"}, {"currency": "GBP"}],
    ids=str,
)
def test_an_impossible_declaration_is_refused_by_field(wrong):
    with pytest.raises(Refusal) as refused:
        declare(**{"year": 2015} | wrong)

    assert [problem.field for problem in refused.value.problems] == [*wrong]


def test_a_clerk_declares_no_bonus(clerk):
    with pytest.raises(Forbidden):
        declare(2015, user=clerk)


def test_a_mistyped_rate_needs_yes_and_is_corrected_from_its_own_day(yearly):
    yearly.pay(3)
    mistyped = ("declare_bonus", 2015, "RUB", "0.7", "--date", "2016-03-01")
    assert "Is it mistyped?" in run(*mistyped).said
    assert not bonus_on(yearly, "2016-03-01")
    assert not run(*mistyped, "--yes").failed
    wrong, then = bonus_on(yearly, "2016-03-01"), sql.stamp()

    assert not run("declare_bonus", 2015, "RUB", "0.07", "--correct").failed

    assert bonus_on(yearly, "2016-03-01") == Decimal(yearly.balances()["bonus_cost"]) == FIRST
    assert Decimal(yearly.on("2016-03-01", known_at=then).bonus) == wrong > 20 * FIRST
    assert "none can be corrected" in run("declare_bonus", 2016, "RUB", "0.07", "--correct").said
    assert (
        "original day"
        in run("declare_bonus", 2015, "RUB", "0.06", "--correct", "--date", "2016-04-01").said
    )


def test_a_dry_run_gives_the_cost_beside_last_years_and_counts_the_top_ups(yearly, supervisor):
    yearly.pay(4)
    declare(2015)
    yearly.report("surrender", "2018-02-01")
    yearly.settle(yearly.approve(supervisor))
    cost = round(SECOND - FIRST, 2)

    said = run("declare_bonus", 2016, "RUB", "0.07", "--date", "2017-03-01", "--dry-run").said

    assert f"Its cost: {cost:,}" in said
    assert f"The cost of the year before: {FIRST:,}" in said
    assert "Contracts whose payouts it changes: 1" in said
    assert f"as top-ups where they are settled: {cost:,}" in said
    assert yearly.listed() == {}
    declare(2016)
    assert yearly.listed() == {"Test Person": str(cost)}


def test_the_cost_of_an_earlier_year_has_what_it_adds_to_later_years(yearly):
    yearly.pay(10)
    run("declare_bonus", 2017, "RUB", "0.08", "--date", "2018-03-01")
    before = Decimal(yearly.balances()["bonus_cost"])

    said = run("declare_bonus", 2016, "RUB", "0.08", "--date", "2017-03-01").said

    assert f"Its cost: {Decimal(yearly.balances()['bonus_cost']) - before:,}" in said
    assert "added to later years" in said
