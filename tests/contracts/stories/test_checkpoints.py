"""A replay that resumes from a checkpoint ends where one from the issue does."""

from dataclasses import fields
from datetime import date, timedelta
from random import Random

import pytest

from policies.lifecycle.recording import record_replay
from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.lifecycle.stored import checkpoints
from policies.lifecycle.stored.checkpoints import Checkpoint
from policies.models import StoredState
from policies.queries.state.histories import history_of, resumed_states
from policies.samples.terms import random_terms
from policies.services.staff.bonuses import declare_bonus
from policies.services.worker import replays
from policies.services.worker.loop import has_work, work
from pricing.products.catalogue import on_sale
from tests.book import Api, Contract, differences, heirs, payment, terms_of

#: A contract in which one of these is no longer as it was issued has no checkpoint.
AS_ISSUED = (
    *("number", "paying_on_time", "converts_on", "claimed", "claimed_in", "people", "rules"),
    *("deaths", "cases", "concluded_on", "taken_over", "insured_is_paid", "charges", "debt"),
    *("known_deaths", "suspected_deaths", "inheritances", "paused_by", "would_pay"),
)


def held(state):
    compared = {name: getattr(state, name) for name in (*checkpoints.HELD, *AS_ISSUED)}
    rest = {"people": None, "annuity": state.annuity and state.annuity.plan[1:]}
    rest |= {"schedule": list(state.schedule), "grace_ends": state.grace_ends}
    return compared | rest | {"sums": state.is_live and dict(state.sums), "values": state.values()}


def resumes_alike(day, number="S"):
    """Whether it could resume. If so, it has come to the state that a whole replay does."""
    if resumed := resumed_states([number], day, day).get(number):
        assert held(resumed) == held(replay(history_of(number), day).state)
    return bool(resumed)


@pytest.fixture
def replayed(monkeypatch):
    """How many events each of the workers' replays went through."""
    lengths = []
    monkeypatch.setattr(
        replays,
        "record_replay",
        lambda h, *days: lengths.append(len(h.events)) or record_replay(h, *days),
    )
    return lengths


@pytest.fixture
def paying(api, set_today):
    """S on 2020-01-31, with 60 instalments paid and the next one due."""
    set_today("2020-01-31")
    contract = Contract.issue(api)
    contract.pay(60)
    return contract


def test_an_instalment_needs_no_replay_a_short_one_resumes_and_a_late_one_replays_all(
    paying, replayed, set_today
):
    paying.pay()
    assert replayed == []

    set_today("2020-02-29")
    work()
    paying.pay(amount="100")
    paying.pay(dated="2016-01-01")

    assert replayed == [1, 2, 64]
    assert (paying.now.instalments_paid, differences()) == (62, [])


@pytest.mark.parametrize("dated", ["2020-01-31", "2020-02-01", "2020-02-04"])
def test_a_payment_in_grace_ends_it_with_no_replay(api, paying, replayed, set_today, dated):
    set_today("2020-02-05")
    work()
    replayed.clear()

    paying.pay(dated=dated, amount="9000")

    assert (replayed, paying.now.credit) == ([], "833.68")
    assert api.rows("notices/")[-1]["details"] == {"was": "in_grace", "status": "in_force"}


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("sum_increased", {"amount": "100000"}),
        ("indexation_set", {"rate": "0.05"}),
        ("frequency_changed", {"frequency": 4}),
        ("partial_surrender", {"amount": "50000"}),
        ("loan_taken", {"amount": "50000", "rate": "0.1"}),
        ("holder_changed", {"holder": {"name": "Anna"}}),
        ("beneficiaries_changed", {"beneficiaries": heirs(Anna=100)}),
    ],
)
@pytest.mark.any_database
def test_a_changed_contract_goes_on_without_its_past(paying, replayed, set_today, kind, given):
    paying.pay(amount="900000")
    assert Contract(Api("supervisor"), "S").report(kind, "2020-01-31", **given).status == "applied"
    replayed.clear()

    for day in ("2020-03-05", "2021-02-01", "2023-06-30"):
        set_today(day)
        work()
        paying.pay(dated=day, amount="100")
        assert resumes_alike(date.fromisoformat(day))
        assert differences() == []

    assert max(replayed) <= 2


