"""A quick run, and planted faults that the auditor must catch."""

from dataclasses import replace

import pytest

from policies.lifecycle import replay
from policies.lifecycle.events import EVENT_TYPES
from policies.lifecycle.joining.matching import in_turn
from policies.lifecycle.obligations import HOLDER
from policies.lifecycle.payouts import account
from policies.lifecycle.rules import loans_and_withdrawals
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.state import State
from policies.models import Counter, InboxEvent, Person
from policies.queries.contracts import details
from policies.services.worker import replays
from pricing.products.catalogue import on_sale
from tests.simulation import auditor
from tests.simulation.advisers import Advisers
from tests.simulation.post import Post
from tests.simulation.run import simulate
from tests.simulation.town.run import LEFT_TO_THE_TOWN
from tests.simulation.world.run import LEFT_TO_THE_WORLD

pytestmark = pytest.mark.django_db

THE_BOOK = {"seed": 3, "events": 750}
MONEY_OUT = {
    *("approvals with tax", "edits", "payment orders", "recalls"),
    *("paid twice", "wrong amounts", "paid in another currency"),
    *("voids of returns", "bonus corrections"),
}
CHANGES = {
    *("sum_increased", "indexation_set", "instalment_reduced", "frequency_changed"),
    *("partial_surrender", "loan_taken", "loan_repaid", "waiver_ended", "holder_changed"),
    "request_withdrawn",
}


@pytest.mark.long
def test_a_muddled_book_passes_every_audit():
    report = simulate(**THE_BOOK)

    assert report.findings == []
    assert set(report.counts["events"]) >= set(EVENT_TYPES) - LEFT_TO_THE_WORLD - LEFT_TO_THE_TOWN
    assert set(report.counts["products"]) == {product.name for product in on_sale()}
    assert report.counts["mishaps"]["repeats"]
    assert report.counts["mishaps"]["failed transactions"]
    assert set(report.counts["staff"]) >= MONEY_OUT
    assert report.counts["checked"]["payouts with a set-off"]
    assert report.counts["checked"]["overturned payouts"]
    assert set(report.counts["applied"]) >= CHANGES
    assert report.counts["loans"]["put to credit"]
    assert set(report.counts["staff"]) >= {"house rules", "corrected days"}


@pytest.mark.long
def test_a_book_in_which_every_repayment_bounces_passes_every_audit(monkeypatch):
    def lend_or_repay(advisers, state):
        has_value = state.values().surrender_value > 0
        return [advisers._repay] if state.loan else [advisers._lend] * has_value

    monkeypatch.setattr(Advisers, "_options", lend_or_repay)
    monkeypatch.setattr(Post, "share_that_bounces", 1)

    report = simulate(seed=3, events=300)

    assert report.findings == []
    assert report.counts["restored by a bounce"]["loan_repaid"]


def test_a_book_with_called_loans_and_a_bounced_repayment_passes_every_audit():
    report = simulate(seed=3, events=200)

    assert report.findings == []
    assert set(+report.counts["loans"]) >= {"calls", "surrenders after a call"}
    assert report.counts["restored by a bounce"]["debt_repaid"]


def a_kopeck_of_each_payment_is_lost(patch):
    rule = PremiumPaid.apply
    patch.setattr(
        PremiumPaid,
        "apply",
        lambda paid, state: rule(replace(paid, amount=max(1, paid.amount - 1)), state),
    )


def old_entries_are_never_reversed(patch):
    corrections = replays.corrections
    patch.setattr(replays, "corrections", lambda *both: ([], corrections(*both)[1]))
    # This sees it sooner, and would end the run before the ledger is checked.
    patch.setattr(auditor, "check_loans", lambda _: [])


def known_at_is_ignored(patch):
    history_of = details.history_of
    patch.setattr(details, "history_of", lambda number, _: history_of(number))


def a_notice_number_is_skipped(patch):
    take = Counter.take
    patch.setattr(Counter, "take", lambda name, count: take(name, count + 1)[1:])


def events_replay_in_order_of_arrival(patch):
    def payments_first_as_they_came(steps):
        """By position, since PostgreSQL gives rows in another order from run to run."""
        paid = {step.id: step for step in steps if type(step) is PremiumPaid}
        arrived = InboxEvent.objects.filter(id__among=paid).order_by("position")
        first = [paid[event_id] for event_id in arrived.values_list("id", flat=True)]
        return first + in_turn(step for step in steps if step not in first)

    patch.setattr(replay, "in_turn", payments_first_as_they_came)
    # These see it sooner, and would end the run before the twins are compared.
    patch.setattr(auditor, "check_balances", lambda _: [])
    patch.setattr(auditor, "differences", list)
    patch.setattr(auditor, "check_pasts", lambda *_: [])
    patch.setattr(auditor, "check_loans", lambda _: [])


def the_first_heir_bears_the_holders_whole_excess(patch):
    patch.setattr(account, "split", lambda cents, shares: [cents, *[0] * len(shares[1:])])


def a_new_account_leaves_an_approval_standing(patch):
    patch.setattr(Person, "AS_PAYEE", ("name",))


def the_dead_are_paid(patch):
    patch.setattr(State, "death_of", lambda *_: "")


def a_loan_event_books_no_interest(patch):
    patch.setattr(loans_and_withdrawals, "book_loan_interest", lambda *_: None)


def the_first_holder_is_always_paid(patch):
    patch.setattr(State, "holder_on", lambda *_: HOLDER)


@pytest.mark.parametrize(
    ("plant", "check"),
    [
        (a_kopeck_of_each_payment_is_lost, "money"),
        (old_entries_are_never_reversed, "ledger"),
        (known_at_is_ignored, "known_at"),
        (a_notice_number_is_skipped, "notices"),
    ],
)
@pytest.mark.any_database
def test_the_auditor_catches_a_planted_fault(monkeypatch, plant, check):
    plant(monkeypatch)

    report = simulate(seed=1, events=200)

    assert check in {name for name, _ in report.findings}


@pytest.mark.parametrize(
    ("plant", "check"),
    [
        (a_new_account_leaves_an_approval_standing, "approvals"),
        (the_dead_are_paid, "deaths"),
        (a_loan_event_books_no_interest, "loans"),
        (the_first_holder_is_always_paid, "holders"),
    ],
)
@pytest.mark.long
@pytest.mark.any_database
def test_the_book_has_enough_payouts_to_show_a_fault_in_them(monkeypatch, plant, check):
    plant(monkeypatch)

    report = simulate(**THE_BOOK)

    assert check in {name for name, _ in report.findings}


@pytest.mark.parametrize(
    ("plant", "check", "seed", "events"),
    [
        # A run stops at its first finding, and the twins come last, so no other check may see it.
        (events_replay_in_order_of_arrival, "order", 2, 200),
        # Few books have a holder who was overpaid, and then several heirs.
        (the_first_heir_bears_the_holders_whole_excess, "balances", 8, 200),
    ],
)
@pytest.mark.long
@pytest.mark.any_database
def test_a_book_of_its_own_shows_a_rare_fault(monkeypatch, plant, check, seed, events):
    plant(monkeypatch)

    report = simulate(seed, events)

    assert check in {name for name, _ in report.findings}
