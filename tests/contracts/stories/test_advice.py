"""Previews, options and explanations."""

import pytest

from policies.models import InboxEvent, LedgerEntry, Notice
from tests.book import Contract

pytestmark = pytest.mark.any_database


@pytest.fixture
def fourth_year(api, set_today):
    """The yearly contract, a day after its fourth instalment."""
    set_today("2018-02-01")
    contract = Contract.issue(api, frequency=1)
    contract.pay(4)
    return contract


def options(contract, **query):
    return {row["option"]: row for row in contract.read("options/", **query)["options"]}


def test_a_preview_stores_nothing_and_shows_what_then_happens(fourth_year):
    stored = [model.objects.count() for model in (InboxEvent, LedgerEntry, Notice)]

    preview = fourth_year.preview("conversion", "2018-02-01")

    assert [model.objects.count() for model in (InboxEvent, LedgerEntry, Notice)] == stored
    assert (preview.outcome, preview.before) == ("applied", fourth_year.read())
    fourth_year.report("conversion", "2018-02-01")
    assert preview.after == fourth_year.read()


def test_a_preview_warns_that_converting_now_loses_the_instalment(fourth_year):
    (warning,) = fourth_year.preview("conversion", "2018-02-01").warnings

    assert all(figure in warning for figure in ("95,871.86", "2019-01-31", "337,722.06"))
    assert fourth_year.preview("conversion", "2018-02-01", deferred=True).warnings == [
        "On 2019-01-31 it becomes paid-up, with a sum of 337,722.06."
    ]


def test_a_holder_who_awaits_a_deferred_conversion_has_no_next_instalment(fourth_year):
    def carrying_on():
        return fourth_year.read("options/")["alternatives"][0]

    assert (carrying_on()["option"], carrying_on()["pays_next_on"]) == ("carry_on", "2019-01-31")
    fourth_year.report("conversion", "2018-02-01", deferred=True)

    assert (carrying_on()["pays_next_on"], carrying_on()["still_to_pay"]) == (None, "0.00")


def test_a_preview_warns_of_a_hold(surrendered):
    preview = surrendered.preview("death", "2018-02-05", cause="illness")

    assert (preview.after["on_hold"], surrendered.now.on_hold) == (True, False)
    assert "on hold" in preview.warnings[0]


def test_a_preview_warns_of_a_likely_double_payment(fourth_year):
    preview = fourth_year.preview("premium_paid", "2018-01-31", amount="95871.86", currency="RUB")

    assert "already recorded" in preview.warnings[0]


def test_a_preview_of_a_rejected_event_gives_the_reason(surrendered):
    preview = surrendered.preview("conversion", "2018-03-01")

    assert (preview.outcome, preview.after) == ("rejected", preview.before)
    assert "surrendered" in preview.reason


def test_the_ways_to_stop_stand_side_by_side(fourth_year):
    found = {
        name: (row["date"], row["amount"], row["sums"].get("survival"))
        for name, row in options(fourth_year).items()
    }

    assert found == {
        "surrender": ("2018-02-01", "256570.02", None),
        "convert_now": ("2018-02-01", "0.00", "225844.73"),
        "convert_on_next_due_date": ("2019-01-31", "0.00", "337722.06"),
        "stop_paying": ("2019-04-02", "0.00", "337722.06"),
    }


def test_future_options_assume_payment_until_then_and_none_after(fourth_year):
    found = options(fourth_year, date="2020-02-01")

    assert (found["surrender"]["amount"], found["stop_paying"]["status"]) == (
        "452486.73",
        "paid_up",
    )


def test_a_closed_contract_has_no_option_and_says_why(surrendered):
    for option in options(surrendered).values():
        assert (option["available"], "surrendered" in option["reason"]) == (False, True)


def test_an_explanation_gives_each_figure_with_its_inputs(fourth_year):
    explained = fourth_year.read("explain/")

    figures = {figure["name"]: figure for figure in explained["figures"]}
    assert (explained["assumption_set"], explained["assumption_version"]) == ("savings", 1)
    for name in ("instalment", "arrears", "credit", "bonus", "reserve", "surrender_value"):
        assert figures[name]["value"] == fourth_year.read()[name]
    assert figures["paid_up_sum"]["value"] == "337722.06"
    assert "339,929.42" in [row["value"] for row in figures["surrender_value"]["inputs"]]
