"""Which version of a set a contract gets. Today is 15 June 2026."""

import pytest
from django.db import DatabaseError, transaction

from pricing.models import AssumptionSet
from pricing.services.assumptions import draft_from
from tests.book import Contract, S, faults
from tests.commands import run


def publish(*arguments):
    return run("assumptions", "publish", *arguments)


@pytest.fixture
def tariffs(db):
    """Version 2 was sold in 2015 and 2016, version 3 is on sale, and version 4 will be."""
    old = ("--sold-from", "01.01.2015", "--sold-until", "31.12.2016")
    for arguments in (
        ("--set", "loading=0.15", *old),
        ("--set", "loading=0,14"),
        ("--set", "loading=0.13", "--sold-from", "2026-09-01"),
    ):
        assert not publish("savings", *arguments).failed


@pytest.mark.parametrize(
    ("given", "version"),
    [
        ({}, 3),
        ({"opening": {"paid_to": "2020-01-31"}}, 2),
        ({"opening": {"paid_to": "2020-01-31"}, "concluded_on": "2014-12-31"}, 1),
        ({"concluded_on": "2016-12-31"}, 2),
        ({"concluded_on": "2017-01-01"}, 1),
        ({"assumption_version": 4}, 4),
    ],
)
def test_a_contract_gets_the_version_of_its_day_unless_it_names_one(api, tariffs, given, version):
    contract = Contract.issue(api, **given)

    assert api.quote(S | given)["assumption_version"] == version
    assert contract.read("explain/")["assumption_version"] == version


def test_a_version_comes_on_sale_on_its_day_and_moves_no_contract(api, tariffs, set_today):
    contract = Contract.issue(api)
    instalment = contract.now.instalment

    set_today("2026-09-01")

    assert (api.quote(S)["assumption_version"], contract.now.instalment) == (4, instalment)


def test_a_repeat_that_names_another_version_is_a_conflict(api, contract, tariffs):
    def sent(**given):
        return api.post("contracts/", S | {"number": "S"} | given)

    assert [sent().status_code, sent(assumption_version=1).status_code] == [200, 200]
    assert faults(sent(assumption_version=2)) == [("number", "conflict")]


def test_a_draft_prices_nothing_even_by_its_number(api):
    draft_from(AssumptionSet.objects.get(name="savings"))

    refused = api.post("quotes/", S | {"assumption_version": 2})

    assert faults(refused) == [("assumption_version", "invalid_choice")]


def test_a_set_that_is_off_sale_sells_nothing_but_a_repeat_is_still_one(api, contract):
    AssumptionSet.objects.filter(name="savings").update(sold_until="2026-06-14")

    assert faults(api.post("quotes/", S)) == [("assumption_set", "not_on_sale")]
    assert api.post("contracts/", S | {"number": "S"}).status_code == 200
    assert api.get("products/").status_code == 200


def test_the_first_day_on_sale_never_changes(tariffs):
    with pytest.raises(DatabaseError), transaction.atomic():
        AssumptionSet.objects.filter(version=2).update(sold_from="2010-01-01")


def test_the_list_says_what_is_on_sale_and_counts_the_contracts(contract, tariffs):
    rows = [row[1:] for row in run("assumptions", "list").rows if row[0] == "savings"]

    assert rows == [
        ["1", "not_on_sale", "", "", "1"],
        ["2", "not_on_sale", "2015-01-01", "2016-12-31", "0"],
        ["3", "on_sale", "2026-06-15", "", "0"],
        ["4", "to_come", "2026-09-01", "", "0"],
    ]


def test_a_variant_is_sold_beside_its_source(api):
    publish("savings-bank", "--copy-of", "savings", "--set", "loading=0.15")

    own, banks = (api.quote(S | given) for given in ({}, {"assumption_set": "savings-bank"}))

    assert float(banks["instalment"]) > float(own["instalment"]) == 8166.32


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("programmes-5 --set instalment_share.12=0.86", "Some premiums move by 900%"),
        ("savings --set fixed_tariff.10=1", "Some premiums move by"),
        ("savings --set annuity_interest=0.00025", "Some pensions move by"),
        ("savings --set grace_days_monthly=3", "These move by more than half"),
        ("savings --set cancellation_days=31", "No contract that was tried shows these"),
        ("savings --sold-from 2015-01-01", "still would be today"),
        ("savings-bank --copy-of savings --set loading=0.8", "Some premiums move by"),
    ],
)
@pytest.mark.any_database
def test_a_slip_is_published_only_with_yes(db, arguments, said):
    refused = publish(*arguments.split())
    assert (refused.failed, said in refused.said) == (True, True)
    assert not publish(*arguments.split(), "--dry-run").failed
    assert AssumptionSet.objects.count() == 5

    assert not publish(*arguments.split(), "--yes").failed

    assert AssumptionSet.objects.exclude(published_at=None).count() == 6


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("savings --set grace_days_other=60.5", "whole number"),
        ("savings --set fixed_tariff_below_net=0.5", "Must be one of"),
        ("savings --set loading=12", "Must be from"),
        ("savings --set loading=12%", "A rate is a fraction"),
        ("savings --set loading=nan", "Must be from"),
        ("savings --set laoding=0.1", "Must be one of"),
        ("savings --set loading=0.1 loading=0.2", "given twice"),
        ("savings --set mortality=nowhere", "Must be one of"),
        ("savings --sold-until 2020-01-01", "or later"),
        ("savngs", "Must be one of"),
        ("cancer --copy-of savings", "already"),
        ("Банк --copy-of savings", "Latin letters"),
    ],
)
@pytest.mark.any_database
def test_bad_input_is_refused_even_with_yes(db, arguments, said):
    refused = publish(*arguments.split(), "--yes")

    assert (refused.failed, said in refused.said, AssumptionSet.objects.count()) == (True, True, 5)


def test_a_command_that_is_run_twice_publishes_once(db):
    said = [publish("savings", "--set", "loading=0.13").said for _ in range(2)]

    assert "published already" in said[1]
    assert AssumptionSet.objects.filter(name="savings").count() == 2


def test_a_filed_value_that_is_put_back_is_filed_again(db):
    for share in ("0.9", "0.95"):
        publish("savings", "--set", f"payout_share={share}")

    versions = AssumptionSet.objects.filter(name="savings").order_by("version")
    assert ["payout_share" in stored.assumed for stored in versions] == [False, True, False]
