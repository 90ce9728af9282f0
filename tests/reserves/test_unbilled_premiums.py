"""The valuation reserve counts no premium that will never be billed."""

from datetime import date
from importlib import import_module
from random import Random

import pytest
from django.apps import apps
from django.db import transaction

from policies.lifecycle.calendar import DAY
from policies.lifecycle.replay import replay
from policies.lifecycle.schedule import Schedule
from policies.models import StoredState
from policies.queries.state.histories import history_of
from policies.samples.terms import random_terms
from policies.services.worker.parallel import replay_outdated
from pricing.models import AssumptionSet
from pricing.products.catalogue import on_sale
from pricing.services import assumptions
from tests.book import MILLION, Contract, S, differences, terms_of
from tests.finance.plain import ENDOWMENT, SUM, WOMAN, V, endowment_on, q
from tests.finance.runs import reserve_on

START = date(2015, 1, 31)
DISCOUNTED = ENDOWMENT | {"risk_factors": {"main": 0.3}}


def near(amount):
    return pytest.approx(amount, abs=0.02)


def below_net(api, terms):
    return [said for said in api.quote(terms)["warnings"] if "net premium" in said]


def reserve_were_all_billed(day, monkeypatch):
    with monkeypatch.context() as patch, transaction.atomic():
        patch.setattr(Schedule, "may_bill_below_net", False)
        StoredState.objects.update(outdated=True)
        reserve = reserve_on(day)
        transaction.set_rollback(True)
    return reserve


def test_a_discounted_endowment_is_valued_on_what_it_bills(api):
    contract = Contract.issue(api, DISCOUNTED)
    contract.pay(10)

    assert contract.now.instalment == "24083.39"
    assert reserve_on("2015-01-31") == pytest.approx(445_000, abs=1000)
    for day in ("2015-01-31", "2018-08-15", "2024-01-30", "2024-06-01"):
        assert reserve_on(day) == near(endowment_on(day, premium=24083.39))
    assert contract.on("2015-01-31").reserve == "76264.07"


def test_a_quote_warns_only_when_it_bills_less_than_the_net_premium(api):
    (warning,) = below_net(api, DISCOUNTED)

    assert "24,083.39" in warning
    assert "76,264.07" in warning
    assert below_net(api, DISCOUNTED | {"premium_years": 1})
    assert not below_net(api, ENDOWMENT)


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
def test_a_discount_that_takes_only_the_loading_moves_nothing(api, frequency):
    terms = ENDOWMENT | {"frequency": frequency}
    Contract.issue(api, terms, "ordinary").pay(3)
    Contract.issue(api, terms, risk_factors={"main": 0.95}).pay(3)

    assert reserve_on("2015-03-15") == reserve_on("2015-03-15", "ordinary")
    assert not below_net(api, terms | {"risk_factors": {"main": 0.95}})


def test_an_instalment_agreed_with_the_old_system_counts_as_billed(api):
    Contract.issue(api, ENDOWMENT, opening={"paid_to": "2019-01-31", "instalment": "50000"})

    assert reserve_on("2018-08-15") == near(endowment_on("2018-08-15", premium=50_000))


def test_a_paid_up_contract_has_no_premiums_to_miss(api):
    contract = Contract.issue(api, DISCOUNTED)
    contract.pay(5)
    left = float(contract.on("2021-01-31").sums["main"])

    assert reserve_on("2021-01-31") == near(endowment_on("2021-01-31", premium=0, insured=left))


def test_renewable_cover_holds_what_its_later_years_will_lack(api):
    terms = terms_of("term", term_years=5, renewable=True, insured=WOMAN)
    Contract.issue(api, terms, risk_factors={"main": 0.5}).pay()

    expected, worth = SUM * V * q(30, "term_mortality"), 1
    for age in range(31, 35):
        worth *= V * (1 - q(age - 1, "term_mortality"))
        expected += worth * SUM * V * q(age, "term_mortality") * (1 - 0.5 / 0.95)
    assert reserve_on("2015-01-31") == near(expected)


def test_a_spread_single_premium_lacks_a_part_of_each_instalment_to_come(api):
    terms = ENDOWMENT | {"premium_years": 1, "frequency": 4}
    Contract.issue(api, terms, "ordinary").pay()
    Contract.issue(api, terms, risk_factors={"main": 0.5}).pay()

    to_come = 3 / 4 * endowment_on("2015-01-31", premium=0)
    more = reserve_on("2015-01-31") - reserve_on("2015-01-31", "ordinary")
    assert more == near(to_come * (1 - 0.5 / 0.95))