def test_a_pension_day_owes_the_next_payment_without_the_earlier_ones(
    yearly, supervisor, replayed, set_today
):
    yearly.pay(10)
    yearly.report("annuity_election", "2024-06-01", years=10, frequency=12)
    first = yearly.approve(supervisor, tax=1000)
    yearly.settle(first)
    replayed.clear()

    set_today("2026-08-01")
    work()

    assert replayed == [1]
    assert [status for *_, status in yearly.payouts()] == ["settled", *["approved"] * 18]
    assert resumes_alike(date(2026, 8, 1))


def test_a_bonus_resumes_and_its_correction_replays_all(paying, replayed):
    bonus = {"year": 2018, "currency": "RUB", "rate": "0.09"}
    declare_bonus(bonus, None)
    work()
    assert (replayed, differences()) == ([1], [])
    assert paying.now.bonus != "0.00"

    declare_bonus(bonus | {"rate": "0.08"}, None, correct=True)
    work()

    assert replayed[-1] == 61


def test_a_payment_before_instalments_that_credit_has_paid_rebooks_none_of_them(api, set_today):
    set_today("2015-06-15")
    contract = Contract.issue(api)
    contract.pay(amount="50000")
    contract.pay(dated="2015-02-01")

    assert not any(entry["reversal"] for entry in contract.read("ledger/")["results"])
    assert differences() == []


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(4, 28))]
)
@pytest.mark.any_database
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
        resumes_alike(day)


def test_verify_notices_a_wrong_checkpoint(paying):
    stored = Checkpoint.from_text(StoredState.objects.get().checkpoint)
    StoredState.objects.update(checkpoint=stored._replace(credit=1).as_text())

    assert differences() == ["S: state: the checkpoint is not the replay's"]
    StoredState.objects.update(checkpoint="")


def test_every_field_of_the_state_is_held_unread_or_as_issued():
    listed = (*checkpoints.HELD, *checkpoints.UNREAD, *AS_ISSUED)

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
    contract, later = Contract.issue(api), date(2024, 2, 1)
    contract.pay(37)
    assert contract.report(kind, "2018-02-05", **given).status == "applied"
    contract.pay(dated="2018-02-10", amount="900000")

    assert resumes_alike(later) == (kind in ("beneficiaries_changed", "annuity_election"))


def test_a_checkpoint_of_another_version_is_passed_over(contract, replayed):
    contract.pay(3)
    StoredState.objects.update(checkpoint="2015-03-31 1 bank-0 in_force 3 3 0 99999 0")
    assert differences() == []

    contract.pay()

    assert (replayed[-1], contract.now.credit) == (5, "0.00")


def test_a_bonus_replays_no_contract_that_it_cannot_reach(api, paying, replayed):
    Contract.issue(api, terms_of("endowment", term_years=10), "another-product").pay()
    Contract.issue(api, number="dollars", currency="USD").pay()
    Contract.issue(api, number="lapsed").pay()
    replayed.clear()

    declare_bonus({"year": 2018, "currency": "RUB", "rate": "0.09"}, None)
    work()

    assert (len(replayed), has_work()) == (1, False)


def test_a_pension_that_a_bonus_passes_by_keeps_its_checkpoint(yearly, replayed, set_today):
    yearly.pay(10)
    yearly.report("annuity_election", "2024-06-01", years=10, frequency=1)
    set_today("2026-07-01")
    replayed.clear()

    declare_bonus({"year": 2025, "currency": "RUB", "rate": "0.09"}, None)
    work()

    assert (replayed, differences(), resumes_alike(date(2027, 2, 1))) == ([], [], True)
