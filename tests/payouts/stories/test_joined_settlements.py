"""A payout's payment counts once, however many sources report it or its return."""

from itertools import permutations

import pytest

from policies.models import Alert
from tests.book import reported_by


@pytest.fixture
def settle(surrendered, supervisor):
    payout = surrendered.approve(supervisor)

    def by(source, day="2018-03-01", amount="180688.26"):
        event = surrendered.event("payout_settled", day, payout=payout, amount=amount)
        reported_by(source, event)
        return event["id"]

    return by


def come_back(contract, source, settlement, **more):
    event = contract.event("settlement_reversed", "2018-04-01", reverses=settlement, reason="Shut")
    reported_by(source, event | more)
    return contract.api.event(event["id"])


@pytest.mark.parametrize("order", list(permutations(["billing", "1c"])), ids="-".join)
def test_the_statement_and_billing_settle_it_once_in_either_order(api, surrendered, settle, order):
    first, second = settle(order[0], "2018-03-12"), settle(order[1])

    assert surrendered.payouts() == [("surrender", "180688.26", "settled")]
    assert (surrendered.now.debt, api.event(first).same_as) == ("0.00", [second])
    assert not Alert.objects.exists()


def test_two_debits_are_two_payments_though_billing_reports_one(surrendered, settle):
    for source in ("1c", "billing", "1c"):
        settle(source)

    assert surrendered.now.debt == "180688.26"


@pytest.mark.parametrize("days", [("2018-03-01", "2018-03-05"), ("2018-03-05", "2018-03-01")])
def test_the_second_debit_raises_an_alert_whichever_of_them_billings_report_joins(settle, days):
    settle("billing")
    for day in days:
        settle("1c", day)

    assert "already settled" in Alert.objects.get().message["text"]


def test_two_reports_of_its_return_owe_it_again_once(surrendered, settle):
    billed, debited = settle("billing"), settle("1c")

    returns = come_back(surrendered, "1c", debited), come_back(surrendered, "billing", billed)

    assert [each.status for each in returns] == ["applied", "applied"]
    assert surrendered.payouts() == [("surrender", "180688.26", "owed")]


def test_billings_late_report_of_a_payment_that_came_back_pays_nothing(surrendered, settle):
    come_back(surrendered, "1c", settle("1c"))

    settle("billing", "2018-04-10")

    assert surrendered.payouts() == [("surrender", "180688.26", "owed")]


def test_a_mistyped_entry_does_not_take_the_banks_debit_with_it(surrendered, settle):
    typed = settle("clerk")
    settle("1c")

    come_back(surrendered, "clerk", typed, mistyped=True)

    assert (surrendered.payouts(), surrendered.now.debt) == (
        [("surrender", "180688.26", "settled")],
        "0.00",
    )
