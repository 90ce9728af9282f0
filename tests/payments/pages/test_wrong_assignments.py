"""Assigning money by mistake, and undoing that. The amounts are model-computed."""

import re
from html import unescape

import pytest

from policies.admin.links import event_url, office
from policies.models import InboxEvent, StoredPayout
from policies.queries.payouts.payees import recipients
from policies.services.staff.payments import Share, move_payment
from policies.services.worker.loop import work
from pricing.refusals import Refusal
from tests.book import ACCOUNT, Contract, differences, payment, reported_by
from tests.desk import errors_of, text_of

RATE, TO_T = "parts.0.fx_rate", {"parts.0.contract": "T"}


def page(event_id, name=None):
    stored = InboxEvent.objects.get(id=event_id)
    return office(name, stored.pk) if name else event_url(stored)


def cash(*contracts):
    work()
    assert differences() == []
    return [contract.balances().get("cash") for contract in contracts]


def assign(clerk, payment_id):
    move_payment(payment_id, [Share("S", 816632)], clerk)
    work()
    return InboxEvent.objects.get(details__moved_from=payment_id).id


@pytest.fixture(autouse=True)
def early(set_today):
    set_today("2015-02-10")


@pytest.fixture
def other(api):
    return Contract.issue(api, number="T")


@pytest.fixture
def part(contract, other, clerk):
    """Boris's line, which a clerk has assigned to S, where it joins Anna's payment."""
    reported_by("billing", payment(id="billed", payer={"name": "Анна", "account": ACCOUNT}))
    reported_by("camt", payment("nobody", id="line", payer={"name": "Борис"}))
    return assign(clerk, "line")


@pytest.mark.parametrize("name", ["move", "return"])
def test_the_clerk_must_say_what_goes(part, desk, name):
    for opened in (part, "billed"):
        assert "goes" in errors_of(desk.preview(page(opened, name)))


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize("from_billings_page", [False, True])
def test_the_assigned_report_moves_alone(
    contract, other, part, desk_of, language, from_billings_page
):
    url = page("billed" if from_billings_page else part, "move")

    desk_of("clerk", language).confirm(url, TO_T | {"goes": part}, times=2)

    assert cash(contract, other) == ["8166.32", "8166.32"]
    assert not InboxEvent.objects.get(id="billed").joined_to


def test_a_misplaced_part_that_has_left_swallows_no_later_payment(contract, other, clerk):
    reported_by("camt", payment("nobody", id="line", payer={"name": "Борис"}))
    part = assign(clerk, "line")
    for _ in range(2):
        move_payment(part, [Share("T", 816632)], clerk)
        work()

    reported_by("billing", payment(id="billed"))

    assert cash(contract, other) == ["8166.32", "8166.32"]


def test_the_whole_transfer_moves_once_its_reports_are_named(contract, other, part, desk):
    url, typed = page(part, "move"), TO_T | {"goes": "whole"}

    named = re.search("all of its reports: (.*?billed)", text_of(desk.preview(url, typed)))
    desk.confirm(url, typed)

    assert part in named[1]
    assert cash(contract, other) == [None, "8166.32"]


def test_a_part_that_leaves_alone_takes_no_second_payment_with_it(contract, other, part, desk):
    reported_by("billing", payment(id="next", day="2015-02-02"))

    desk.confirm(page(part, "move"), TO_T | {"goes": part})

    assert cash(contract, other) == ["16332.64", "8166.32"]


def test_it_is_returned_alone_and_not_to_the_other_payers_account(contract, part, desk):
    desk.confirm(page("billed", "return"), {"goes": part})

    (to,) = recipients(StoredPayout.objects.all()).values()
    assert (to.name, to.account, contract.now.instalments_paid) == ("Борис", None, 1)
    assert differences() == []


def test_move_back_takes_only_the_part(contract, other, clerk, desk):
    reported_by("billing", payment(id="billed"))
    reported_by("camt", payment("T", id="line"))
    part = assign(clerk, "line")
    original = desk.open(page("line")).content.decode()

    desk.confirm(unescape(re.search('href="([^"]*)">Move back', original)[1]))

    assert f'href="{page(part)}"' in original
    assert cash(contract, other) == ["8166.32", "8166.32"]


def test_a_clerk_cannot_part_a_report_that_nobody_assigned(part, clerk):
    with pytest.raises(Refusal, match="Only a part that was assigned"):
        move_payment("billed", [Share("T", 816632)], clerk, alone=True)


def test_a_doubted_rate_is_not_filled_in_and_needs_the_tick(api, desk):
    dollars = Contract.issue(api, number="D", currency="USD")
    reported_by("billing", payment("D", amount="71264", fx_rate="0.0125", id="odd"))
    url = page("odd", "move")

    assert not desk.filled(url, {})[RATE]
    unticked = desk.client.post(url, desk.previewed(url, {RATE: "0.0125"}))
    assert "71,264.00 RUB = 5,701,120.00 USD" in text_of(unticked)
    assert (list(errors_of(unticked)), dollars.now.credit) == (["sure"], "0.00")

    assert "71,264.00 RUB = 890.80 USD" in text_of(desk.preview(url, {RATE: "80"}))
    assert "The rate has been confirmed." in text_of(desk.confirm(url, {RATE: "80"}))
    assert dollars.now.credit == "890.80"


def test_a_rate_that_came_with_unmatched_money_needs_the_tick_too(api, desk):
    Contract.issue(api, number="D", currency="USD")
    reported_by("billing", payment("nobody", amount="71264", fx_rate="0.0125", id="odd"))
    url = page("odd", "move")
    sent = desk.previewed(url, {"parts.0.contract": "D"})

    assert list(errors_of(desk.client.post(url, sent))) == ["sure"]
    desk.client.post(url, sent | {"sure": "on"})
    assert InboxEvent.objects.get(details__moved_from="odd").status == "applied"
