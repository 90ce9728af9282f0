"""A replay that resumes from a checkpoint ends where one from the issue does."""

from dataclasses import fields
from datetime import date, timedelta
from random import Random

import pytest

from policies.lifecycle import checkpoints
from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.models import StoredState
from policies.queries.histories import history_from, history_of
from policies.samples.terms import random_terms
from policies.services.staff.bonuses import declare_bonus
from policies.services.worker import decisions
from policies.services.worker.loop import work
from pricing.products.catalogue import on_sale
from tests.book import Contract, differences, heirs, payment

#: A contract in which one of these is no longer as it was issued has no checkpoint.
AS_ISSUED = (
    *("number", "schedule", "sums", "beneficiaries", "paying_on_time", "converts_on", "converted"),
    *("claimed", "claimed_in", "election", "annuity", "awards", "obligations", "people", "rules"),
    *("deaths", "cases", "concluded_on", "holders", "locked", "waived", "changes", "waiting"),
    *("loan", "called_on", "drawn_on"),
)


def whole_state(history, day):
    state = replay(history, day).state
    compared = {name: getattr(state, name) for name in (*checkpoints.HELD, *AS_ISSUED)}
    rest = {
        "awards": [made.paid for made in state.awards],
        "people": None,
        "annuity": state.annuity and state.annuity.made,
    }
    return compared | rest | {"schedule": list(state.schedule), "grace_ends": state.grace_ends}


@pytest.fixture
def replayed(monkeypatch):
    """How many events each of the workers' replays went through."""
    lengths = []
    monkeypatch.setattr(
        decisions, "replay", lambda h, day: lengths.append(len(h.events)) or replay(h, day)
    )
    return lengths


def test_the_next_payment_replays_alone_and_a_late_one_replays_all(contract, replayed):
    contract.pay(60)
    contract.pay()
    contract.pay(dated="2016-01-01")

    assert replayed == [61, 2, 63]
    assert (contract.now.instalments_paid, differences()) == (62, [])


def test_a_payment_before_instalments_that_credit_has_paid_rebooks_none_of_them(api, set_today):
    set_today("2015-06-15")
    contract = Contract.issue(api)
    contract.pay(amount="50000")
    contract.pay(dated="2015-02-01")

    assert not any(entry["reversal"] for entry in contract.read("ledger/")["results"])
    assert differences() == []


@pytest.mark.parametrize("seed", range(28))
def test_random_payments_over_the_years_agree_with_a_replay_from_the_issue(api, set_today, seed):
    rng, day = Random(seed), date(2015, 1, 31)
    set_today(str(day))
    terms = random_terms(rng, on_sale()[seed % 2 * (seed // 2)].name, day)
    contract = Contract.issue(api, terms)
    for turn in range(14):
        state = contract.now
        amount = f"{float(state.instalment) * rng.choice((0.5, 1, 1, 2, 7)):.2f}"
        dated = day - timedelta(days=rng.choice((0, 0, 3, 40)))
        api.deliver(payment("S", str(dated), amount, currency=state.currency))
        day += timedelta(days=rng.choice((0, 1, 30, 31, 100, 400)))
        set_today(str(day))
        if turn == 9 and day.year > 2015:
            declare_bonus({"year": 2015, "currency": state.currency, "rate": "0.09"}, None)
        ahead = {"date": day + timedelta(days=rng.choice((0, 500)))}

        resumed = contract.read("surrender-value/", **ahead)

        assert resumed == contract.read(
            "surrender-value/", known_at="2200-01-01T00:00:00Z", **ahead
        )
        work()
        assert differences() == []
        assert whole_state(history_from("S", day), day) == whole_state(history_of("S"), day)


def test_verify_notices_a_wrong_checkpoint(contract):
    contract.pay(3)
    stored = StoredState.objects.get()
    StoredState.objects.update(checkpoint=f"{stored.checkpoint}1")

    assert differences() == ["S: state: the checkpoint is not the replay's"]
    StoredState.objects.update(checkpoint="")


def test_every_field_of_the_state_is_held_spent_or_as_issued():
    listed = (*checkpoints.HELD, *checkpoints.SPENT, *AS_ISSUED)

    assert sorted(field.name for field in fields(State)) == sorted(listed)


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("beneficiaries_changed", {"beneficiaries": heirs(Anna=100)}),
        ("annuity_election", {"frequency": 12}),
        ("insured_corrected", {"sex": "female"}),
        ("conversion", {"deferred": True}),
        ("disability_waiver", {"group": 1}),
    ],
)
def test_a_resumed_state_has_lost_nothing_that_an_event_changed(api, set_today, kind, given):
    set_today("2018-02-10")
    contract, later = Contract.issue(api), date(2025, 2, 1)
    contract.pay(37)
    assert contract.report(kind, "2018-02-05", **given).status == "applied"
    contract.pay(dated="2018-02-10", amount="900000")

    assert whole_state(history_from("S", later), later) == whole_state(history_of("S"), later)


def test_a_checkpoint_of_another_version_is_passed_over(contract, replayed):
    contract.pay(3)
    StoredState.objects.update(checkpoint="2015-03-31 1 bank-0 in_force 3 3 0 99999 0")
    assert differences() == []

    contract.pay()

    assert (replayed[-1], contract.now.credit) == (5, "0.00")
