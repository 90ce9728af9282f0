"""Who still pays in the 13th and the 25th month."""

import csv

import pytest

from policies.models import InboxEvent
from tests.book import Contract, terms_of
from tests.commands import run


@pytest.fixture(autouse=True)
def _in_2018(set_today):
    set_today("2018-06-10")


def study(day="2018-06-10"):
    return [*csv.DictReader(run("export", "persistency", day).said.splitlines())]


def counts(day="2018-06-10"):
    """Those paying, of those counted, in the 13th month and in the 25th."""
    return [f"{row[f'paying_{m}']}/{row[f'contracts_{m}']}" for row in study(day) for m in (13, 25)]


@pytest.mark.parametrize(
    ("paid", "event", "expected"),
    [
        (0, None, []),
        (12, None, ["0/1", "0/1"]),
        (13, None, ["1/1", "0/1"]),
        (25, None, ["1/1", "1/1"]),
        (41, None, ["1/1", "1/1"]),
        (1, ("cancellation", "2015-02-05", {}), []),
        (13, ("surrender", "2016-02-05", {}), ["1/1", "0/1"]),
        (20, ("conversion", "2016-09-05", {}), ["1/1", "0/1"]),
        (12, ("death", "2016-02-05", {"cause": "illness"}), []),
        (13, ("death", "2016-02-05", {"cause": "illness"}), ["1/1", "0/0"]),
        (5, ("death", "2015-12-05", {"cause": "illness"}), ["0/1", "0/1"]),
        (20, ("disability_waiver", "2016-09-05", {"group": 2}), ["1/1", "0/0"]),
    ],
)
def test_what_stopped_the_premiums_decides_how_a_contract_counts(contract, paid, event, expected):
    if paid:
        contract.pay(paid)
    if event:
        kind, day, fields = event
        assert contract.report(kind, day, **fields).status == "applied"

    assert counts() == expected


def test_a_contract_counts_only_once_the_grace_has_run_out(contract):
    contract.pay(41)

    assert (counts("2016-03-01"), counts("2016-03-02")) == ([], ["1/1", "0/0"])


def test_a_reinstated_contract_is_paying_from_the_day_of_its_reinstatement(contract):
    contract.pay(12)
    contract.pay(dated="2016-06-01", amount="50000")
    contract.report("reinstatement", "2016-06-01")

    assert (counts("2016-05-31")[0], counts("2016-06-01")[0]) == ("0/1", "1/1")


def test_an_instalment_that_was_waived_is_left_out_though_the_waiver_has_ended(contract):
    contract.pay(10)
    contract.report("disability_waiver", "2015-11-05", group=2)
    contract.report("waiver_ended", "2016-06-01")

    assert counts() == ["0/0", "0/1"]


def test_single_premiums_and_voided_contracts_are_left_out(api, contract, supervisor):
    Contract.issue(api, terms_of("endowment", term_years=10, premium_years=1), "T").pay()
    contract.pay(13)
    contract.void(api.event(InboxEvent.objects.get(contract="S", type="issue").id), supervisor)

    assert counts() == []


def test_a_contract_that_was_taken_over_counts_only_for_what_fell_due_with_us(api, set_today):
    set_today("2016-06-01")
    Contract.issue(api, opening={"paid_to": "2017-06-30"})
    set_today("2018-06-10")

    assert counts() == ["0/0", "1/1"]


def test_the_share_by_premium_weighs_each_contract_and_never_adds_currencies(api, contract):
    contract.pay(41)
    yearly = Contract.issue(api, number="T", frequency=1, covers={"survival": "3000000"})
    yearly.pay()
    Contract.issue(api, number="U", currency="USD").pay(13)
    kept, lost = 12 * 8166.32, float(yearly.on("2015-06-01").instalment)

    roubles, dollars = study()

    assert [*dollars.values()][:6] == ["savings", "USD", "2015-Q1", "1", "1", "1.0"]
    assert (roubles["share_13"], roubles["premium_paying_13"]) == ("0.5", f"{kept:.2f}")
    assert float(roubles["premium_share_13"]) == round(kept / (kept + lost), 4)
