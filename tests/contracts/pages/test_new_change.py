"""The manual's sample change of terms needs nothing but its declaration."""

from collections import Counter

import pytest

from policies.lifecycle.changes import CHANGE_KINDS, Change, change
from policies.lifecycle.events import EVENT_TYPES
from policies.models import InboxEvent, StoredState
from policies.queries.finance.roll_forward import moves_by_cause
from policies.services.worker.loop import work
from tests.book import Contract, differences, run_the_manuals_code
from tests.finance.runs import valued


@pytest.fixture
def decreased(api, set_today):
    """S, which on 10 February 2018 gives up a quarter of its cover from the 28th."""
    run_the_manuals_code("new-change")
    set_today("2018-02-10")
    contract = Contract.issue(api)
    contract.pay(37)
    contract.decrease = contract.report("cover_decreased", "2018-02-10", share="0.25")
    yield contract
    del EVENT_TYPES["cover_decreased"], CHANGE_KINDS["decrease"]


def test_it_waits_in_a_checkpoint_and_billing_collects_the_new_instalment(
    api, decreased, set_today
):
    assert "decrease" in StoredState.objects.get().checkpoint

    set_today("2018-02-28")
    work()

    (due,) = api.rows("dues/")
    assert due["amount"] == "6124.74"
    assert decreased.pay(amount="6124.74").status == "applied"
    now = decreased.now
    assert (now.status, now.sums["survival"], now.credit) == ("in_force", "750000.00", "0.00")
    assert (StoredState.objects.get().fault, differences()) == ("", [])


def test_the_explanation_and_the_endorsement_describe_it(decreased, desk):
    instalment, *_ = decreased.read("explain/", date="2018-03-01")["figures"]
    assert instalment["inputs"][-1] == {"name": "From 2018-02-28", "value": "a decrease by 25%"}

    event = InboxEvent.objects.get(id=decreased.decrease.id)
    assert "6,124.74" in desk.read(f"/admin/events/{event.pk}/endorsement/")


def test_the_roll_forward_shows_it_among_the_changes_of_the_period_that_it_waited_for(
    decreased, set_today
):
    set_today("2018-03-05")
    decreased.pay(amount="6124.74", dated="2018-02-28")
    opening, closing = valued("2018-02-27"), valued("2018-03-01")

    lines = Counter()
    for _, move in moves_by_cause(opening, closing):
        lines[move.line] += move.cents

    # Three quarters are left, so a third of the closing reserve was given up.
    assert lines["changes"] == pytest.approx(-lines["closing"] / 3, rel=0.01)


def test_a_change_that_cannot_describe_itself_or_takes_a_kind_is_refused():
    with pytest.raises(TypeError, match="describe"):
        change(type("Silent", (Change,), {"kind": "silent"}))
    with pytest.raises(TypeError, match="taken"):
        change(type("Twin", (Change,), {"kind": "increase"}))
