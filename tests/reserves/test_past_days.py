"""Any day's book is gathered from stored spans, and is what a replay for that day gives."""

from datetime import date
from random import Random

import pytest

from policies.models import Contract as StoredContract
from policies.models import SpanPage
from policies.models.db import sql
from policies.queries.state import book_values, states
from policies.samples.demo import load_demo
from policies.services.worker.loop import work
from tests.book import Contract, differences
from tests.simulation.pasts import check_pasts


@pytest.fixture
def no_replays(monkeypatch):
    monkeypatch.delattr(book_values, "load_histories")
    monkeypatch.delattr(states, "resumed_states")


def row_on(day, known_at=None):
    found = book_values.book_values("", None, date.fromisoformat(day), date(2026, 6, 15), known_at)
    cents = dict(zip(book_values.FIGURES, found.cents[0].tolist(), strict=True))
    return {"status": found.statuses[0], **cents}


def test_every_contract_of_the_demo_has_its_whole_past_stored(db):
    load_demo()
    numbers = list(StoredContract.objects.values_list("number", flat=True))

    assert [found for seed in range(3) for found in check_pasts(Random(seed), numbers, [])] == []


def test_a_past_day_needs_no_replay_even_with_a_loan(contract, no_replays):
    contract.pay(60)
    contract.report("loan_taken", "2018-02-10", amount="100000", rate="0.1")

    assert row_on("2014-01-01")["status"] == "pending"
    assert row_on("2018-02-05")["surrender_value"] == 180_688_26
    assert row_on("2019-02-10")["loan"] == 110_000_00
    assert contract.read("surrender-value/", date="2019-02-10")["loan"] == "110000.00"


def test_a_late_fact_rewrites_the_days_from_its_own_and_leaves_what_was_known(contract):
    contract.pay(40)
    then, before = sql.present_moment(), row_on("2018-04-01")
    early = SpanPage.objects.order_by("first_day").values()[0]

    contract.report("death", "2018-03-01", cause="illness")

    assert (row_on("2018-04-01")["status"], row_on("2018-04-01", then)) == ("died", before)
    assert SpanPage.objects.order_by("first_day").values()[0] == early


def test_a_month_end_as_it_was_known_needs_no_replay_a_month_later(api, set_today, monkeypatch):
    set_today("2018-02-01")
    contract = Contract.issue(api)
    contract.pay(37)
    then, before = sql.present_moment(), row_on("2018-01-31")
    set_today("2018-02-28")
    work()
    contract.pay()
    monkeypatch.delattr(book_values, "load_histories")

    assert row_on("2018-01-31", then) == before


def test_verify_notices_a_lost_page(contract):
    contract.pay(40)
    SpanPage.objects.order_by("first_day")[1].delete()

    (found,) = differences()

    assert found.startswith("S: state: the values of 2015-01-31")