def test_a_discount_on_a_cover_that_is_paid_at_once_leaves_nothing_unbilled(api, monkeypatch):
    terms = terms_of(
        "joint_whole_life",
        covers={"main": MILLION, "spouse": MILLION},
        spouse=WOMAN,
        risk_factors={"spouse": 0.3},
    )
    Contract.issue(api, terms).pay()

    assert reserve_on("2015-06-01") == reserve_were_all_billed("2015-06-01", monkeypatch)
    assert below_net(api, terms)


def savings_to_come(contract, day, year):
    """The value of 1 a year from that anniversary, from the tariff's own table and interest."""
    schedule = replay(history_of(contract.number), day).state.schedule
    table = schedule.basis.tables["mortality"].of("male")
    chances = table.q(schedule.cohort.rows + schedule.terms.age, 10)[0, year:]
    value, worth = 0, 1
    for chance in chances:
        value, worth = value + worth, worth * (1 - chance) / (1 + schedule.interest)
    return value


def test_a_fixed_tariff_below_net_is_reserved_for(api, supervisor, monkeypatch):
    draft = assumptions.draft_from(AssumptionSet.objects.get(name="savings"), supervisor)
    values = {"fixed_tariff_below_net": 1, "fixed_tariff.10": 0.05}
    assumptions.edit_draft(draft.pk, values, {})
    assumptions.publish(draft.pk, supervisor)
    terms = S | {"frequency": 1, "waiver_years": 0}
    net = sum(float(cover["net_annual"]) for cover in api.quote(terms)["covers"].values())
    contract = Contract.issue(api, terms, tariff="fixed")
    contract.pay()

    more = reserve_on("2015-01-31") - reserve_were_all_billed("2015-01-31", monkeypatch)
    assert more == pytest.approx(
        (net - 50_000) * (savings_to_come(contract, START, 0) - 1), abs=0.2
    )
    assert below_net(api, terms | {"tariff": "fixed"})


def test_layers_are_valued_on_the_whole_instalment(api, set_today, monkeypatch):
    set_today("2018-06-01")
    terms = S | {"frequency": 1, "waiver_years": 0, "covers": {"survival": MILLION}}
    standard = float(api.quote(terms)["instalment"])
    contract = Contract.issue(api, terms, opening={"paid_to": "2019-01-31", "instalment": "30000"})
    assert contract.report("sum_increased", "2018-06-01", amount="100000").status == "applied"

    added = float(contract.on("2019-01-31").instalment) - 30_000
    short = 0.88 * (standard + added) - (30_000 + added)
    more = reserve_on("2019-01-31") - reserve_were_all_billed("2019-01-31", monkeypatch)
    assert added > 0
    assert more == pytest.approx(short * (savings_to_come(contract, START, 4) - 1), abs=0.2)


@pytest.mark.parametrize("product", [product.name for product in on_sale()])
def test_any_product_that_is_billed_too_little_holds_more_until_its_last_instalment(api, product):
    random = Random(product)
    while (terms := random_terms(random, product, START)).get("tariff") == "fixed":
        pass
    terms.pop("risk_factors", None)
    little = f"{float(api.quote(terms)['instalment']) / 50:.2f}"
    Contract.issue(api, terms, "ordinary")
    Contract.issue(api, terms, opening={"paid_to": str(START + DAY), "instalment": little})
    ordinary, cheap = (replay(history_of(n), START).state.schedule for n in ("ordinary", "S"))
    last = cheap.instalment_count - 1

    assert ordinary.unbilled(0) == cheap.unbilled(last) == (0, 0)
    if last and cheap.instalment(1) < ordinary.instalment(1):
        assert min(cheap.unbilled(0)) > 0


def test_an_upgrade_values_the_contracts_again(api, set_today, monkeypatch):
    set_today("2015-06-01")
    with monkeypatch.context() as patch:
        patch.setattr(Schedule, "may_bill_below_net", False)
        Contract.issue(api, DISCOUNTED).pay()
        Contract.issue(api, DISCOUNTED, "unpaid")
        Contract.issue(api, ENDOWMENT, "ordinary").pay()
        Contract.issue(api, ENDOWMENT, "loaded", risk_factors={"main": 2}).pay()
        Contract.issue(api, S, "fixed", tariff="fixed").pay(5)
        Contract.issue(api, ENDOWMENT, "ours", opening={"paid_to": "2016-01-31"})
        Contract.issue(
            api, ENDOWMENT, "agreed", opening={"paid_to": "2016-01-31", "instalment": "50000"}
        )
    assert {difference.split(":")[0] for difference in differences()} == {"S", "agreed"}

    migration = import_module("policies.migrations.0003_data_of_1_0_0")
    migration.mark_as_outdated(apps, None)
    replay_outdated()

    assert not differences()
    assert reserve_on("2015-06-01") == near(endowment_on("2015-06-01", premium=24083.39))
