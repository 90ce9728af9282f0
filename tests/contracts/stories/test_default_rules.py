"""The house rules of a book whose administrator has set none, and its calendar over the years."""

from datetime import date
from decimal import Decimal

import pytest
from holidays.countries.russia import RussiaStaticHolidays

from policies import scheduler
from policies.lifecycle.days_off import exceptions_in
from policies.models import HouseRulesEdition
from policies.models.db import sql
from policies.queries.rates import official_rate
from policies.queries.state.house_rules import house_rules
from policies.services.staff.rates import store_rates
from policies.setup import prepare_database
from tests.book import Contract
from tests.commands import run

ASSUMED = "From 2026-06-16: tolerance EUR=1.00 RUB=100.00 USD=1.00, calendar RU (assumed)"


def migrate():
    prepare_database("default")


def listed():
    return run("house_rules", "list").said


def first_days():
    return [str(version.first_day) for version in house_rules().versions]


def is_off(day):
    return house_rules().calendars["RU"].is_off(date.fromisoformat(day))


@pytest.fixture(autouse=True)
def decrees(monkeypatch):
    """The package's decrees, up to that for 2027 whichever release is installed."""
    for name in ("special_public_holidays_observed", "special_public_holidays"):
        known = {y: days for y, days in getattr(RussiaStaticHolidays, name).items() if y <= 2027}
        monkeypatch.setattr(RussiaStaticHolidays, name, known)
    return known


@pytest.fixture
def summer(api):
    """Its second instalment is due on 17 July 2026, and thirty days on is Sunday 16 August."""
    contract = Contract.issue(api, start_date="2026-06-17")
    contract.pay(dated="2026-06-15")
    return contract


def test_a_payment_one_kopeck_short_keeps_the_cover_on_a_new_book(summer, set_today):
    short = Decimal(summer.read("schedule/")["schedule"][1]["instalment"]) - Decimal("0.01")
    set_today("2026-08-18")

    summer.pay(amount=str(short), dated="2026-07-17")

    state = summer.now
    assert (state.status, state.instalments_paid, state.credit) == ("in_grace", 2, "-0.01")


@pytest.mark.parametrize(("day", "status"), [("2026-08-17", "in_grace"), ("2026-08-18", "lapsed")])
def test_grace_that_ends_on_a_sunday_lasts_to_monday_on_a_new_book(summer, set_today, day, status):
    set_today("2026-08-18")

    summer.pay(dated=day)

    # The instalment of 17 August is still open.
    assert summer.now.status == status


def test_the_assumed_version_is_made_once(contract, set_today):
    assert ASSUMED in listed()
    run("house_rules", "remove", "--from", "2026-06-16")

    migrate()

    assert first_days() == []


def test_a_second_migrate_stores_no_edition(contract):
    run("house_rules", "year", 2029)
    editions = HouseRulesEdition.objects.count()

    migrate()

    assert HouseRulesEdition.objects.count() == editions


def test_any_version_replaces_the_assumed_one_while_that_is_ahead(contract):
    done = run("house_rules", "set", "--from", "2026-09-01", "--calendar", "RU")

    assert first_days() == ["2026-09-01"]
    assert "No house rules apply before 2026-09-01" in done.said


def test_the_assumed_version_stays_once_it_is_in_force(contract, set_today):
    set_today("2026-06-16")

    run("house_rules", "set", "--from", "2026-09-01", "--calendar", "RU")

    assert first_days() == ["2026-06-16", "2026-09-01"]


def test_a_book_that_is_still_empty_takes_rules_from_the_past_in_its_place(db, set_today):
    set_today("2026-07-01")

    run("house_rules", "set", "--from", "2015-01-01", "--calendar", "RU")

    assert first_days() == ["2015-01-01"]
    assert is_off("2015-03-09")


@pytest.mark.parametrize(
    ("year", "moved"),
    [(2028, ["11-06"]), (2030, ["02-25"]), (2031, ["02-24", "03-10"]), (2033, ["05-02", "06-13"])],
)
def test_a_holiday_on_a_weekend_makes_monday_a_day_off_except_in_january(db, year, moved):
    holidays = {"02-23", "03-08", "05-01", "05-09", "06-12", "11-04"}
    holidays |= {f"01-0{day}" for day in range(1, 9)}

    off = [f"{day:%m-%d}" for day in exceptions_in("RU", year)]

    assert [day for day in off if day not in holidays] == moved


def test_a_decree_that_moved_a_day_elsewhere_is_not_overruled(db):
    assert date(2025, 2, 24) not in exceptions_in("RU", 2025)


def test_the_banks_rate_holds_over_a_moved_day_off(db):
    store_rates({(date(2028, 11, 4), "USD"): 80}, None, replace=False)

    assert official_rate(date(2028, 11, 7), "RUB", "USD").rate == 80
    assert official_rate(date(2028, 11, 8), "RUB", "USD") is None


def test_the_scheduler_stores_each_coming_year(contract, set_today, monkeypatch):
    monkeypatch.setattr(scheduler, "_last_beat", {})
    monkeypatch.setattr(scheduler, "wake", lambda *_: True)
    set_today("2027-01-01")

    scheduler.sweep()

    assert "stored to the end of 2028" in listed()
    assert "2028 is provisional" in listed()
    assert "2027 is provisional" not in listed()
    assert is_off("2028-11-06")


def test_a_decree_moves_only_the_days_ahead_that_nobody_corrected(contract, set_today, decrees):
    run("house_rules", "year", 2028)
    run("house_rules", "day", "2028-06-13", "working")
    run("house_rules", "day", "2028-09-01", "off")
    set_today("2028-03-01")
    # Each moves a weekend's day off, the last two numbers, to the day of the first two.
    decrees[2028] = ((2, 24, 1, 1), (5, 8, 1, 2), (6, 13, 1, 8), (11, 3, 11, 4))

    migrate()

    assert not is_off("2028-02-24")
    assert (is_off("2028-05-08"), is_off("2028-11-03"), is_off("2028-11-06")) == (True, True, False)
    assert (is_off("2028-06-13"), is_off("2028-09-01")) == (False, True)
    assert "2028 is provisional" not in listed()


def test_the_years_that_release_1_1_0_stored_gain_their_moved_days(contract):
    version = {"first_day": "2026-01-01", "tolerance": {}, "calendar": "RU"}
    for exceptions in ({"2028-05-09": True}, {"2028-05-09": True, "2029-11-05": False}):
        calendar = {"years": [2026, 2027, 2028, 2029], "exceptions": exceptions}
        rules = {"versions": [version], "calendars": {"RU": calendar}}
        HouseRulesEdition.objects.create(rules=rules, known_at=sql.stamp())

    migrate()

    assert first_days() == ["2026-01-01"]
    assert (is_off("2028-11-06"), is_off("2029-11-05")) == (True, False)
    assert not is_off("2026-06-12")
    assert house_rules().calendars["RU"].provisional == (2028, 2029)
